"""Noise, flat fading and frequency offsets."""

import itertools
import math
import zlib
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import (
    Samples,
    Shape,
    as_count,
    as_doubles,
    as_number,
    as_samples,
    batch_of,
    common_shape,
    spread,
)
from ._pace import Inputs, Pace

Rng: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

_adding = Pace()
_fading = Pace()
_shifting = Pace()


def awgn(samples: ArrayLike, noise_variance: float, rng: Rng = None) -> Samples:
    """The samples plus white Gaussian noise of variance N0, half of it in each real part.

    `rng` is a seed or a NumPy generator, as for `numpy.random.default_rng`.

    >>> round(float(awgn(np.zeros(100_000), 0.5, rng=1).var()), 2)
    0.5
    """
    samples = as_samples("samples", samples)
    noisy = np.empty_like(samples)
    variance = as_number("noise_variance", noise_variance)
    seed = seed_from(rng, "noise")
    pieces = itertools.count()

    def add(clean: Samples, piece: Samples) -> None:
        _native.awgn(variance, (seed, next(pieces)), clean, piece)

    _adding.run(add, samples.shape, {"samples": samples}, noisy)
    return noisy


def flat_fading(
    samples: ArrayLike, *, k_factor_db: float | None = None, coherence: int = 1, rng: Rng = None
) -> tuple[Samples, Samples]:
    """The samples (..., samples) times gains of unit mean power, and those gains. It adds no noise.

    Args:
        samples: Each stream fades independently.
        k_factor_db: The power of a line of sight over the rest. By default fading is Rayleigh's.
        coherence: The samples for which a gain lasts.
        rng: A seed or a NumPy generator.

    >>> faded, gains = flat_fading(np.ones(4), coherence=2, rng=1)
    >>> bool(gains[0] == gains[1] != gains[2])
    True
    """
    samples = as_samples("samples", samples)
    batch = batch_of("samples", samples, "samples")
    k_db = None if k_factor_db is None else as_number("k_factor_db", k_factor_db)
    fade = partial(
        _native.flat_fading, k_db, as_count("coherence", coherence), seed_from(rng, "flat")
    )
    faded = np.empty_like(samples)
    gains = np.empty_like(samples)
    _fading.run(fade, batch, {"streams": streams(batch), "samples": samples}, faded, gains)
    return faded, gains


def shift_frequency(samples: ArrayLike, cycles_per_sample: ArrayLike) -> Samples:
    """Each stream (..., samples) times exp(2j pi f n), for offsets f (...) within half a cycle.

    An offset is hertz over the sample rate, or carriers over the FFT's size.

    >>> np.allclose(shift_frequency(np.ones(4), 0.25), [1, 1j, -1, -1j], atol=1e-6)
    True
    """
    samples = as_samples("samples", samples)
    offsets = as_doubles("cycles_per_sample", cycles_per_sample)
    batch = common_shape(samples=batch_of("samples", samples, "samples"), offsets=offsets.shape)
    shifted = np.empty((*batch, samples.shape[-1]), np.complex64)
    inputs: Inputs = {
        "cycles_per_sample": spread("cycles_per_sample", offsets, batch),
        "samples": spread("samples", samples, shifted.shape),
    }
    _shifting.run(_native.shift_frequency, batch, inputs, shifted)
    return shifted


def seed_from(rng: Rng, purpose: str) -> int:
    """A seed for Rust. Each purpose gets another, so that one number can seed noise and fading."""
    drawn = int(np.random.default_rng(rng).integers(1 << 64, dtype=np.uint64))
    return drawn ^ zlib.crc32(purpose.encode())


def streams(batch: Shape) -> NDArray[np.uint64]:
    """The number of a seed's stream for each member of a batch."""
    return np.arange(math.prod(batch), dtype=np.uint64).reshape(batch)
