"""Channel codes."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Bits, Reals, as_bits, as_llrs, batch_of
from ._notes import warn
from ._pace import Pace
from ._plan import Plan
from ._source import Keys, Scenario, Source, fold
from ._watcher import Watcher


@dataclass(frozen=True, eq=False)
class Outcomes:
    """How the decoding of each frame ended. Each array has the batch's shape.

    Attributes:
        success: Whether the decoder's own test passed, such as a CRC. Without one it always does.
        iterations: Those that the frame took; 1 for a decoder that does not iterate.
        corrected: The bits or symbols that a BCH or Reed-Solomon decoder changed, and else -1.
    """

    success: NDArray[np.bool_]
    iterations: NDArray[np.int64]
    corrected: NDArray[np.int64]


class Code:
    """A channel code with its encoder and decoder. Several threads may use one at once.

    Args:
        kind: Any `code.kind` of a scenario, such as "nr-ldpc", "polar" or "convolutional".
        modulation: That of the link, for the codes that interleave by it: NR's LDPC and DVB-S2.
        seed: The seed of a code that is constructed at random.
        keys: The kind's keys, with the decoder's. Write `lambda` as `lambda_`.

    Attributes:
        k: The bits in a message.
        n: The bits in a codeword, tails included.
        settings: Every key of the code, with the defaults filled in.

    A pickle holds the settings, so the files that they name must still exist when it is loaded.

    >>> code = Code("nr-ldpc", k=500, n=1000)
    >>> messages = np.random.default_rng(1).integers(2, size=(3, 500))
    >>> llrs = np.where(code.encode(messages), -4.0, 4.0)
    >>> llrs[:, ::7] = 0  # erased
    >>> bits, outcomes = code.decode(llrs)
    >>> np.array_equal(bits, messages), outcomes.success
    (True, array([ True,  True,  True]))
    """

    def __init__(
        self, kind: str, *, modulation: str | None = None, seed: int | None = None, **keys: Any
    ) -> None:
        if fold(str(kind)) == "tunedturbo":
            keys.setdefault("redraw", False)
        link = {"kind": "coded", "modulation": modulation, "code": {"kind": kind, **keys}}
        self._read(Source({"seed": seed, "link": link}, None))

    @classmethod
    def from_scenario(cls, scenario: Scenario, *, set: Keys | None = None) -> "Code":
        """The code of a scenario's link. The arguments are those of `sim`.

        >>> Code.from_scenario({"link": {"kind": "ofdm", "code": {"kind": "nr-ldpc"}}}).n
        1728
        """
        code = cls.__new__(cls)
        code._read(Source(scenario, set))
        return code

    @property
    def rate(self) -> float:
        """k/n."""
        return self.k / self.n

    def encode(self, bits: ArrayLike) -> Bits:
        """From messages (..., k) to codewords (..., n).

        >>> Code("convolutional", generators=[7, 5], k=3).encode([1, 0, 0])
        array([1, 1, 1, 0, 1, 1, 0, 0, 0, 0], dtype=uint8)
        """
        bits = as_bits("bits", bits)
        batch = batch_of("bits", bits, self.k)
        codewords = np.empty((*batch, self.n), np.uint8)
        self._encoding.run(self._plan.native.encode, batch, {"bits": bits}, codewords)
        return codewords

    def decode(self, llrs: ArrayLike) -> tuple[Bits, Outcomes]:
        """From LLRs (..., n) to the best guess of each message (..., k), and how decoding ended.

        An LLR is ln P(0)/P(1). Zero is an erasure, and infinity is certainty. A decoder takes a
        frame in each SIMD lane, so 64 frames or more in a call run at full speed.

        >>> bits, outcomes = Code("bch", n=7, k=4).decode([4, 4, -4, 4, 4, 4, 4])
        >>> bits, int(outcomes.corrected)
        (array([0, 0, 0, 0], dtype=uint8), 1)
        """
        return self._decode(self._decoding, as_llrs("llrs", llrs), None)

    def decode_soft(self, llrs: ArrayLike) -> tuple[Bits, Outcomes, Reals]:
        """`decode`, with an extrinsic LLR (..., n) for each coded bit too.

        That is the bit's a-posteriori LLR less the one given. A decoder with no soft output of its
        own says that a frame which passed its test is certain, and nothing of any other.

        >>> code = Code("convolutional", generators=[1, 1, 1], k=1)  # three repetitions
        >>> code.decode_soft([1.0, 2.0, -0.5])[2].round(2)
        array([1.5, 0.5, 3. ], dtype=float32)
        """
        llrs = as_llrs("llrs", llrs)
        extrinsics = np.empty_like(llrs)
        bits, outcomes = self._decode(self._soft_decoding, llrs, extrinsics)
        return bits, outcomes, extrinsics

    def __repr__(self) -> str:
        return f"<phylab.Code {self.settings.get('kind', 'uncoded')}, k = {self.k}, n = {self.n}>"

    def _read(self, source: Source) -> None:
        if source.has_functions():
            raise ValueError("a Code has only phylab's own decoder: leave the functions out")
        self._plan = Plan(_codec, source)
        native = self._plan.native
        info = json.loads(native.info)
        self.k: int = info["k"]
        self.n: int = info["n"]
        settings = info["settings"]["link"].get("code")
        self.settings: dict[str, Any] = settings if isinstance(settings, dict) else {}
        self._encoding = Pace(lanes=native.batch)
        self._decoding = Pace(lanes=native.batch)
        self._soft_decoding = Pace(lanes=native.batch)
        for note in info["notes"]:
            warn(f"{note['key']}: {note['text']}")
        if native.is_redrawn:
            warn("link.code.redraw: one fixed draw is used; set redraw = false to choose it")

    def _decode(self, pace: Pace, llrs: Reals, extrinsics: Reals | None) -> tuple[Bits, Outcomes]:
        batch = batch_of("llrs", llrs, self.n)
        bits = np.empty((*batch, self.k), np.uint8)
        ends = np.empty((*batch, 3), np.int64)
        pace.run(self._plan.native.decode, batch, {"llrs": llrs}, bits, ends, extrinsics)
        success = ends[..., 0].astype(np.bool_)
        return bits, Outcomes(success=success, iterations=ends[..., 1], corrected=ends[..., 2])


def _codec(source: Source) -> _native.Codec:
    return Watcher[_native.Codec](None).run(source.native().codec)
