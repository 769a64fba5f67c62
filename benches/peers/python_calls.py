"""Decoding 1,000 frames from Python: beside the Rust call, Sionna and komm, and on two threads.

    python benches/peers/python_calls.py calls target/release/driver
    python benches/peers/python_calls.py threads

Every side decodes the same LLRs. The sides take turns, and the fastest pass of each counts.
"""

import argparse
import importlib.util
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import phylab

FRAMES = 1000
PASSES = 25
# A pass of a peer takes seconds, so it joins only in every so-manyth turn.
PEER_TURN = 12

Decode = Callable[[np.ndarray], np.ndarray]


def sionna_decoder(decoder: Callable[[Any], Any]) -> Decode:
    """Sionna's logits have the other sign. It takes 250 frames at a time, to bound its memory."""
    import torch

    torch.set_num_threads(1)

    def decode(llrs: np.ndarray) -> np.ndarray:
        with torch.inference_mode():
            return torch.cat([decoder(part) for part in torch.from_numpy(-llrs).split(250)]).numpy()

    return decode


def sionna_ldpc() -> Decode:
    """Flooding sum-product with 20 full iterations, which is its default."""
    from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

    return sionna_decoder(LDPC5GDecoder(LDPC5GEncoder(500, 1000), num_iter=20))


def sionna_polar() -> Decode:
    """The uplink's code, with a list of 8."""
    from sionna.phy.fec.polar import Polar5GDecoder, Polar5GEncoder

    return sionna_decoder(Polar5GDecoder(Polar5GEncoder(128, 256), "SCL", list_size=8))


def komm_viterbi() -> Decode:
    """In komm a polynomial's lowest bit is D^0, so (133, 171) is written backwards."""
    import komm

    code = komm.TerminatedConvolutionalCode(komm.ConvolutionalCode([[0o155, 0o117]]), 1024)
    return komm.ViterbiDecoder(code, input_type="soft").decode


@dataclass
class Work:
    """A code at an Eb/N0, and the peer that has the same decoder, by its module's name."""

    name: str
    ebn0_db: float
    keys: dict[str, Any]
    peer: tuple[str, Callable[[], Decode]] | None = None


NR_LDPC = {"kind": "nr-ldpc", "k": 500, "n": 1000, "crc": False}
AS_SIONNA = {"schedule": "flooding", "iterations": 20, "early_stop": False}
WORKS = [
    Work("nr-ldpc", 1.75, NR_LDPC | AS_SIONNA, ("sionna", sionna_ldpc)),
    Work("nr-polar", 1.75, {"kind": "nr-polar", "k": 128, "n": 256}, ("sionna", sionna_polar)),
    Work("viterbi", 3, {"kind": "convolutional", "k": 1024}, ("komm", komm_viterbi)),
    Work("nr-ldpc-min-sum", 1.75, NR_LDPC | {"algorithm": "min-sum"}),
    Work("polar-sc", 2.5, {"kind": "polar", "k": 512, "n": 1024}),
    Work("lte-turbo", 1, {"kind": "lte-turbo", "k": 1024, "algorithm": "max-log"}),
]


class Frames(NamedTuple):
    """What was sent over BPSK, and its LLRs."""

    messages: np.ndarray
    llrs: np.ndarray


class Pass(NamedTuple):
    """The processor time of a call, and the frames that it got wrong."""

    seconds: float
    wrong: int


def send(code: phylab.Code, ebn0_db: float) -> Frames:
    """Random frames at an Eb/N0."""
    bpsk = phylab.Constellation("bpsk")
    noise = 10 ** (-ebn0_db / 10) / code.rate
    messages = np.random.default_rng(1).integers(2, size=(FRAMES, code.k), dtype=np.uint8)
    received = phylab.awgn(bpsk.map(code.encode(messages)), noise, rng=2)
    return Frames(messages, bpsk.demap(received, noise))


def python_pass(decode: Decode, frames: Frames) -> Pass:
    """Times a call, after one on the same memory if that is quick, as the Rust side does."""
    for _ in range(2):
        start = time.process_time()
        decided = decode(frames.llrs)
        seconds = time.process_time() - start
        if seconds > 0.5:
            break
    return Pass(seconds, int((decided != frames.messages).any(axis=1).sum()))


def rust_pass(driver: Path, folder: Path) -> Pass:
    """Has the driver time a call on the files in a folder."""
    command = [driver.resolve(), "files", "decode"]
    done = subprocess.run(
        command, cwd=folder, input="\n", text=True, capture_output=True, check=True
    )
    _, seconds, wrong, _ = done.stdout.split()
    return Pass(float(seconds), int(wrong))


def compare(work: Work, driver: Path, folder: Path) -> None:
    """Prints each side's rate, and fails unless their errors agree."""
    code = phylab.Code(**work.keys)
    frames = send(code, work.ebn0_db)
    keys = "".join(f"code.{key} = {json.dumps(value)}\n" for key, value in work.keys.items())
    (folder / "link.toml").write_text(f'[link]\nkind = "coded"\n{keys}')
    frames.llrs.tofile(folder / "llrs.f32")
    frames.messages.tofile(folder / "messages.u8")
    peers = {}
    if work.peer is not None:
        module, make = work.peer
        if importlib.util.find_spec(module) is None:
            print(f"{module} is not installed, and is left out")
        else:
            peers[module] = make()

    passes: dict[str, list[Pass]] = {side: [] for side in ["python", "rust", *peers]}
    for turn in range(PASSES):
        passes["python"].append(python_pass(lambda llrs: code.decode(llrs)[0], frames))
        passes["rust"].append(rust_pass(driver, folder))
        for module, decode in peers.items() if turn % PEER_TURN == 0 else []:
            passes[module].append(python_pass(decode, frames))
    ours = min(passes["python"])
    for side, timed in passes.items():
        best = min(timed)
        rate = frames.messages.size / best.seconds / 1e6
        print(f"{work.name},{side},{rate:.4g},{best.seconds / ours.seconds:.3f},{best.wrong}")
        # Four standard errors, were the two counts independent.
        if abs(best.wrong - ours.wrong) > 4 * (best.wrong + ours.wrong) ** 0.5:
            raise SystemExit(f"{side} decodes {work.name} differently")


def scaling(work: Work) -> float:
    """The rate of two threads that share one `Code` over that of one, by the clock."""
    code = phylab.Code(**work.keys)
    llrs = send(code, work.ebn0_db).llrs
    start = time.perf_counter()
    code.decode(llrs)
    calls = max(2, round(0.1 / (time.perf_counter() - start)))

    def decode_all(_: int) -> None:
        for _ in range(calls):
            code.decode(llrs)

    rates = {1: 0.0, 2: 0.0}
    with ThreadPoolExecutor(2) as pool:
        for threads in [1, 2] * 10:
            start = time.perf_counter()
            list(pool.map(decode_all, range(threads)))
            rates[threads] = max(rates[threads], threads / (time.perf_counter() - start))
    return rates[2] / rates[1]


def main() -> None:
    """Prints CSV."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("calls").add_argument("driver", type=Path)
    commands.add_parser("threads")
    arguments = parser.parse_args()
    if arguments.command == "threads":
        print("work,two_threads_over_one")
        for work in WORKS:
            print(f"{work.name},{scaling(work):.2f}")
        return
    print("work,side,megabits_per_second,python_over_this,wrong_frames")
    with tempfile.TemporaryDirectory() as folder:
        for work in WORKS:
            compare(work, arguments.driver, Path(folder))


if __name__ == "__main__":
    main()
