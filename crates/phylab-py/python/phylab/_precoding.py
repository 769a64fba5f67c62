"""Weights across the antennas: precoders at the transmitter, and a whitener at the receiver."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Samples, as_count, as_number, as_samples, batch_of
from ._pace import Pace

_choosing = Pace()


class Choice(NamedTuple):
    """How Rust chooses a precoder."""

    tx: int
    layers: int
    beams: list[int] | None
    listed: Samples | None
    snr_db: float


def precoder(
    channel: ArrayLike,
    layers: int = 1,
    *,
    beams: Sequence[int] | None = None,
    codebook: ArrayLike | None = None,
    snr_db: float = 10,
) -> Samples:
    """The weights W (..., tx, layers) for each channel H (..., rx, tx). The layers then meet H @ W.

    By default they are the strongest right singular vectors. For one precoder across several carriers,
    stack their matrices along the axis rx.

    Args:
        channel: What the transmitter knows.
        layers: The columns, each of unit length.
        beams: The array's antennas along each of its axes, such as a panel's rows, columns and slants.
            The columns are then the best of an oversampled DFT, as with `precoder = "codebook"`.
        codebook: Precoders (count, tx, layers), of which the one with the highest rate is taken.
        snr_db: The SNR at which the rates of a codebook are compared.

    >>> weights = precoder([[3, 4j]])
    >>> abs(np.array([3, 4j]) @ weights).round(3)
    array([5.])
    """
    matrices = as_samples("channel", channel)
    batch = batch_of("channel", matrices, "rx", "tx")
    tx = matrices.shape[-1]
    count = as_count("layers", layers, 1, max(tx, 1))
    if beams is not None and codebook is not None:
        raise ValueError("give beams or a codebook, and not both")
    listed = None if codebook is None else as_samples("codebook", codebook)
    if listed is not None:
        batch_of("codebook", listed, "count", tx, count)
    shape = None if beams is None else [as_count("beams", size, 1) for size in beams]
    as_count("the channel's rx", matrices.shape[-2], 1)
    choice = Choice(tx, count, shape, listed, as_number("snr_db", snr_db))
    weights = np.empty((*batch, tx, count), np.complex64)
    _choosing.run(partial(_native.precoders, choice), batch, {"channel": matrices}, weights)
    return weights


def whitener(interference: ArrayLike) -> Samples:
    """The matrix (rx, rx) that makes noise and interference white, from samples (samples, rx) of them.

    Multiply what is received, and the channel, by it. The noise then has the variance 1.

    >>> rng = np.random.default_rng(1)
    >>> noise = rng.normal(size=(4000, 2)) + 30 * rng.normal(size=(4000, 1))
    >>> (noise @ whitener(noise).T).var(axis=0).round(1)
    array([1., 1.])
    """
    samples = as_samples("interference", interference)
    if batch_of("interference", samples, "samples", "rx") or samples.size == 0:
        raise ValueError(f"interference has the shape {samples.shape}, but must have (samples, rx)")
    rx = as_count("the interference's rx", samples.shape[-1], 1, 256)
    matrix = np.eye(rx, dtype=np.complex64)
    _native.whiten(rx, samples, matrix)
    return matrix
