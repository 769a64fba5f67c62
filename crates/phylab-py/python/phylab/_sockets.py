"""Between Rust's flat batches and a user's encoder, decoder, detector, estimator or receiver."""

from typing import Any

import numpy as np

from . import _native
from ._arrays import (
    Array,
    Bits,
    Doubles,
    Reals,
    Samples,
    as_bits,
    as_integers,
    as_llrs,
    as_samples,
    as_variances,
    refuse_nan,
    spread,
)
from ._code import Outcomes
from ._constellation import Constellation
from ._detector import Words
from ._ends import Shapes, propagate
from ._estimator import Estimate, Slots
from ._grid import ResourceGrid
from ._source import Function
from ._space_code import SpaceCode


def decode_or_try(function: Function, **batch: Any) -> object:
    """Calls a decoder on a batch, or on a trial of hybrid ARQ's soft buffer."""
    return takes_buffers(function, **batch) if "buffer" in batch else decode(function, **batch)


def takes_buffers(function: Function, *, buffer: Reals, message: Bits) -> bool:
    """Whether a decoder gives the message of a clean buffer, which is not of a codeword's length."""
    try:
        bits, _, _ = _three(function(buffer.reshape(1, -1)))
        return np.array_equal(np.ravel(bits), message)
    except Exception:
        return False


def decode(function: Function, *, llrs: Reals, frames: int, k: int, is_soft: bool) -> object:
    """Calls a decoder, which returns what `Code.decode` or `Code.decode_soft` does, or just bits."""
    llrs = llrs.reshape(frames, -1)
    bits, outcomes, extrinsics = _three(function(llrs))
    if outcomes is None:
        outcomes = Outcomes(success=np.array(False), iterations=np.array(1), corrected=np.array(-1))
    if not isinstance(outcomes, Outcomes):
        raise ValueError("the decoder's second result must be phylab.Outcomes or None")
    if not is_soft:
        extrinsics = None
    elif extrinsics is None:
        raise ValueError("an iterative receiver needs the decoder's (bits, outcomes, extrinsics)")
    else:
        extrinsics = _llrs("the decoder's extrinsics", extrinsics, *llrs.shape)
    name = "the decoder's bits"
    success = as_bits("the decoder's success", outcomes.success).view(np.bool_)
    iterations = as_integers("the decoder's iterations", outcomes.iterations, 0, 2**31)
    corrected = as_integers("the decoder's corrections", outcomes.corrected, -1, 2**31)
    return {
        "bits": _shaped(name, as_bits(name, bits), frames, k),
        "success": spread("the decoder's success", success, (frames,)),
        "iterations": spread("the decoder's iterations", iterations, (frames,)),
        "corrected": spread("the decoder's corrections", corrected, (frames,)),
        "extrinsics": extrinsics,
    }


def encode(function: Function, *, bits: Bits, k: int, n: int) -> object:
    """Calls an encoder, which returns a codeword for each message."""
    messages = bits.reshape(-1, k)
    name = "the encoder's codewords"
    return _shaped(name, as_bits(name, function(messages)), len(messages), n)


def detect(
    function: Function,
    *,
    received: Samples,
    gains: Samples,
    priors: Reals | None,
    noise_variance: float,
    rx: int,
    per_slot: bool,
    code: _native.SpaceCode,
    constellation: _native.Constellation,
) -> object:
    """Calls a detector, which returns an LLR for each bit of each word."""
    space_code = SpaceCode._of(code)
    points = Constellation._of(constellation)
    count = received.size // (space_code.slots * rx)
    is_plain = code.is_multiplexing()
    slots = () if is_plain else (space_code.slots,)
    matrices = slots if is_plain or per_slot else (1,)
    words = Words(
        received=received.reshape(count, *slots, rx),
        gains=gains.reshape(count, *matrices, rx, space_code.tx),
        noise_variance=noise_variance,
        priors=None if priors is None else priors.reshape(count, -1),
        constellation=points,
        code=None if is_plain else space_code,
    )
    bits = space_code.symbols * points.bits_per_symbol
    return _llrs("the detector's LLRs", function(words), count, bits)


def estimate(
    function: Function,
    *,
    noise_variance: Doubles,
    received: Samples,
    truth: Samples | None,
    data_means: Samples | None,
    data_variances: Reals | None,
    grid: _native.Grid,
) -> object:
    """Calls an estimator, which returns an `Estimate`, or just its response."""
    layout = ResourceGrid._of(grid)
    count = len(noise_variance)
    tx, *cells = layout.pilots.shape
    received = received.reshape(count, -1, *cells)
    shape = (count, received.shape[1], tx, *cells)
    slots = Slots(
        received=received,
        noise_variance=noise_variance,
        grid=layout,
        data_means=None if data_means is None else data_means.reshape(count, tx, -1),
        data_variances=None if data_variances is None else data_variances.reshape(count, tx, -1),
        truth=None if truth is None else truth.reshape(shape),
    )
    result = function(slots)
    if not isinstance(result, Estimate):
        result = Estimate(result)
    name = "the estimator's response"
    response = as_samples(name, result.response)
    if response.ndim != len(shape):
        raise ValueError(f"{name} has the shape {response.shape}, but must have {shape}")
    refuse_nan(name, response)
    variance = as_variances("the estimator's variance", result.variance, np.float32)
    return {
        "response": spread(name, response, shape),
        "variance": spread("the estimator's variance", variance, (count, tx, *cells)),
        "unbiased": bool(result.unbiased),
    }


def receive(function: Function, *, bits: int, layout: _native.Layout, **arrays: Any) -> object:
    """Calls a receiver, which returns an LLR for each bit of each slot."""
    batch = Shapes(layout).reception(**arrays)
    rows = len(batch.received)
    length = bits * len(arrays["noise_variance"]) // rows
    return _llrs("the receiver's LLRs", function(batch), rows, length)


CALLS: dict[str, Function] = {
    "encoder": encode,
    "decoder": decode_or_try,
    "detector": detect,
    "estimator": estimate,
    "channel": propagate,
    "receiver": receive,
}


def _three(result: Any) -> tuple[Any, ...]:
    """A decoder's bits, outcomes and extrinsic LLRs, with None for those that it left out."""
    given = result if isinstance(result, tuple) and len(result) in (2, 3) else (result,)
    return given + (None,) * (3 - len(given))


def _llrs(name: str, value: Any, rows: int, length: int) -> Array:
    llrs = _shaped(name, as_llrs(name, value), rows, length)
    refuse_nan(name, llrs)
    return llrs


def _shaped(name: str, array: Array, rows: int, length: int) -> Array:
    """The array, if it has so many rows. A row may be divided into further axes."""
    if array.shape[:1] != (rows,) or array.size != rows * length:
        raise ValueError(f"{name} have the shape {array.shape}, but must have {(rows, length)}")
    return array
