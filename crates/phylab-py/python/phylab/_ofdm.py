"""The OFDM modem and the one-tap equaliser."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import (
    Doubles,
    Reals,
    Samples,
    as_count,
    as_integers,
    as_list,
    as_number,
    as_samples,
    batch_of,
    common_shape,
    frozen,
    groups_of,
    spread,
)
from ._pace import Pace
from ._plan import Plan

MAX_FFT_SIZE = 1 << 20

_equalizing = Pace()
_measuring = Pace()


class Ofdm:
    """An OFDM modulator and demodulator with a cyclic prefix.

    The transforms are unitary, so noise has the same variance on a carrier as on a sample.

    Args:
        fft_size: N.
        prefix: The samples in the cyclic prefix, from 0 to N.
        carriers: The used carriers, numbered from DC in any order; or how many of them, around the
            centre. By default all are used, in the order of `numpy.fft`.

    Attributes:
        symbol_length: The samples in a symbol with its prefix.

    >>> ofdm = Ofdm(64, 16, carriers=[k for k in range(-26, 27) if k != 0])
    >>> samples = ofdm.modulate(np.ones((3, 52)))
    >>> samples.shape, np.allclose(ofdm.demodulate(samples), 1, atol=1e-5)
    ((240,), True)
    """

    def __init__(self, fft_size: int, prefix: int, carriers: ArrayLike | None = None) -> None:
        self.fft_size = as_count("fft_size", fft_size, 1, MAX_FFT_SIZE)
        self.prefix = as_count("prefix", prefix)
        self.carriers = used_carriers(self.fft_size, carriers)
        self.symbol_length = self.fft_size + self.prefix
        self._plan = Plan(_native.Modem, self.fft_size, self.carriers.tolist(), self.prefix)
        self._pace = Pace()

    def modulate(self, cells: ArrayLike) -> Samples:
        """From cells (..., symbols, carriers) to a stream of samples (..., symbols symbol_length)."""
        cells = as_samples("cells", cells)
        batch = batch_of("cells", cells, "symbols", len(self.carriers))
        samples = np.empty((*batch, cells.shape[-2] * self.symbol_length), np.complex64)
        self._pace.run(self._plan.native.modulate, cells.shape[:-1], {"cells": cells}, samples)
        return samples

    def demodulate(self, samples: ArrayLike) -> Samples:
        """From samples that start at a prefix (..., samples) to cells (..., symbols, carriers)."""
        samples = as_samples("samples", samples)
        symbols = groups_of("samples", samples, self.symbol_length, "symbols")
        cells = np.empty((*symbols, len(self.carriers)), np.complex64)
        self._pace.run(self._plan.native.demodulate, symbols, {"samples": samples}, cells)
        return cells

    def __repr__(self) -> str:
        return (
            f"<phylab.Ofdm: {len(self.carriers)} of {self.fft_size} carriers, prefix {self.prefix}>"
        )


def used_carriers(fft_size: int, carriers: ArrayLike | None) -> NDArray[np.int64]:
    """The numbers of the carriers that are given as for `Ofdm`."""
    if carriers is None:
        return frozen(np.fft.ifftshift(used_carriers(fft_size, fft_size)))
    if np.ndim(carriers) == 0:
        count = as_count("carriers", carriers, 1, fft_size)
        return frozen(np.arange(count, dtype=np.int64) - count // 2)
    listed = as_list("carriers", as_integers("carriers", carriers, -(fft_size // 2), fft_size - 1))
    return frozen(np.array(listed, np.int64))


def equalize(
    received: ArrayLike, response: ArrayLike, noise_variance: float
) -> tuple[Samples, Reals]:
    """One-tap equalisation: the symbols y/H, and the variances N0/|H|^2 of their noise.

    The two arrays broadcast together. A carrier with no gain gives 0, with infinite variance. The
    results suit `Constellation.demap`.

    >>> equalize([2j, 1], [2, 0], noise_variance=1)
    (array([0.+1.j, 0.+0.j], dtype=complex64), array([0.25,  inf], dtype=float32))
    """
    received = as_samples("received", received)
    response = as_samples("response", response)
    shape = common_shape(received=received.shape, response=response.shape)
    inputs = {
        "received": spread("received", received, shape),
        "response": spread("response", response, shape),
    }
    symbols = np.empty(shape, np.complex64)
    variances = np.empty(shape, np.float32)
    call = partial(_native.equalize, as_number("noise_variance", noise_variance))
    _equalizing.run(call, shape, inputs, symbols, variances)
    return symbols, variances


def papr_db(samples: ArrayLike) -> Doubles:
    """The peak-to-average power ratio (...) of each stream (..., samples), in dB.

    Peaks fall between samples too. To see them, modulate with an FFT four times as large.

    >>> papr_db([[1, 1j], [1, 0]]).round(2)
    array([0.  , 3.01])
    """
    samples = as_samples("samples", samples)
    ratios = np.empty(batch_of("samples", samples, "samples"))
    if samples.shape[-1] == 0:
        raise ValueError(f"samples has the shape {samples.shape}, and so no power")
    _measuring.run(_native.papr_db, ratios.shape, {"samples": samples}, ratios)
    return ratios
