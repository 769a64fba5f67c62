"""Channel codes."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Bits, Reals, as_bits, as_count, as_integers, as_list, as_llrs, batch_of
from ._matrix import is_matrix
from ._notes import warn
from ._pace import Pace
from ._plan import Plan
from ._source import Keys, Scenario, Source, fold
from ._watcher import Watcher


@dataclass(frozen=True, eq=False)
class Outcomes:
    """How the decoding of each frame ended. Each array has the batch's shape.

    Attributes:
        success: Whether the decoder's own test passed, such as a CRC. Without one it
            always does, unless fewer than k LLRs were received.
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
        decoder: "osd" puts ordered-statistics decoding in place of the code's own decoder.
        osd_order: The most flips in one of its test patterns, by default 2.
        keys: The kind's keys, with the decoder's. Write `lambda` as `lambda_`. An LDPC code's `h`
            may be an array or a SciPy matrix. Write octal `generators` as text, such as "0o557":
            Python makes 0o557 the number 367, whose digits would be taken as the generator.

    Attributes:
        k: The bits in a message.
        n: The bits in a codeword, tails included.
        settings: Every key of the code, with the defaults filled in.

    A pickle holds the settings, so the files that they name must be unchanged when it is loaded.

    >>> code = Code("nr-ldpc", k=500, n=1000)
    >>> messages = np.random.default_rng(1).integers(2, size=(3, 500))
    >>> llrs = np.where(code.encode(messages), -4.0, 4.0)
    >>> llrs[:, ::7] = 0  # erased
    >>> bits, outcomes = code.decode(llrs)
    >>> np.array_equal(bits, messages), outcomes.success
    (True, array([ True,  True,  True]))
    """

    def __init__(
        self,
        kind: str,
        *,
        modulation: str | None = None,
        seed: int | None = None,
        decoder: str | None = None,
        osd_order: int | None = None,
        **keys: Any,
    ) -> None:
        if fold(str(kind)) == "tunedturbo":
            keys.setdefault("redraw", False)
        if is_matrix(keys.get("alist")) and "h" not in keys:
            keys["h"] = keys.pop("alist")
        link = {"kind": "coded", "modulation": modulation, "code": {"kind": kind, **keys}}
        decoding = {"decoder": decoder, "osd_order": osd_order}
        self._read(Source({"seed": seed, "link": link | decoding}, None))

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

    @property
    def h(self) -> Bits:
        """An LDPC code's parity-check matrix, before any puncturing or shortening.

        NR's is that of one code block, with the rows that its redundancy version needs. DVB-S2's is
        that of the inner code, and takes 2 GB: `h_ones` is its sparse form.

        >>> Code("ldpc", h=[[1, 1, 0], [0, 1, 1]]).h
        array([[1, 1, 0],
               [0, 1, 1]], dtype=uint8)
        """
        checks, length, rows, columns = self._plan.native.parity_check()
        matrix = np.zeros((checks, length), np.uint8)
        matrix[rows, columns] = 1
        return matrix

    @property
    def h_ones(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The rows and the columns of the ones of `h`, as `numpy.nonzero` gives them."""
        _, _, rows, columns = self._plan.native.parity_check()
        return rows, columns

    @property
    def buffer_length(self) -> int | None:
        """The LLRs in the soft buffer of hybrid ARQ, for a code with redundancy versions.

        The buffer has the sum of all that was received of each bit: of NR's circular buffers, block
        after block, or of LTE's mother word. `decode` takes such buffers too.
        """
        return self._plan.native.buffer_length

    def encode(self, bits: ArrayLike, *, rv: int | None = None) -> Bits:
        """From messages (..., k) to codewords (..., n), in the code's own redundancy version or `rv`.

        They are `uint8`, in which 1 - 2 * bits wraps around. Write 1.0 - 2.0 * bits for BPSK.

        >>> Code("convolutional", generators=["0o7", "0o5"], k=3).encode([1, 0, 0])
        array([1, 1, 1, 0, 1, 1, 0, 0, 0, 0], dtype=uint8)
        """
        native = self._plan.native
        transmission = 0 if rv is None else native.transmission_of(as_count("rv", rv, 0, 3))
        bits = as_bits("bits", bits)
        batch = batch_of("bits", bits, self.k)
        codewords = np.empty((*batch, self.n), np.uint8)
        self._encoding.run(partial(native.encode, transmission), batch, {"bits": bits}, codewords)
        return codewords

    def decode(self, llrs: ArrayLike) -> tuple[Bits, Outcomes]:
        """From LLRs (..., n) to the best guess of each message (..., k), and how decoding ended.

        An LLR is ln P(0)/P(1). Zero is an erasure, and infinity is certainty. Soft values of
        unknown scale will do too. A decoder takes a frame in each SIMD lane, so 64 frames or more
        in a call run at full speed.

        >>> bits, outcomes = Code("bch", n=7, k=4).decode([4, 4, -4, 4, 4, 4, 4])
        >>> bits, int(outcomes.corrected)
        (array([0, 0, 0, 0], dtype=uint8), 1)
        """
        llrs = as_llrs("llrs", llrs)
        native = self._plan.native
        if llrs.shape[-1:] == (self.buffer_length,) and self.buffer_length != self.n:
            return self._decode(self._decoding, native.decode_buffers, llrs, llrs.shape[-1])
        return self._decode(self._decoding, native.decode, llrs, self.n, None)

    def decode_combined(
        self, transmissions: Sequence[ArrayLike], *, rv: ArrayLike | None = None
    ) -> tuple[Bits, Outcomes]:
        """`decode` from several transmissions (..., n) of the same messages.

        `rv` has the redundancy version of each. By default they follow each other as in hybrid ARQ:
        from the code's own version on in the cycle 0, 2, 3, 1, or as repetitions of the codeword.

        >>> code = Code("nr-ldpc", k=100, n=120)
        >>> sent = [code.encode(np.ones(100), rv=rv) for rv in (2, 0)]
        >>> bits, _ = code.decode_combined([4.0 - 8.0 * word for word in sent], rv=[2, 0])
        >>> int(bits.sum())
        100
        """
        parts = [as_llrs(f"transmissions[{i}]", llrs) for i, llrs in enumerate(transmissions)]
        batches = {batch_of(f"transmissions[{i}]", llrs, self.n) for i, llrs in enumerate(parts)}
        if len(batches) != 1:
            raise ValueError("transmissions must be one or more arrays of the same shape")
        native = self._plan.native
        numbers = list(range(len(parts)))
        if rv is not None:
            versions = as_list("rv", as_integers("rv", rv, 0, 3))
            if len(versions) != len(parts):
                raise ValueError(f"rv must have a version for each of {len(parts)} transmissions")
            numbers = [native.transmission_of(version) for version in versions]
        joined = np.concatenate(parts, axis=-1)
        call = partial(native.decode_combined, numbers)
        return self._decode(self._decoding, call, joined, joined.shape[-1])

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
        decode = self._plan.native.decode
        bits, outcomes = self._decode(self._soft_decoding, decode, llrs, self.n, extrinsics)
        return bits, outcomes, extrinsics

    def __repr__(self) -> str:
        return f"<phylab.Code {self.settings.get('kind', 'uncoded')}, k = {self.k}, n = {self.n}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        now = _settings(json.loads(self._plan.native.info))
        for key, then in self.settings.items():
            if now.get(key, then) != then:
                raise ValueError(
                    f"the code's {key} has changed since it was pickled, from {then} to {now[key]}"
                )

    def _read(self, source: Source) -> None:
        if source.has_functions():
            raise ValueError("a Code has only phylab's own decoder: leave the functions out")
        self._plan = Plan(_codec, source)
        native = self._plan.native
        info = json.loads(native.info)
        self.k: int = info["k"]
        self.n: int = info["n"]
        self.settings: dict[str, Any] = _settings(info)
        self._encoding = Pace(lanes=native.batch)
        self._decoding = Pace(lanes=native.batch)
        self._soft_decoding = Pace(lanes=native.batch)
        for note in info["notes"]:
            warn(f"{note['key']}: {note['text']}")
        if native.is_redrawn:
            warn("link.code.redraw: one fixed draw is used; set redraw = false to choose it")

    def _decode(
        self, pace: Pace, call: Callable[..., None], llrs: Reals, length: int, *soft: Reals | None
    ) -> tuple[Bits, Outcomes]:
        batch = batch_of("llrs", llrs, length)
        bits = np.empty((*batch, self.k), np.uint8)
        ends = np.empty((*batch, 3), np.int64)
        pace.run(call, batch, {"llrs": llrs}, bits, ends, *soft)
        success = ends[..., 0].astype(np.bool_)
        return bits, Outcomes(success=success, iterations=ends[..., 1], corrected=ends[..., 2])


def _settings(info: dict[str, Any]) -> dict[str, Any]:
    settings = info["settings"]["link"].get("code")
    return settings if isinstance(settings, dict) else {}


def _codec(source: Source) -> _native.Codec:
    return Watcher[_native.Codec](None).run(source.native().codec)
