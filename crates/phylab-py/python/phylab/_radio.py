"""A message as packets of samples, and a recording as its message."""

import json
import os
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Samples, as_count, as_number, as_samples
from ._runs import _adapt
from ._source import Keys, PathLike, Scenario, Source, existing_file, fold
from ._watcher import Watcher

MAX_ANTENNAS = 256
Message: TypeAlias = bytes | bytearray | memoryview | os.PathLike[str] | None
# The kinds whose name stands for a scenario.
NAMES = ("wifi", "nr-ssb", "ccsds")
# What Rust gives: the fields of a Packet, with those of its kind as JSON, and those of a Received.
Row: TypeAlias = tuple[int, bool, float, float, bytes, str, tuple[Samples, Samples] | None]
Outcome: TypeAlias = tuple[list[Row], bytes | None, list[tuple[int, int]], str | None]


@dataclass(frozen=True)
class Packet:
    """A packet, a slot, a cell's block or a frame that was found in a recording.

    Each of its `fields` is an attribute too, as in `packet.pci`.

    Attributes:
        sample: Where it starts in the recording. It is right to within the prefix.
        success: Whether it passed its check.
        snr_db: The power of a data cell at one antenna, over the noise and interference there.
        offset_hz: How far it lies above the centre.
        payload: Its part of the message, which is empty if it failed.
        piece: In `ofdm`, its place among the packets of its message, from 0, unless it failed.
        pieces: The number of those packets.
        slot: In NR, its number in the frame.
        mcs: In NR and Wi-Fi, the scheme by which it was decoded.
        fields: What its kind reports, under the names that `phylab receive --json` gives.
        symbols: Its equalised data symbols, in the order in which they were mapped.
        channel: The channel that was estimated for one of its OFDM symbols, as (rx, tx, carriers).
            Soft symbols have none.
    """

    sample: int
    success: bool
    snr_db: float
    offset_hz: float
    payload: bytes = field(repr=False)
    piece: int | None = None
    pieces: int | None = None
    slot: int | None = None
    mcs: int | None = None
    fields: dict[str, Any] = field(default_factory=dict, hash=False)
    symbols: Samples | None = field(default=None, repr=False, compare=False)
    channel: Samples | None = field(default=None, repr=False, compare=False)

    def __getattr__(self, name: str) -> Any:
        """One of its `fields`."""
        fields = vars(self).get("fields", {})
        if name not in fields:
            raise AttributeError(f"this packet has no {name}: its fields are {', '.join(fields)}")
        return fields[name]


@dataclass(frozen=True)
class Received:
    """What a recording held.

    Attributes:
        message: The first message that arrived whole and passed its CRC, or else None. In NR it is
            the transport blocks in order, if none is missing between the first and the last. In
            the kinds whose frames stand alone, it is the good ones in order.
        packets: Every packet that was found, good or not, in order.
        missing: Without a whole message, the pieces that the most complete one lacks. NR has none.
        advice: Without a whole message, why there is none. Other people's Wi-Fi holds no message,
            and needs no advice: its frames are the packets' payloads.
    """

    message: bytes | None = field(repr=False)
    packets: list[Packet] = field(repr=False)
    missing: list[range]
    advice: str | None


class Traffic(NamedTuple):
    """What is sent, as Rust takes it."""

    data: bytes | None
    path: str | None
    frames: int | None


class Tuning(NamedTuple):
    """How a recording is read, as Rust takes it."""

    rate: float | None
    centre: float
    format: str | None
    ignore_length: bool
    symbols: bool


@overload
def transmit(
    scenario: Scenario,
    message: Message = None,
    *,
    frames: int | None = None,
    cells: bool = False,
    out: None = None,
    set: Keys | None = None,
) -> Samples: ...


@overload
def transmit(
    scenario: Scenario,
    message: Message = None,
    *,
    frames: int | None = None,
    out: PathLike,
    format: str | None = None,
    level_db: float | None = None,
    set: Keys | None = None,
) -> None: ...


def transmit(
    scenario: Scenario,
    message: Message = None,
    *,
    frames: int | None = None,
    cells: bool = False,
    out: PathLike | None = None,
    format: str | None = None,
    level_db: float | None = None,
    set: Keys | None = None,
) -> Samples | None:
    """The samples of a message's packets or NR slots: (samples,), or else (tx, samples).

    A data cell has unit power, so noise of variance N0 gives an `snr_db` of -10 log10(N0).
    In NR each layer has unit power, as in the standard. `ccsds` gives symbols of +1 and -1.

    Args:
        scenario: One of the kind `ofdm`, `nr-pusch`, `nr-pdsch`, `wifi`, `nr-ssb` or `ccsds`. It
            needs no SNRs. The last three names stand for such a scenario with its defaults.
        message: Bytes, or the `pathlib.Path` of a file. Without it, random bytes fill the packets.
        frames: The packets or slots: by default 1, or as many as the message takes. More repeat it.
        cells: Return the grid in place of samples, as (frames, tx, symbols, carriers).
        out: Write a recording to this file in place of returning an array, and replace any other.
        format: That file's format, if its name does not tell. In SigMF or WAV, the samples' type.
        level_db: That file's mean power, in dB from that of a full-scale tone. By default it is
            -15, but NR keeps the standard's scale in a file of floats.
        set: Keys to change.

    >>> transmit({"link": {"kind": "ofdm"}}, frames=3, cells=True).shape
    (3, 1, 14, 72)
    """
    traffic = _traffic(message, frames)
    watcher = Watcher[Samples | None](None)
    native = _source(scenario, set).native(partial(_adapt, watcher))
    if out is not None:
        if cells:
            raise ValueError("cells are returned as an array: leave out `out`, and use numpy.save")
        path = os.path.abspath(out)
        level = None if level_db is None else as_number("level_db", level_db)
        return watcher.run(
            lambda watch: _native.transmit_to(native, watch, traffic, path, format, level)
        )
    if format is not None or level_db is not None:
        raise ValueError("format and level_db are those of a file: give `out` too")
    values = watcher.run(lambda watch: _native.transmit(native, watch, traffic, bool(cells)))
    assert values is not None
    return values.ravel() if len(values) == 1 and not cells else values


