"""Finding a preamble in a capture."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Doubles, Samples, as_count, as_list, as_number, as_samples, batch_of
from ._channels import shift_frequency
from ._job import patiently
from ._pace import Pace
from ._plan import Plan

MAX_CAPTURE = 1 << 24


@dataclass(frozen=True, eq=False)
class Acquisition:
    """Where a preamble was found. Each array has the batch's shape.

    Attributes:
        found: Whether there is one. Noise alone passes for one in under 1 capture in 1000.
        start: Its first sample by the earliest path, or -1. It errs early, by up to four samples.
        frequency_offset: In carriers, whole ones included.
        quality: The share of the received power that the strongest path explains, from 0 to 1.
    """

    found: NDArray[np.bool_]
    start: NDArray[np.int64]
    frequency_offset: Doubles
    quality: Doubles


class Synchronizer:
    """Finds a known preamble in time and frequency, by a bank of matched filters.

    Tones that last through a capture, such as a spur or a DC offset, do not mislead it.

    Args:
        preamble: Its samples, of up to 16 symbols. It should fill most of the band.
        fft_size: That of the data which follow, which sets the spacing of the carriers.
        prefix: The samples in their cyclic prefix.
        max_offset: The largest frequency offset to look for, in carriers.
        threshold: The `Acquisition.quality` that a preamble must exceed, from 0 to 1. By default
            it is what white noise exceeds in one capture in 1000.

    >>> rng = np.random.default_rng(1)
    >>> preamble = np.exp(2j * np.pi * rng.random(160))
    >>> capture = shift_frequency(np.pad(preamble, 300), 1.5 / 64)
    >>> at = Synchronizer(preamble, 64, 16, max_offset=3).acquire(capture)
    >>> 296 <= int(at.start) <= 300, float(at.frequency_offset.round(2))
    (True, 1.5)
    """

    def __init__(
        self,
        preamble: ArrayLike,
        fft_size: int,
        prefix: int,
        max_offset: float = 0.5,
        *,
        threshold: float | None = None,
    ) -> None:
        self._preamble = np.array(
            as_list("preamble", as_samples("preamble", preamble)), np.complex64
        )
        self._fft_size = as_count("fft_size", fft_size)
        self._prefix = as_count("prefix", prefix)
        self._max_offset = as_number("max_offset", max_offset)
        self._threshold = None if threshold is None else as_number("threshold", threshold)
        self._planned = self._plan(len(self._preamble))
        self._pace = Pace(values=1 << 20)

    def acquire(self, captures: ArrayLike) -> Acquisition:
        """Searches each capture (..., samples), of up to 2^24 samples, for its strongest preamble."""
        captures = as_samples("captures", captures)
        batch = batch_of("captures", captures, "samples")
        length = captures.shape[-1]
        if not len(self._preamble) <= length <= MAX_CAPTURE:
            allowed = f"from the preamble's {len(self._preamble)} to {MAX_CAPTURE}"
            raise ValueError(f"a capture has {length} samples, but must have {allowed}")
        planned_length, plan = self._planned
        if planned_length != length:
            _, plan = self._planned = self._plan(length)
        rows = np.empty((*batch, 3))
        self._pace.run(plan.native.acquire, batch, {"captures": captures}, rows)
        start = rows[..., 0].astype(np.int64)
        return Acquisition(
            found=np.asarray(start >= 0),
            start=start,
            frequency_offset=rows[..., 1],
            quality=rows[..., 2],
        )

    def correct(self, captures: ArrayLike, acquisition: Acquisition) -> Samples:
        """The captures (..., samples) without their frequency offsets, up to a constant phase."""
        return shift_frequency(captures, -acquisition.frequency_offset / self._fft_size)

    def _plan(self, length: int) -> tuple[int, Plan[_native.Synchronizer]]:
        settings = (self._preamble, self._fft_size, self._prefix, self._max_offset, self._threshold)
        return length, Plan(patiently, _native.Synchronizer, *settings, length)
