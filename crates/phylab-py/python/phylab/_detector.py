"""Detection with several antennas."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import (
    Bits,
    Reals,
    Samples,
    Shape,
    as_count,
    as_llrs,
    as_number,
    as_samples,
    batch_of,
    common_shape,
    spread,
)
from ._constellation import Constellation
from ._notes import warn
from ._pace import Inputs, Pace
from ._plan import Plan
from ._source import fold
from ._space_code import SpaceCode

# The detectors whose work does not depend on what was received.
FIXED_WORK = ("zf", "zfcomplex", "mmse", "mmsecomplex", "ep", "kbest", "combiner", "exhaustive")


@dataclass(frozen=True, eq=False)
class Words:
    """The batch y = H x + v that a link gives a detector of your own. It may keep or change the arrays.

    They have the shapes that `Detector` takes.

    Attributes:
        received: y (words, rx), or with a space-time code (words, slots, rx).
        gains: H as the receiver believes it (words, rx, tx), or (words, slots or 1, rx, tx).
        noise_variance: That of v. The link has scaled y and H so that it covers the error of H too.
        priors: On the later passes of an iterative receiver, the decoder's LLRs (words, bits), and
            else None. The detector's own LLRs should then leave out each bit's prior.
        constellation: The symbols' points.
        code: What made x from the symbols, or None if each antenna sends one as it is.
    """

    received: Samples
    gains: Samples
    noise_variance: float
    priors: Reals | None
    constellation: Constellation
    code: SpaceCode | None


class System(NamedTuple):
    """What a detector is planned for."""

    tx: int
    rx: int
    per_slot: bool


class Call(NamedTuple):
    """The checked inputs of a call, with what detects them."""

    native: _native.Detector
    pace: Pace
    batch: Shape
    bits_per_word: int
    inputs: Inputs


class Detector:
    """Recovers the bits of words from y = H x + v, given H.

    Without a code, y is (..., rx) and H is (..., rx, tx). With one, y is (..., slots, rx) and H is
    (..., slots, rx, tx), where a `slots` axis of length 1 means one matrix for the word. The batch
    axes of the two broadcast together. For a variance of v that differs between words, divide both
    by its square root, and give 1.

    Args:
        kind: "zf", "mmse", "ep", "k-best", "ml", "sphere" or another `detector` of a scenario.
            With BPSK and PAM, "zf" and "mmse" are widely linear: they know that the symbols are
            real. The textbook's are "zf-complex" and "mmse-complex".
        constellation: The symbols' points, or their name.
        code: The space-time code. By default each antenna sends a symbol as it is.
        survivors: For "k-best", the paths kept.
        ep_rounds: For "ep", its rounds after the first MMSE estimate.

    >>> qpsk = Constellation("qpsk")
    >>> gains = np.array([[1, 0.5], [0.2j, 1]])
    >>> Detector("ml", qpsk).decide(gains @ qpsk.map([0, 1, 1, 1]), gains, noise_variance=0.1)
    array([0, 1, 1, 1], dtype=uint8)
    """

    def __init__(
        self,
        kind: str,
        constellation: Constellation | str,
        code: SpaceCode | None = None,
        *,
        survivors: int | None = None,
        ep_rounds: int | None = None,
    ) -> None:
        self.constellation = (
            Constellation(constellation) if isinstance(constellation, str) else constellation
        )
        self.code = code
        self._kind = kind
        self._survivors = None if survivors is None else as_count("survivors", survivors)
        self._ep_rounds = None if ep_rounds is None else as_count("ep_rounds", ep_rounds)
        self._plans: dict[System, tuple[Plan[_native.Detector], Pace]] = {}
        # A first plan checks the settings.
        self._plan(System(1, 1, False) if code is None else System(code.tx, code.symbols, False))

    def demap(
        self,
        received: ArrayLike,
        gains: ArrayLike,
        noise_variance: float,
        priors: ArrayLike | None = None,
    ) -> Reals:
        """The max-log LLRs (..., bits) of each word, symbol by symbol.

        With `priors` (..., bits) from a decoder, the output leaves out each bit's own.
        """
        call = self._prepare(received, gains)
        llrs = np.empty((*call.batch, call.bits_per_word), np.float32)
        given = None if priors is None else spread("priors", as_llrs("priors", priors), llrs.shape)
        demap = partial(call.native.demap, as_number("noise_variance", noise_variance))
        _warn_of(call.pace.run(demap, call.batch, {**call.inputs, "priors": given}, llrs))
        return llrs

    def decide(self, received: ArrayLike, gains: ArrayLike, noise_variance: float) -> Bits:
        """The bits (..., bits) of each word. It is faster than the signs of `demap`."""
        call = self._prepare(received, gains)
        bits = np.empty((*call.batch, call.bits_per_word), np.uint8)
        decide = partial(call.native.decide, as_number("noise_variance", noise_variance))
        _warn_of(call.pace.run(decide, call.batch, call.inputs, bits))
        return bits

    def _prepare(self, received: ArrayLike, gains: ArrayLike) -> Call:
        received = as_samples("received", received)
        gains = as_samples("gains", gains)
        slots = () if self.code is None else (self.code.slots,)
        of_received = batch_of("received", received, *slots, "rx")
        rx = received.shape[-1]
        is_per_word = self.code is None or gains.shape[-3:-2] == (1,)
        matrices = (1,) * len(slots) if is_per_word else slots
        of_gains = batch_of("gains", gains, *matrices, rx, self.code.tx if self.code else "tx")
        batch = common_shape(received=of_received, gains=of_gains)
        tx = gains.shape[-1]
        plan, pace = self._plan(System(tx, rx, per_slot=not is_per_word))
        inputs: Inputs = {
            "received": spread("received", received, (*batch, *slots, rx)),
            "gains": spread("gains", gains, (*batch, *matrices, rx, tx)),
        }
        symbols = tx if self.code is None else self.code.symbols
        return Call(plan.native, pace, batch, symbols * self.constellation.bits_per_symbol, inputs)

    def _plan(self, system: System) -> tuple[Plan[_native.Detector], Pace]:
        if system not in self._plans:
            code = self.code or SpaceCode.multiplexing(system.tx)
            settings = {
                "kind": self._kind,
                "rx": system.rx,
                "per_slot": system.per_slot,
                "survivors": self._survivors,
                "ep_rounds": self._ep_rounds,
            }
            plan = Plan(_native.Detector, code._plan, self.constellation._plan, settings)
            pace = Pace(values=1 << 17, lanes=16, is_steady=fold(self._kind) in FIXED_WORK)
            self._plans[system] = (plan, pace)
        return self._plans[system]


def _warn_of(abandoned: list[int]) -> None:
    if any(abandoned):
        warn(
            f"{sum(abandoned)} tree searches were abandoned, and gave the best that they had found"
        )
