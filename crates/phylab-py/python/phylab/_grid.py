"""The time-frequency grid of a slot."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import (
    Samples,
    as_count,
    as_integers,
    as_list,
    as_samples,
    batch_of,
    frozen,
    refuse_nan,
)
from ._ofdm import MAX_FFT_SIZE, used_carriers
from ._plan import Plan


class ResourceGrid:
    """The cells of a slot: some OFDM symbols on the used carriers, for each transmit antenna.

    Args:
        fft_size: N.
        carriers: The used carriers, or how many, as for `Ofdm`.
        symbols: The OFDM symbols in a slot.
        pilot_symbols: Those that have pilots, counted from 0.
        pilot_spacing: A pilot stands on every so-manyth carrier of them, and the antennas take
            turns. The pilots are fixed pseudo-random QPSK, as in an `ofdm` link.
        tx: The transmit antennas.

    Attributes:
        pilots: What each antenna sends apart from data (tx, symbols, carriers): pilots, and zeros.
        data_mask: Which cells (symbols, carriers) carry data. `cells[..., data_mask]` picks them.
        data_cells: How many do.

    >>> grid = ResourceGrid(128, 72, symbols=14, pilot_symbols=[2, 11], tx=2)
    >>> grid.data_cells, grid.fill(np.ones((2, 864))).shape
    (864, (2, 14, 72))
    """

    def __init__(
        self,
        fft_size: int,
        carriers: ArrayLike | None = None,
        *,
        symbols: int,
        pilot_symbols: ArrayLike,
        pilot_spacing: int = 1,
        tx: int = 1,
    ) -> None:
        size = as_count("fft_size", fft_size, 1, MAX_FFT_SIZE)
        native = _native.comb_pilots(
            size,
            used_carriers(size, carriers).tolist(),
            as_count("symbols", symbols),
            as_count("tx", tx),
            as_list("pilot_symbols", as_integers("pilot_symbols", pilot_symbols, 0, 2**31)),
            as_count("pilot_spacing", pilot_spacing),
        )
        self._start(native)

    @classmethod
    def from_pilots(
        cls,
        fft_size: int,
        carriers: ArrayLike | None,
        pilots: ArrayLike,
        *,
        silent_symbols: Sequence[int] = (),
    ) -> "ResourceGrid":
        """A grid with any pilots (tx, symbols, carriers), such as those of a standard.

        A cell in which every antenna's pilot is 0 carries data, except in the `silent_symbols`.

        >>> ResourceGrid.from_pilots(4, 4, [[[1, 0, -1, 0]]]).data_mask
        array([[False,  True, False,  True]])
        """
        size = as_count("fft_size", fft_size, 1, MAX_FFT_SIZE)
        used = used_carriers(size, carriers)
        pilots = as_samples("pilots", pilots)
        if pilots.ndim != 3 or pilots.shape[2] != len(used):
            wanted = f"(tx, symbols, {len(used)})"
            raise ValueError(f"pilots has the shape {pilots.shape}, but must have {wanted}")
        refuse_nan("pilots", pilots)
        silent = as_integers("silent_symbols", silent_symbols, 0, 2**31)
        description = {
            "fft_size": size,
            "carriers": used.tolist(),
            "symbols": pilots.shape[1],
            "tx": pilots.shape[0],
            "silent_symbols": as_list("silent_symbols", silent),
            "data_amplitude": 1.0,
        }
        return cls._of(_native.Grid(description, pilots))

    def fill(self, data: ArrayLike) -> Samples:
        """From data (..., tx, data_cells) to cells with their pilots (..., tx, symbols, carriers)."""
        data = as_samples("data", data)
        batch = batch_of("data", data, self.tx, self.data_cells)
        refuse_nan("data", data)
        cells = np.array(np.broadcast_to(self.pilots, batch + self.pilots.shape), order="C")
        cells[..., self.data_mask] = data
        return cells

    def __repr__(self) -> str:
        return f"<phylab.ResourceGrid of the shape {self.pilots.shape}>"

    @classmethod
    def _of(cls, native: _native.Grid) -> "ResourceGrid":
        grid = cls.__new__(cls)
        grid._start(native)
        return grid

    def _start(self, native: _native.Grid) -> None:
        description = native.description()
        self.fft_size: int = description["fft_size"]
        self.carriers: NDArray[np.int64] = frozen(np.array(description["carriers"], np.int64))
        self.symbols: int = description["symbols"]
        self.tx: int = description["tx"]
        self.pilots: Samples = frozen(native.pilots().reshape(self.tx, self.symbols, -1))
        self.data_mask: NDArray[np.bool_] = frozen(native.data_mask().reshape(self.symbols, -1))
        self.data_cells = int(self.data_mask.sum())
        self._plan = Plan(_native.Grid, description, self.pilots, made=native)
