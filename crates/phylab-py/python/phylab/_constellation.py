"""Mapping and demapping."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import (
    Bits,
    Doubles,
    Reals,
    Samples,
    Shape,
    as_bits,
    as_count,
    as_doubles,
    as_list,
    as_llrs,
    as_number,
    as_samples,
    as_variances,
    batch_of,
    frozen,
    groups_of,
    spread,
)
from ._pace import Pace
from ._plan import Plan
from ._source import PathLike, existing_file


class Constellation:
    """Labelled points of unit mean energy. A symbol's first bit is its label's highest.

    Args:
        modulation: Such as "bpsk", "qpsk", "8psk", "4pam", "16qam" to "4096qam", or "16apsk".
        labelling: "gray", which is phylab's own; or "3gpp", "wifi", "matlab" or "dvb-s2".

    Attributes:
        points: In the order of their labels.
        bits_per_symbol: The bits of a label, m.

    >>> qam = Constellation("16qam", "3gpp")
    >>> symbols = qam.map([0, 0, 0, 0, 1, 0, 1, 0])
    >>> (symbols * 10**0.5).round(3)
    array([ 1.+1.j, -3.+1.j], dtype=complex64)
    >>> qam.decide(symbols)
    array([0, 0, 0, 0, 1, 0, 1, 0], dtype=uint8)
    """

    def __init__(self, modulation: str, labelling: str = "gray") -> None:
        if not isinstance(modulation, str):
            raise TypeError(
                f"modulation = {modulation!r}: it must be a name, such as '16qam' or '16psk'. "
                "For points of your own, use Constellation.from_points"
            )
        self._start(Plan(_native.Constellation, modulation, labelling))

    @classmethod
    def from_points(cls, points: ArrayLike) -> "Constellation":
        """Any 2, 4, ... 4096 distinct points in the order of their labels, scaled to unit energy.

        >>> Constellation.from_points([0, 2]).points.real.round(3)
        array([0.   , 1.414], dtype=float32)
        """
        listed = np.array(as_list("points", as_samples("points", points)), np.complex64)
        return cls.__new__(cls)._start(Plan(_native.custom_constellation, listed))

    @classmethod
    def apsk(cls, ring_ratios: ArrayLike) -> "Constellation":
        """DVB-S2's APSK with each outer radius over the innermost: one for 16 points, two for 32."""
        ratios = as_list("ring_ratios", as_doubles("ring_ratios", ring_ratios))
        return cls.__new__(cls)._start(Plan(_native.apsk_constellation, ratios))

    @classmethod
    def read(cls, path: PathLike) -> "Constellation":
        """Reads a file of points, as the scenario key `constellation_file` does."""
        return cls._of(_native.read_constellation(existing_file(path)))

    def map(self, bits: ArrayLike) -> Samples:
        """From bits (..., s m) to symbols (..., s)."""
        bits = as_bits("bits", bits)
        symbols = np.empty(groups_of("bits", bits, self.bits_per_symbol, "symbols"), np.complex64)
        self._mapping.run(self._plan.native.map, symbols.shape, {"bits": bits}, symbols)
        return symbols

    def decide(self, symbols: ArrayLike) -> Bits:
        """From received symbols (..., s) to the labels of the nearest points (..., s m)."""
        symbols = as_samples("symbols", symbols)
        bits = np.empty(self._bits_shape(symbols), np.uint8)
        self._demapping.run(self._plan.native.decide, symbols.shape, {"symbols": symbols}, bits)
        return bits

    def demap(
        self,
        symbols: ArrayLike,
        noise_variance: ArrayLike,
        *,
        method: str = "exact",
        priors: ArrayLike | None = None,
    ) -> Reals:
        """From received symbols (..., s) to the LLRs of their bits (..., s m).

        Args:
            symbols: Points plus noise.
            noise_variance: N0 of a complex sample: one number, or an array that broadcasts to
                `symbols`. In an array, infinity gives erasures.
            method: "exact", "max-log", or "hard", which gives LLRs of 1 and -1.
            priors: An LLR for each bit from a decoder. The output then leaves out a bit's own.

        >>> Constellation("bpsk").demap([0.5, -1], noise_variance=2)
        array([ 1., -2.], dtype=float32)
        """
        symbols = as_samples("symbols", symbols)
        llrs = np.empty(self._bits_shape(symbols), np.float32)
        native = self._plan.native
        if np.ndim(noise_variance) == 0 and priors is None:
            demap = partial(native.demap, method, as_number("noise_variance", noise_variance))
            self._demapping.run(demap, symbols.shape, {"symbols": symbols}, llrs)
            return llrs
        variances = as_variances("noise_variance", noise_variance, np.float32)
        inputs = {
            "symbols": symbols,
            "noise_variance": spread("noise_variance", variances, symbols.shape),
            "priors": None
            if priors is None
            else spread("priors", as_llrs("priors", priors), llrs.shape),
        }
        self._demapping_each.run(partial(native.demap_each, method), symbols.shape, inputs, llrs)
        return llrs

    def soft_map(self, llrs: ArrayLike) -> tuple[Samples, Reals]:
        """From the LLRs of independent bits (..., s m) to each symbol's mean and variance (..., s).

        >>> means, variances = Constellation("bpsk").soft_map([0, np.inf])
        >>> means.real, variances.round(6)
        (array([0., 1.], dtype=float32), array([1., 0.], dtype=float32))
        """
        llrs = as_llrs("llrs", llrs)
        shape = groups_of("llrs", llrs, self.bits_per_symbol, "symbols")
        means = np.empty(shape, np.complex64)
        variances = np.empty(shape, np.float32)
        self._demapping_each.run(
            self._plan.native.soft_map, shape, {"llrs": llrs}, means, variances
        )
        return means, variances

    def __repr__(self) -> str:
        return f"<phylab.Constellation of {len(self.points)} points>"

    @classmethod
    def _of(cls, native: _native.Constellation) -> "Constellation":
        return cls.__new__(cls)._start(
            Plan(_native.custom_constellation, native.points(), made=native)
        )

    def _start(self, plan: Plan[_native.Constellation]) -> "Constellation":
        self._plan = plan
        self.points: Samples = frozen(plan.native.points())
        self.bits_per_symbol: int = len(self.points).bit_length() - 1
        self._mapping = Pace()
        self._demapping = Pace(values=1 << 21)
        self._demapping_each = Pace(values=1 << 21)
        return self

    def _bits_shape(self, symbols: Samples) -> Shape:
        batch = batch_of("symbols", symbols, "symbols")
        return (*batch, symbols.shape[-1] * self.bits_per_symbol)


def theory_ber(modulation: str, snr_db: ArrayLike, *, branches: int | None = None) -> Doubles:
    """The exact bit error rate of Gray PSK, PAM or rectangular QAM without a code.

    Args:
        modulation: Its name.
        snr_db: Es/N0, of any shape. With fading it is the mean on one branch.
        branches: So many Rayleigh branches are combined with maximal ratio. By default nothing fades.

    >>> theory_ber("bpsk", [0, 9.6]).round(5)
    array([7.865e-02, 1.000e-05])
    """
    snrs = as_doubles("snr_db", snr_db)
    order = None if branches is None else as_count("branches", branches)
    return np.reshape(_native.theory_ber(modulation, snrs.ravel().tolist(), order), snrs.shape)
