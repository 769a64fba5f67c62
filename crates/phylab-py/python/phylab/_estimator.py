"""Channel estimation over a slot."""

import math
from dataclasses import dataclass, field, fields
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import (
    Doubles,
    Reals,
    Samples,
    as_count,
    as_doubles,
    as_list,
    as_number,
    as_samples,
    as_variances,
    batch_of,
    spread,
)
from ._grid import ResourceGrid
from ._job import patiently
from ._notes import warn
from ._pace import Inputs, Pace
from ._plan import Plan

# So many slots show a channel's mean power, whatever its fading.
SLOTS_FOR_POWER = 16
# Mean powers that are not 1, but at which a single slot may still pass for a fade or a peak.
DOUBTFUL_POWERS = ((1e-6, 0.03), (4.0, 1e3))


@dataclass(frozen=True, eq=False)
class Findings:
    """What the "adaptive" estimator has learnt, with a value for each slot (...).

    Attributes:
        noise_variance: That of the noise and the interference in a cell.
        signal_power: The mean power of a gain.
        mean_delay: In samples. It is negative if the FFT's window is late.
        delay_spread: The rms spread, in samples.
        doppler: The largest Doppler shift, in cycles a symbol. It is NaN unless an antenna has
            pilots in two symbols, as is `frequency_offset`.
        frequency_offset: In cycles a symbol.
    """

    noise_variance: Doubles
    signal_power: Doubles
    mean_delay: Doubles
    delay_spread: Doubles
    doppler: Doubles
    frequency_offset: Doubles


@dataclass(frozen=True, eq=False)
class Estimate:
    """The channel as a receiver believes it, and how far off that may be.

    From an estimator of your own, an axis of length 1 is broadcast, and `variance` may be a number.

    Attributes:
        response: The gains (..., rx, tx, symbols, carriers).
        variance: Their mean squared error (..., tx, symbols, carriers), which a detector counts as
            noise. By default it is 0.
        unbiased: Whether the error is independent of the channel, as with least squares. If not,
            it is taken as independent of the estimate, as with MMSE.
        findings: The noise and the statistics that "adaptive" found. The others have None.
    """

    response: Samples
    variance: Reals = field(default_factory=lambda: np.zeros((), np.float32))
    unbiased: bool = False
    findings: Findings | None = None


@dataclass(frozen=True, eq=False)
class Slots:
    """The batch that a link gives an estimator of your own. It may keep or change the arrays.

    Attributes:
        received: The cells (slots, rx, symbols, carriers).
        noise_variance: That of a cell (slots,), as the receiver believes it.
        grid: The pilots, and which cells carry data.
        data_means: On the later passes of an iterative receiver, what the decoder believes that
            each antenna sent (slots, tx, data_cells). Otherwise None.
        data_variances: The variances of those beliefs.
        truth: The true response, shaped as an `Estimate`'s. It is for training, and for bounds.
    """

    received: Samples
    noise_variance: Doubles
    grid: ResourceGrid
    data_means: Samples | None
    data_variances: Reals | None
    truth: Samples | None


