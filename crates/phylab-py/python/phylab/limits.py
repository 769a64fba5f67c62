"""What the best code of a size can do, on arrays. `phylab.bound` gives the same for a scenario.

A code sends k bits in n symbols of a constellation, whose points are equally likely. An SNR is
Es/N0 in dB, and a constellation is a `Constellation` or the name of one.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Doubles, as_count, as_doubles, as_number
from ._constellation import Constellation
from ._notes import warn

__all__ = ["capacity", "dispersion", "fer", "outage", "outage_threshold", "threshold"]


def capacity(constellation: Constellation | str, snr_db: ArrayLike) -> Doubles:
    """The mutual information on the Gaussian channel, in bits for each symbol.

    >>> capacity("bpsk", [0, 10]).round(3)
    array([0.721, 1.   ])
    """
    return _moment(0, constellation, snr_db)


def dispersion(constellation: Constellation | str, snr_db: ArrayLike) -> Doubles:
    """The variance of the information density, in bits squared for each symbol.

    >>> dispersion("bpsk", [0]).round(2)
    array([0.53])
    """
    return _moment(1, constellation, snr_db)


def fer(
    bound: str, constellation: Constellation | str, snr_db: ArrayLike, *, n: int, k: int
) -> Doubles:
    """A limit on the frame error rate on the Gaussian channel, at SNRs of any shape.

    Args:
        bound: "converse", which no code beats; "rcu", the random-coding union bound, which some code
            reaches; "normal", the normal approximation; or "capacity", which is 1 or 0.
        constellation: The points, or their name.
        snr_db: Es/N0.
        n: The symbols in a codeword.
        k: The bits in a message.

    A rate below 1e-36 is given as 0. A `PhylabWarning` says if a limit is rough for so small a code.

    >>> fer("normal", "bpsk", [-0.091], n=128, k=64).round(6)
    array([0.0001])
    """
    return _each(partial(_gaussian(bound, constellation, n, k).fer, bound), "snr_db", snr_db)


def threshold(
    bound: str, constellation: Constellation | str, fer: ArrayLike, *, n: int, k: int
) -> Doubles:
    """The Es/N0 at which a limit falls to each rate from 1e-30 to 0.9, or NaN if it never does.

    The other arguments are those of `fer`.

    >>> snr_db = threshold("normal", "bpsk", [1e-4], n=128, k=64)
    >>> (snr_db - 10 * np.log10(64 / 128)).round(3)  # Eb/N0
    array([2.919])
    """
    return _each(partial(_gaussian(bound, constellation, n, k).threshold, bound), "fer", fer)


def outage(
    constellation: Constellation | str,
    snr_db: ArrayLike,
    *,
    n: int,
    k: int,
    branches: int = 1,
    k_factor: float = 0.0,
) -> Doubles:
    """The probability that the mutual information is below k/n, if a codeword meets one fade.

    Args:
        constellation: The points, or their name.
        snr_db: The mean Es/N0 on one branch, of any shape.
        n: The symbols in a codeword.
        k: The bits in a message.
        branches: So many independent branches are combined with maximal ratio.
        k_factor: Rice's K as a ratio, and not in dB. It is 0 for Rayleigh fading.

    >>> outage("qpsk", [10, 20], n=100, k=100).round(4)
    array([0.0991, 0.0104])
    """
    at = partial(_limits(constellation, n, k).outage, *_fading(branches, k_factor))
    return _each(at, "snr_db", snr_db)


def outage_threshold(
    constellation: Constellation | str,
    fer: ArrayLike,
    *,
    n: int,
    k: int,
    branches: int = 1,
    k_factor: float = 0.0,
) -> Doubles:
    """The mean Es/N0 on one branch at which `outage` falls to each rate, or NaN if it never does.

    >>> outage_threshold("qpsk", [1e-9], n=100, k=100).round(1)
    array([90.2])
    """
    at = partial(_limits(constellation, n, k).outage_threshold, *_fading(branches, k_factor))
    return _each(at, "fer", fer)


def _points(constellation: Constellation | str) -> _native.Constellation:
    if not isinstance(constellation, Constellation):
        constellation = Constellation(constellation)
    return constellation._plan.native


def _limits(constellation: Constellation | str, n: int, k: int) -> _native.Limits:
    return _native.Limits(_points(constellation), as_count("n", n, 1), as_count("k", k, 1))


def _gaussian(bound: str, constellation: Constellation | str, n: int, k: int) -> _native.Limits:
    limits = _limits(constellation, n, k)
    caveat = limits.caveat(bound)
    if caveat is not None:
        warn(f"{bound} is rough for {k} bits in {n} symbols: {caveat}")
    return limits


def _fading(branches: int, k_factor: float) -> tuple[int, float]:
    return as_count("branches", branches, 1), as_number("k_factor", k_factor)


def _each(function: Callable[[float], float], name: str, values: ArrayLike) -> Doubles:
    """One call for each value, so that Ctrl-C is heard between them."""
    array = as_doubles(name, values)
    return np.array([function(value) for value in array.flat], np.float64).reshape(array.shape)


def _moment(index: int, constellation: Constellation | str, snr_db: ArrayLike) -> Doubles:
    snrs = as_doubles("snr_db", snr_db)
    pairs = _native.capacity_and_dispersion(_points(constellation), snrs.ravel().tolist())
    return np.array([pair[index] for pair in pairs], np.float64).reshape(snrs.shape)
