"""Multipath fading."""

from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import (
    Doubles,
    Samples,
    Shape,
    as_count,
    as_doubles,
    as_integers,
    as_list,
    as_number,
    as_samples,
    batch_of,
    common_shape,
    frozen,
    numbers,
    spread,
)
from ._channels import Rng, seed_from, streams
from ._notes import warn
from ._ofdm import Ofdm
from ._pace import Inputs, Pace
from ._plan import Plan

# Rounding that changes the delay spread by more than this share gets a warning.
SPREAD_TOLERANCE = 0.2
# So does more than this share of the power behind an OFDM prefix.
LATE_POWER = 1e-4
# The interpolator of fractional delays is flat within this share of the sample rate.
FLAT_BAND = 0.41


class DelayLine:
    """A fading multipath channel. Every pair of antennas has unit mean power, and it adds no noise.

    Args:
        profile: "flat", or an ITU, LTE, TDL or HIPERLAN/2 model such as "itu-veh-a", "eva" or
            "tdl-c". Or your own paths, each a delay in nanoseconds and a power in dB.
        sample_rate: In hertz.
        delay_spread_ns: Stretches the profile to this RMS spread.
        doppler_hz: The largest shift of Jakes fading. By default a draw stands still.
        fractional_delays: Interpolates delays between samples, which makes every path 15 samples
            later and is accurate within 0.41 of the sample rate. By default they are rounded, with
            a warning if that changes the delay spread by over a fifth.
        tx: The transmit antennas. If it is given, inputs and responses have an axis for them.
        rx: The receive antennas, likewise for outputs and responses.
        tx_correlation: That of neighbouring antennas, or the whole matrix.
        rx_correlation: The same at the receiver.

    Attributes:
        delays: Of the paths in samples, as they are realised.
        powers: Of the paths, which add up to 1.
        memory: The longest lag, and so the shortest prefix that avoids interference.

    >>> ofdm = Ofdm(64, 16)
    >>> channel = DelayLine("eva", 5e6).draw(rng=1)
    >>> cells = ofdm.demodulate(channel.apply(ofdm.modulate(np.ones((1, 64)))))
    >>> np.allclose(cells, channel.frequency_response(ofdm), atol=1e-4)
    True
    """

    def __init__(
        self,
        profile: str | ArrayLike,
        sample_rate: float,
        *,
        delay_spread_ns: float | None = None,
        doppler_hz: float | None = None,
        fractional_delays: bool = False,
        tx: int | None = None,
        rx: int | None = None,
        tx_correlation: ArrayLike = 0.0,
        rx_correlation: ArrayLike = 0.0,
    ) -> None:
        self._tx_axis: Shape = () if tx is None else (as_count("tx", tx, 1),)
        self._rx_axis: Shape = () if rx is None else (as_count("rx", rx, 1),)
        settings = {
            "paths": profile if isinstance(profile, str) else _paths(profile),
            "sample_rate": as_number("sample_rate", sample_rate),
            "delay_spread_ns": _optional("delay_spread_ns", delay_spread_ns),
            "doppler_hz": _optional("doppler_hz", doppler_hz),
            "fractional_delays": bool(fractional_delays),
            "tx": max(self._tx_axis, default=1),
            "rx": max(self._rx_axis, default=1),
            "tx_correlation": _coupling("tx_correlation", tx_correlation),
            "rx_correlation": _coupling("rx_correlation", rx_correlation),
        }
        self._plan = Plan(_native.DelayLine, settings)
        paths = frozen(np.array(self._plan.native.paths()))
        self.delays: Doubles = paths[:, 0]
        self.powers: Doubles = paths[:, 1]
        self.memory = self._plan.native.memory
        self._filtering = Pace(values=1 << 21)
        self._responding = Pace(values=1 << 21)
        self._is_fractional = bool(fractional_delays)
        if not fractional_delays:
            self._check_spread(as_number("sample_rate", sample_rate))

    def draw(self, shape: int | Shape = (), rng: Rng = None) -> "Realization":
        """An independent channel for each member of a batch. `rng` is a seed or a NumPy generator."""
        batch = tuple(as_list("shape", as_integers("shape", shape, 0, 2**31)))
        return Realization(self, batch, seed_from(rng, "paths"))

    def apply(self, samples: ArrayLike, rng: Rng = None) -> Samples:
        """`Realization.apply`, with a new draw for each member of the batch."""
        samples = as_samples("samples", samples)
        return self.draw(batch_of("samples", samples, *self._tx_axis, "samples"), rng).apply(
            samples
        )

    def _check_spread(self, sample_rate: float) -> None:
        wanted = 1e9 * self._plan.native.delay_spread
        deviations = self.delays - self.powers @ self.delays
        realised = 1e9 * np.sqrt(self.powers @ deviations**2) / sample_rate
        if abs(realised - wanted) > SPREAD_TOLERANCE * wanted + 1e-6:
            warn(
                f"rounding the delays to samples makes their spread {realised:.3g} ns, in place of"
                f" {wanted:.3g}: set fractional_delays=True, or raise the sample rate"
            )

    @cached_property
    def _tap_powers(self) -> Doubles:
        """The mean power at each lag, over some draws."""
        taps = self.draw(8, rng=0).impulse_response().reshape(-1, self.memory + 1)
        return np.asarray(np.mean(np.abs(taps) ** 2, axis=0), np.float64)

    def _check_modem(self, ofdm: Ofdm) -> None:
        """Warns where interpolating the delays costs a modem what exact delays would not."""
        late = self._tap_powers[ofdm.prefix + 1 :].sum() if self.memory > ofdm.prefix else 0.0
        if late > LATE_POWER:
            warn(
                f"the channel reaches {self.memory} samples, with the 15 that fractional_delays"
                f" adds, and outlasts the prefix of {ofdm.prefix}. So `apply` adds interference"
                " that this response leaves out: lengthen the prefix, or multiply the cells by it"
            )
        frequencies = (ofdm.carriers / ofdm.fft_size + 0.5) % 1 - 0.5
        if np.any(self.delays % 1) and np.abs(frequencies).max() > FLAT_BAND + 0.02:
            warn(
                f"fractional_delays weakens the carriers beyond {FLAT_BAND} of the sample rate:"
                " use a larger FFT at a higher sample rate"
            )