class Estimator:
    """Estimates the channel in every cell of a slot, from its pilots.

    A cell receives the sum over the antennas of H x, plus noise, and every H has unit mean power.
    For cells of another scale, see `estimate`. The kind "adaptive" takes any scale, and needs
    neither the delays nor the noise variance: it learns them from each slot.

    Args:
        kind: "adaptive", "lmmse", "nearest", "linear", "dft", "sparse" or another of the names
            that an `ofdm` link takes.
        grid: The pilots.
        delays: Those of the channel's paths, in samples. "lmmse" filters by them, "dft" and
            "sparse" allow for the longest, and the others only state their error by them. If they
            are unknown, use "adaptive", or give `range(prefix + 1)`.
        powers: Those of the paths, at any scale. By default they are equal.
        doppler: The largest Doppler shift in hertz, times the seconds of a symbol with its prefix.
        taps: For "dft" and "sparse", the delays to allow for, in place of the longest.
        prefix: The cyclic prefix in samples. It tells "adaptive" where to expect the paths, and
            gives the taps if there are no `delays`.

    >>> grid = ResourceGrid(8, symbols=2, pilot_symbols=[0])
    >>> received = 1j * grid.pilots  # one antenna, and a gain of j
    >>> estimate = Estimator("lmmse", grid, delays=[0]).estimate(received, noise_variance=1)
    >>> np.allclose(estimate.response, 8j / 9), np.allclose(estimate.variance, 1 / 9)
    (True, True)
    >>> estimate = Estimator("adaptive", grid).estimate(500 * received)
    >>> np.allclose(estimate.response, 500j)
    True
    """

    def __init__(
        self,
        kind: str,
        grid: ResourceGrid,
        delays: ArrayLike | None = None,
        powers: ArrayLike = 1.0,
        *,
        doppler: float = 0.0,
        taps: int | None = None,
        prefix: int | None = None,
    ) -> None:
        self.grid = grid
        paths = None if delays is None else paths_of(delays, powers)
        reach = None if taps is None else as_count("taps", taps, 1)
        if reach is None and paths is not None:
            longest = min(max([0, *(delay for delay, _ in paths)]), grid.fft_size)
            reach = math.ceil(longest) + 1
        motion = as_number("doppler", doppler)
        hint = None if prefix is None else as_count("prefix", prefix, 0)
        settings = (paths, motion, reach, hint)
        self._plan = Plan(patiently, _native.Estimator, kind, grid._plan, *settings)
        self._pace = Pace(values=1 << 20)
        self._aided_pace = Pace(values=1 << 18)

    def estimate(
        self,
        received: ArrayLike,
        noise_variance: ArrayLike | None = None,
        *,
        data_means: ArrayLike | None = None,
        data_variances: ArrayLike | None = None,
        channel_power: float | None = None,
    ) -> Estimate:
        """From cells (..., rx, symbols, carriers) to the channel in each.

        Args:
            received: The cells.
            noise_variance: That of a cell: one number, or one for each slot (...). "adaptive"
                needs none and ignores it, as it does `channel_power`.
            data_means: What each antenna is believed to have sent (..., tx, data_cells). "lmmse"
                and "adaptive" learn from it too.
            data_variances: The variances of those beliefs. By default they are certain.
            channel_power: The mean power of a gain, for cells of another scale such as a
                converter's counts. By default it is 1, unless a slot's pilots show a power that
                fading cannot explain, above 16 or below 1e-4. That power is then taken for the slot.
        """
        tx, *cells = self.grid.pilots.shape
        received = as_samples("received", received)
        batch = batch_of("received", received, "rx", *cells)
        rx = as_count("rx", received.shape[-3], 1)
        is_told_nothing = self._plan.native.is_told_nothing
        if noise_variance is None and not is_told_nothing:
            raise TypeError('noise_variance is missing: only "adaptive" finds it for itself')
        noise = as_doubles("noise_variance", 0 if noise_variance is None else noise_variance)
        means = variances = None
        if data_means is not None:
            shape = (*batch, tx, self.grid.data_cells)
            means = spread("data_means", as_samples("data_means", data_means), shape)
            doubts = 0 if data_variances is None else data_variances
            variances = spread(
                "data_variances", as_variances("data_variances", doubts, np.float32), shape
            )
        elif data_variances is not None:
            raise ValueError("data_variances needs data_means")
        inputs: Inputs = {
            "received": received,
            "noise_variance": spread("noise_variance", noise, batch),
            "data_means": means,
            "data_variances": variances,
        }
        response = np.empty((*batch, rx, tx, *cells), np.complex64)
        variance = np.empty((*batch, tx, *cells), np.float32)
        pace = self._pace if means is None else self._aided_pace
        power = None if channel_power is None else as_number("channel_power", channel_power)
        call = partial(self._plan.native.estimate, power)
        found = np.empty((*batch, len(fields(Findings))))
        is_unbiased = pace.run(call, batch, inputs, response, variance, found)
        if is_told_nothing:
            columns = (found[..., column] for column in range(found.shape[-1]))
            return Estimate(response, variance, findings=Findings(*columns))
        if power is None and math.prod(batch) >= SLOTS_FOR_POWER:
            self._check_power(received, float(noise.mean()))
        return Estimate(response, variance, unbiased=any(is_unbiased))

    def _check_power(self, received: Samples, noise: float) -> None:
        """Warns if the batch's first slots have a mean power that is not 1."""
        sent = (np.abs(self.grid.pilots.astype(complex)) ** 2).sum(axis=0)
        slots = received.reshape(-1, *received.shape[-3:])[: 4 * SLOTS_FOR_POWER]
        powers = np.abs(slots[..., sent > 0].astype(complex)) ** 2
        pilot = sent[sent > 0].mean()
        power = (powers.mean() - noise) / pilot
        margin = 4 * noise / pilot / math.sqrt(powers.size)
        if any(low < power - margin and power + margin < high for low, high in DOUBTFUL_POWERS):
            warn(
                f"the pilots show a mean channel power of {power:.3g}, and the estimator takes it"
                " as 1: give channel_power, or scale the cells and the noise variance"
            )


def paths_of(delays: ArrayLike, powers: ArrayLike) -> list[tuple[float, float]]:
    """Each path's delay and power, as Rust takes them."""
    lags = as_list("delays", as_doubles("delays", delays))
    weights = spread("powers", as_doubles("powers", powers), (len(lags),)).tolist()
    return list(zip(lags, weights, strict=True))
