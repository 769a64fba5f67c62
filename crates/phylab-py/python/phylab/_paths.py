"""Channels as lists of paths."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Doubles, Samples, as_doubles, as_samples, refuse_nan, spread

Arrays: TypeAlias = tuple[tuple[int, int, int], Samples, Doubles, Doubles | None]


@dataclass(frozen=True, eq=False, init=False)
class Paths:
    """Channels of delayed paths, from a ray tracer, a sounder or a `Cdl`.

    As a link's `channel`, each slot meets one of them at random. The link counts each one's delays
    from its first path, and scales all by one factor to unit mean power. A channel function may
    return the paths of its frame, which keep their power.

    Args:
        gains: Complex amplitudes (..., rx, tx, paths). Between single antennas, (paths,) will do.
        delays: In seconds (..., paths).
        doppler_hz: The shift of each path (..., paths), if they move.

    >>> echo = Paths([1, 1], delays=[0, 1e-6])
    >>> abs(echo.response([0, 500e3])).round(3)
    array([[[2., 0.]]], dtype=float32)
    """

    gains: Samples
    delays: Doubles
    doppler_hz: Doubles | None

    def __init__(
        self, gains: ArrayLike, delays: ArrayLike, doppler_hz: ArrayLike | None = None
    ) -> None:
        given = as_samples("gains", gains)
        given = given.reshape(1, 1, -1) if given.ndim == 1 else given
        if given.ndim < 3:
            raise ValueError(
                f"gains has the shape {given.shape}, but must have (..., rx, tx, paths)"
            )
        refuse_nan("gains", given)
        shifts = None if doppler_hz is None else as_doubles("doppler_hz", doppler_hz)
        object.__setattr__(self, "gains", given)
        object.__setattr__(self, "delays", as_doubles("delays", delays))
        object.__setattr__(self, "doppler_hz", shifts)
        self._arrays()

    def response(self, frequencies_hz: ArrayLike) -> Samples:
        """The frequency response (..., rx, tx, frequencies), at offsets from the carrier."""
        frequencies = as_doubles("frequencies_hz", frequencies_hz).reshape(-1)
        turns = np.atleast_1d(self.delays)[..., None, :, None] * frequencies
        phasors = np.exp(-2j * np.pi * turns).astype(np.complex64)
        if self.delays.ndim > 1 or self.gains.size == 0:
            return np.asarray(self.gains @ phasors)
        # Channels that share their delays take one product.
        rows: Samples = self.gains.reshape(-1, self.gains.shape[-1]) @ phasors[0]
        return rows.reshape(*self.gains.shape[:-1], -1)

    def _arrays(self) -> Arrays:
        """As Rust takes them."""
        *batch, rx, tx, paths = self.gains.shape
        shape = (*batch, paths)
        shifts = None if self.doppler_hz is None else spread("doppler_hz", self.doppler_hz, shape)
        return (rx, tx, paths), self.gains, spread("delays", self.delays, shape), shifts