def receive(
    scenario: Scenario,
    recording: ArrayLike | PathLike,
    *,
    rate: float | None = None,
    centre: float = 0.0,
    format: str | None = None,
    ignore_length: bool = False,
    symbols: bool = True,
    set: Keys | None = None,
) -> Received:
    """Finds the packets in a recording whose start, gain and frequency offset are unknown.

    Args:
        scenario: The sender's, as for `transmit`.
        recording: Complex samples, as (samples,) or (antennas, samples); or a file, which is read
            piece by piece: SigMF, `.cf32`, `.cs16`, `.cs8`, `.cu8`, `.wav` or `.npy`. For `ccsds`
            it is real soft symbols, or a file of them: `.s8`, `.u8`, `.f32` or `.npy`.
        rate: Its sample rate in Hz. An array has the scenario's by default, and SigMF and WAV have
            their own. Other files need it.
        centre: How far the signal lies above the middle of the recording's band, in Hz.
        format: The file's format, if its name does not tell.
        ignore_length: Read the samples that there are, even if the metadata state another length.
        symbols: Keep each packet's symbols and channel. A long recording is read faster without.
        set: Keys to change.

    >>> scenario = {"link": {"kind": "ofdm"}}
    >>> samples = 1000 * np.pad(transmit(scenario, b"hello"), 500)
    >>> receive(scenario, samples).message
    b'hello'
    """
    hertz = None if rate is None else as_number("rate", rate)
    tuning = Tuning(hertz, as_number("centre", centre), format, bool(ignore_length), bool(symbols))
    watcher = Watcher[Outcome](None)
    native = _source(scenario, set).native(partial(_adapt, watcher))
    if isinstance(recording, str | os.PathLike):
        path = os.path.abspath(recording)
        outcome = watcher.run(lambda watch: _native.receive_from(native, watch, path, tuning))
    else:
        if format is not None:
            raise ValueError("format is that of a file: leave it out for an array")
        samples = _by_antenna(recording)
        real = not np.iscomplexobj(recording)
        outcome = watcher.run(lambda watch: _native.receive(native, watch, samples, real, tuning))
    rows, message, gaps, advice = outcome
    return Received(message, [_packet(row) for row in rows], [range(*gap) for gap in gaps], advice)


def _source(scenario: Scenario, changes: Keys | None) -> Source:
    if isinstance(scenario, str) and not os.path.isfile(scenario):
        for name in NAMES:
            if fold(name) == fold(scenario):
                return Source({"link": {"kind": name}}, changes)
    return Source(scenario, changes)


def _packet(row: Row) -> Packet:
    sample, success, snr_db, offset_hz, payload, of_kind, seen = row
    fields = json.loads(of_kind)
    symbols, channel = seen or (None, None)
    if channel is not None and channel.size == 0:
        channel = None
    named = {name: fields.get(name) for name in ("piece", "pieces", "slot", "mcs")}
    return Packet(
        sample,
        success,
        snr_db,
        offset_hz,
        payload,
        **named,
        fields=fields,
        symbols=symbols,
        channel=channel,
    )


def _traffic(message: Message, frames: int | None) -> Traffic:
    count = None if frames is None else as_count("frames", frames, least=1)
    if message is None:
        return Traffic(None, None, count)
    if isinstance(message, os.PathLike):
        return Traffic(None, existing_file(message), count)
    if not isinstance(message, bytes | bytearray | memoryview):
        raise TypeError(
            f"message is a {type(message).__name__}, but must be bytes or a pathlib.Path: "
            "use text.encode(), array.tobytes(), or numpy.packbits(bits).tobytes()"
        )
    return Traffic(bytes(message), None, count)


def _by_antenna(recording: ArrayLike) -> Samples:
    samples = as_samples("recording", recording)
    rows = np.atleast_2d(samples)
    if rows.ndim > 2 or not 1 <= len(rows) <= MAX_ANTENNAS or 0 < rows.shape[1] < len(rows):
        allowed = f"(samples,) or (antennas, samples), for up to {MAX_ANTENNAS} antennas"
        raise ValueError(f"recording has shape {samples.shape}, but must be {allowed}")
    return rows
