"""Linear space-time codes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import (
    Doubles,
    Samples,
    as_count,
    as_doubles,
    as_samples,
    batch_of,
    contiguous,
    frozen,
    numbers,
)
from ._job import patiently
from ._pace import Pace
from ._plan import Plan
from ._source import PathLike, existing_file


@dataclass(frozen=True)
class Diversity:
    """The rank and determinant criteria of a code, over the differences D of its words.

    Attributes:
        rank: The least rank of D. The diversity order is this times the receive antennas.
        min_determinant: The least det(D D^H); 0 unless the rank is full.
        diversity_product: That to the power 1/(2 tx), over 2 sqrt(slots).
        kissing_number: The differences that have the least determinant.
    """

    rank: int
    min_determinant: float
    diversity_product: float
    kissing_number: int


class SpaceCode:
    """A linear space-time block code. With symbols of unit energy, each antenna has unit power.

    Args:
        name: One of the catalogue, such as "alamouti", "ostbc", "golden", "silver" or "osb3".
            From the symbols a and b, "alamouti" sends (a, b) and then (-b*, a*), as in Alamouti's
            paper. 802.11n and LTE send (a, -b*) and then (b, a*), which is "alamouti-transposed".

    Attributes:
        tx: The transmit antennas.
        slots: The channel uses of a word.
        symbols: The complex symbols in a word.
        matrices: The dispersion matrices (2 symbols, slots, tx), for the real and the imaginary
            part of each symbol in turn.

    >>> code = SpaceCode("alamouti")
    >>> word = code.encode([1, 1j])
    >>> np.allclose(word.conj().T @ word, 2 * np.eye(2))  # it is orthogonal
    True
    """

    def __init__(self, name: str) -> None:
        self._start(_native.named_space_code(name))

    @classmethod
    def multiplexing(cls, tx: int) -> "SpaceCode":
        """One symbol from each of `tx` antennas, in one slot."""
        return cls._of(_native.multiplexing(as_count("tx", tx)))

    @classmethod
    def from_matrices(cls, matrices: ArrayLike, name: str = "custom") -> "SpaceCode":
        """The code with these `matrices` at any common scale, which are independent over the reals."""
        given = contiguous(numbers("matrices", matrices, "iufc", "numbers"), np.complex128)
        if given.ndim != 3:
            wanted = "(2 symbols, slots, tx)"
            raise ValueError(f"matrices has the shape {given.shape}, but must have {wanted}")
        _, slots, tx = given.shape
        return cls._of(_native.custom_space_code(name, tx, slots, given))

    @classmethod
    def read(cls, path: PathLike) -> "SpaceCode":
        """Reads a code file, as the scenario key `space_code_file` does."""
        return cls._of(_native.read_space_code(existing_file(path)))

    def encode(self, symbols: ArrayLike) -> Samples:
        """From symbols (..., symbols) to words (..., slots, tx)."""
        symbols = as_samples("symbols", symbols)
        batch = batch_of("symbols", symbols, self.symbols)
        words = np.empty((*batch, self.slots, self.tx), np.complex64)
        self._pace.run(self._plan.native.encode, batch, {"symbols": symbols}, words)
        return words

    def diversity(self, modulation: str = "qpsk") -> Diversity:
        """The code's criteria with a square QAM.

        >>> SpaceCode("golden").diversity().rank
        2
        """
        return Diversity(**patiently(self._plan.native.diversity, modulation))

    def union_bound(self, snr_db: ArrayLike, *, rx: int = 1, modulation: str = "qpsk") -> Doubles:
        """The union bound on the bit error rate of ML detection in Rayleigh fading.

        `snr_db` is the mean signal power at one receive antenna over N0, and has any shape.
        """
        snrs = as_doubles("snr_db", snr_db)
        bound = self._plan.native.union_bound
        rates = patiently(bound, modulation, as_count("rx", rx), snrs.ravel().tolist())
        return np.reshape(rates, snrs.shape)

    def __repr__(self) -> str:
        return (
            f"<phylab.SpaceCode {self.name}: {self.symbols} symbols in ({self.slots}, {self.tx})>"
        )

    @classmethod
    def _of(cls, native: _native.SpaceCode) -> "SpaceCode":
        code = cls.__new__(cls)
        code._start(native)
        return code

    def _start(self, native: _native.SpaceCode) -> None:
        shape = native.shape()
        self.name: str = shape["name"]
        self.tx: int = shape["tx"]
        self.slots: int = shape["slots"]
        self.symbols: int = shape["symbols"]
        matrices = native.matrices().reshape(-1, self.slots, self.tx)
        self.matrices: NDArray[np.complex128] = frozen(matrices)
        self._plan = Plan(_native.SpaceCode, native.text(), made=native)
        self._pace = Pace()
