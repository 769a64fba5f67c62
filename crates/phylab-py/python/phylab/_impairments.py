"""What a radio's own circuits do to its samples."""

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Samples, as_count, as_number, as_samples, batch_of, refuse_nan
from ._channels import Rng, seed_from


def amplify(
    samples: ArrayLike, backoff_db: float, *, smoothness: float = 2, power: float | None = None
) -> Samples:
    """The samples through Rapp's amplifier, which has a gain of 1 for small ones.

    Args:
        samples: Of any shape.
        backoff_db: The power at saturation over `power`.
        smoothness: Rapp's p. With `math.inf` the amplifier only clips.
        power: The mean power that it is set for. By default it is that of these samples.

    >>> amplify([0.5, 10j], 0, smoothness=math.inf, power=4)
    array([0.5+0.j, 0. +2.j], dtype=complex64)
    """
    output = as_samples("samples", samples).copy()
    refuse_nan("samples", output)
    if power is None:
        power = float(np.mean(abs(output.astype(np.complex128)) ** 2)) if output.any() else 1.0
    shape = math.inf if smoothness == math.inf else as_number("smoothness", smoothness)
    _native.amplify(as_number("backoff_db", backoff_db), shape, as_number("power", power), output)
    return output


def phase_noise(
    samples: ArrayLike, linewidth_hz: float, sample_rate: float, rng: Rng = None
) -> Samples:
    """Each stream (..., samples) behind a free-running oscillator of its own, from the phase 0.

    The phase gains the variance 2 pi linewidth_hz in a second.

    >>> np.allclose(abs(phase_noise(np.ones(100), 1e3, 1e6, rng=1)), 1)
    True
    """
    output = as_samples("samples", samples).copy()
    batch_of("samples", output, "samples")
    rates = as_number("linewidth_hz", linewidth_hz), as_number("sample_rate", sample_rate)
    _native.phase_noise(*rates, seed_from(rng, "phase"), output.shape[-1], output)
    return output


def iq_imbalance(samples: ArrayLike, gain_db: float, phase_deg: float) -> Samples:
    """The samples behind a mixer whose Q branch has these errors.

    >>> iq_imbalance([1 + 1j], 6.0206, 0).round(3)
    array([1.+2.j], dtype=complex64)
    """
    output = as_samples("samples", samples).copy()
    _native.iq_imbalance(as_number("gain_db", gain_db), as_number("phase_deg", phase_deg), output)
    return output


def quantize(samples: ArrayLike, bits: int) -> Samples:
    """Each stream (..., samples) through a converter of so many bits for each real part.

    Its step is the best for a Gaussian signal of the stream's power, and the samples keep their scale.

    >>> len(np.unique(quantize(np.linspace(-1, 1, 100), 2).real))
    4
    """
    output = as_samples("samples", samples).copy()
    batch_of("samples", output, "samples")
    _native.quantize(as_count("bits", bits), output.shape[-1], output)
    return output