class Realization:
    """A batch of draws of a `DelayLine`, with the batch's `shape`. Every call starts at time 0."""

    def __init__(self, line: DelayLine, shape: Shape, seed: int) -> None:
        self.shape = shape
        self._line = line
        self._seed = seed

    def apply(self, samples: ArrayLike) -> Samples:
        """From samples (..., [tx,] samples) to as many (..., [rx,] samples).

        The batch axes broadcast with `shape`. To keep the last echoes, add `memory` zeros.
        """
        line = self._line
        samples = as_samples("samples", samples)
        given = batch_of("samples", samples, *line._tx_axis, "samples")
        batch = common_shape(samples=given, draws=self.shape)
        inputs: Inputs = {
            "draws": spread("draws", streams(self.shape), batch),
            "samples": spread("samples", samples, batch + samples.shape[len(given) :]),
        }
        faded = np.empty((*batch, *line._rx_axis, samples.shape[-1]), np.complex64)
        line._filtering.run(partial(line._plan.native.apply, self._seed), batch, inputs, faded)
        return faded

    def impulse_response(self, times: ArrayLike = 0) -> Samples:
        """The taps (..., [rx,] [tx,] [times,] memory + 1) at one sample, or at a list of them."""
        return self._response(times, None, self._line.memory + 1)

    def frequency_response(self, ofdm: Ofdm, times: ArrayLike = 0) -> Samples:
        """The gains (..., [rx,] [tx,] [times,] carriers) of a modem's carriers.

        Under Doppler, ask for the sample at the centre of each symbol's FFT window. It warns if
        fractional delays outlast the prefix, as the cells that `apply` gives then have interference too.
        """
        if self._line._is_fractional:
            self._line._check_modem(ofdm)
        return self._response(times, (ofdm.fft_size, ofdm.carriers.tolist()), len(ofdm.carriers))

    def _response(
        self, times: ArrayLike, band: tuple[int, list[int]] | None, width: int
    ) -> Samples:
        line = self._line
        instants = as_integers("times", times, 0, 2**53)
        listed = as_list("times", instants)
        shape = (*self.shape, *instants.shape, *line._rx_axis, *line._tx_axis, width)
        responses = np.empty(shape, np.complex64)
        call = partial(line._plan.native.response, self._seed, listed, band)
        line._responding.run(call, self.shape, {"draws": streams(self.shape)}, responses)
        return np.moveaxis(responses, len(self.shape), -2) if instants.ndim else responses


def _optional(name: str, value: float | None) -> float | None:
    return None if value is None else as_number(name, value)


def _paths(profile: ArrayLike) -> list[tuple[float, float]]:
    paths = as_doubles("profile", profile)
    if paths.ndim != 2 or paths.shape[1] != 2:
        raise ValueError(
            f"profile has the shape {paths.shape}, but must be a name or have (paths, 2)"
        )
    return [(delay, power) for delay, power in paths.tolist()]


def _coupling(name: str, value: ArrayLike) -> float | list[tuple[float, float]]:
    matrix = numbers(name, value, "iufc", "numbers")
    if matrix.ndim == 0:
        return as_number(name, value)
    return [(entry.real, entry.imag) for entry in matrix.astype(complex).ravel().tolist()]
