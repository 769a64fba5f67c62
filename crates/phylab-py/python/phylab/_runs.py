"""Running scenarios."""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from . import _native
from ._arrays import as_count
from ._ends import Shapes
from ._lifetime import leave_behind, stopped_at_exit, wait_for_earlier_run
from ._progress import Progress
from ._signals import TrainingSet
from ._sockets import CALLS
from ._source import Function, Keys, PathLike, Scenario, Source
from ._table import Table
from ._watcher import Watcher

OwnCode: TypeAlias = tuple[Function, Function | None] | Keys


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has stopped a run. `table` holds what it had measured."""

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self.table = table

    def __str__(self) -> str:
        return "what was measured is this exception's `table`; at a prompt, sys.last_value.table"


class Options(NamedTuple):
    """How a run is made."""

    out: str | None
    resume: bool
    threads: int | None


def sim(
    scenario: Scenario,
    *,
    set: Keys | None = None,
    find: Mapping[str, float] | str | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    threads: int | None = None,
    progress: Progress = None,
    code: OwnCode | None = None,
    decoder: Function | None = None,
    detector: Function | None = None,
    estimator: Function | None = None,
    channel: Function | None = None,
    receiver: Function | None = None,
) -> Table:
    """Counts the errors of a scenario's link, exactly as the program `phylab sim` does.

    Args:
        scenario: A dict with the keys of a scenario file, the path of such a file, or its text.
        set: Keys to change, of the link or of the top level, as in `{"code.k": 512}`.
        find: An error rate, as in `{"fer": 1e-2}`. The table then has a row for each curve, with
            the SNR that gives that rate.
        out: A CSV file that keeps the results, with a checkpoint beside it.
        resume: Whether to continue from that checkpoint. A stricter stop rule extends the run.
        threads: By default, one for each core. The counts do not depend on it.
        progress: By default a bar on a terminal or in a notebook. True also writes to a log, and
            False shows nothing. A function is called with the fraction done and a line of text.
        code: Your own encoder and decoder, as a pair of functions. The encoder maps messages
            (frames, k) to codewords (frames, n), and the scenario's `code` has just `k` and `n`.
            A dict of `k`, `n`, `encoder` and `decoder` replaces the scenario's code.
        decoder: A function from LLRs (frames, n) to bits (frames, k), or to what `Code.decode` or
            `Code.decode_soft` returns.
        detector: A function from `Words` to LLRs (words, bits).
        estimator: A function from `Slots` to an `Estimate`, or to its response.
        channel: A function from a `Transmission` to the samples or the cells that arrive.
        receiver: A function from a `Reception` to LLRs, in place of the estimator and the detector.

    Each function is called on this thread: a channel once for each frame, and the others once for a
    batch. They may also stand under their keys in the scenario, and so in a list under `vary`
    beside ours.

    Raises:
        ValueError: A key is unknown or not allowed, or the checkpoint is of another run.
        Interrupted: Ctrl-C was pressed. It holds the table so far.

    >>> link = {"kind": "coded", "code": {"kind": "lte-turbo", "k": 40}}
    >>> table = sim({"ebn0_db": [0, 2], "link": link, "vary": {"modulation": ["bpsk", "16qam"]}})
    >>> table["modulation"].tolist()
    ['bpsk', 'bpsk', '16qam', '16qam']
    >>> found = sim({"ebn0_db": [6, 7], "link": {"kind": "coded"}}, find={"ber": 1e-3})
    >>> found["ebn0_db"].round()
    array([7.])
    """
    target = _target(find)
    changes = _with(_with_code(set, code), decoder=decoder, detector=detector, estimator=estimator)
    source = Source(scenario, _with(changes, channel=channel, receiver=receiver))
    options = _options(out, resume, threads)
    return _run(source, options, progress, lambda native, watch: native.sim(watch, options, target))


def rare(
    scenario: Scenario,
    *,
    set: Keys | None = None,
    find: Mapping[str, float] | str | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    threads: int | None = None,
    progress: Progress = None,
    code: OwnCode | None = None,
    decoder: Function | None = None,
    detector: Function | None = None,
    estimator: Function | None = None,
    receiver: Function | None = None,
) -> Table:
    """Estimates error rates that are too low to count, as the program `phylab rare` does.

    It takes any link with a fixed code whose noise and fading are Gaussian. The arguments and the
    exceptions are those of `sim`, but a function must give the same for the same frame. A reason to
    doubt a row is in the column `doubts`, and comes as a `PhylabWarning` too. With `find`, the
    column `gap_db` has the distance from the best possible code, where that is known.

    >>> table = rare({"ebn0_db": 14, "link": {"kind": "coded", "code": {"kind": "uncoded", "k": 8}}})
    >>> bool(4e-13 < table["ber"][0] < 1e-12)  # Q(sqrt(2 Eb/N0)) is 6.8e-13
    True
    """
    target = _target(find)
    changes = _with(_with_code(set, code), decoder=decoder, detector=detector, estimator=estimator)
    source = Source(scenario, _with(changes, receiver=receiver))
    options = _options(out, resume, threads)
    return _run(
        source, options, progress, lambda native, watch: native.rare(watch, options, target)
    )


def bound(
    scenario: Scenario,
    *,
    set: Keys | None = None,
    find: Mapping[str, float] | str | None = None,
    out: PathLike | None = None,
    threads: int | None = None,
    progress: Progress = None,
    code: OwnCode | None = None,
) -> Table:
    """What the best code of each curve's size could do, as the program `phylab bound` gives it.

    The column `bound` names each row's limit on the frame error rate: `capacity`, `converse`,
    `normal` or `rcu` on the Gaussian channel, and `outage` under fading. The arguments are those of
    `sim`, and `find` takes a frame error rate. `phylab.limits` has the same limits on arrays.

    Raises:
        ValueError: A key is not allowed, or no limit applies to the link.

    >>> link = {"kind": "coded", "code": {"kind": "polar", "n": 128, "k": 64}}
    >>> table = bound({"ebn0_db": [2, 3], "link": link}, find={"fer": 1e-4})
    >>> table["bound"].tolist(), table["ebn0_db"].round(2)
    (['capacity', 'converse', 'normal', 'rcu'], array([0.19, 2.8 , 2.92, 2.99]))
    """
    find = _target(find)
    source = Source(scenario, _with_code(set, code))
    options = _options(out, False, threads)
    return _run(source, options, progress, lambda native, watch: native.bound(watch, options, find))


def draw(
    scenario: Scenario, frames: int, *, set: Keys | None = None, progress: Progress = None
) -> TrainingSet:
    """Frames of a scenario's link as its receiver meets them, with all that was sent.

    The frames take the scenario's SNRs in turn. They depend on its `seed`, and are not those that
    `sim` counts, so a receiver that is trained on them is tested on others. The arguments are those
    of `sim`.

    Raises:
        ValueError: The scenario has several curves or no signal, or the arrays would pass 4 GiB.

    >>> frames = draw({"snr_db": [0, 10], "link": {"kind": "ofdm", "rx": 2}}, 8)
    >>> frames.bits.shape, frames.received.shape, frames.response.shape
    ((8, 1728), (8, 2, 14, 72), (8, 2, 1, 14, 72))
    """
    count = as_count("frames", frames, 1)
    watcher = Watcher[dict[str, Any]](progress)
    native = Source(scenario, set).native(partial(_adapt, watcher))
    arrays = watcher.run(lambda watch: native.draw(watch, count))
    shapes = Shapes(arrays["layout"])
    batch = shapes.reception(arrays["received"], arrays["noise_variance"], arrays["response"])
    return TrainingSet(
        **vars(batch),
        bits=arrays["bits"].reshape(len(batch.received), -1),
        sent=shapes.rows(arrays["sent"], count, shapes.tx),
        messages=arrays["messages"].reshape(count, -1),
    )


def info(scenario: Scenario, *, set: Keys | None = None) -> list[dict[str, Any]]:
    """For each curve: its `k`, `n`, `rate`, `efficiency` (Es/Eb), `settings` and `notes`.

    It simulates nothing, and needs only the scenario's `link`.

    >>> [curve] = info({"link": {"kind": "coded", "code": {"kind": "lte-turbo", "k": 40}}})
    >>> curve["n"], curve["settings"]["link"]["code"]["iterations"]
    (132, 6)
    """
    watcher = Watcher[str](None)
    native = Source(scenario, set).native(partial(_adapt, watcher))
    return list(json.loads(watcher.run(native.info)))


def example(name: str) -> str:
    """The text of a built-in scenario, with comments on its keys. A wrong name lists them all.

    >>> info(example("wifi-ldpc"))[0]["settings"]["link"]["code"]["kind"]
    'wifi-ldpc'
    """
    return _native.example(name)


def _target(find: Mapping[str, float] | str | None) -> str | None:
    """What a search looks for, as the program's `--find` has it."""
    if find is None or isinstance(find, str):
        return find
    if not isinstance(find, Mapping) or len(find) != 1:
        raise ValueError(f"find = {find} must name one rate, as in {{'fer': 1e-2}}")
    [(name, rate)] = find.items()
    return f"{name}={rate}"


def _with(changes: Keys | None, **parts: Function | None) -> Keys:
    return {**(changes or {}), **{key: part for key, part in parts.items() if part is not None}}


def _with_code(changes: Keys | None, code: OwnCode | None) -> Keys | None:
    """The code goes first, so that `changes` may set its keys."""
    if code is None:
        return changes
    if isinstance(code, Mapping):
        return {"code": code, **(changes or {})}
    is_pair = isinstance(code, tuple | list) and len(code) == 2
    if not (is_pair and callable(code[0]) and (code[1] is None or callable(code[1]))):
        raise ValueError(f"code = {code!r} must be a pair of functions (encode, decode), or a dict")
    decoder = {} if code[1] is None else {"code.decoder": code[1]}
    return {**(changes or {}), "code.encoder": code[0], **decoder}


def _options(out: PathLike | None, resume: bool, threads: int | None) -> Options:
    if resume and out is None:
        raise ValueError("resume needs out, the result file whose checkpoint to continue from")
    if out is not None:
        wait_for_earlier_run(os.path.abspath(out))
    return Options(
        out=None if out is None else os.path.abspath(out),
        resume=bool(resume),
        threads=None if threads is None else as_count("threads", threads),
    )


def _run(
    source: Source,
    options: Options,
    progress: Progress,
    work: Callable[[_native.Scenario, _native.Watch], _native.Report],
) -> Table:
    watcher = Watcher[_native.Report](progress)
    guard = stopped_at_exit(watcher.job, watcher.watch.stop)
    try:
        with guard if source.has_functions() else nullcontext():
            report = watcher.run(partial(work, source.native(partial(_adapt, watcher))))
    except KeyboardInterrupt:
        raise Interrupted(_table(_last_report(watcher), watcher.notes)) from None
    finally:
        if options.out is not None and watcher.job.is_running():
            leave_behind(watcher.job, options.out)
    return _table(report, watcher.notes)


def _adapt(watcher: Watcher[Any], socket: str, function: Function) -> Function:
    """What Rust calls in place of a user's function, which then runs on the user's own thread."""
    return lambda **batch: watcher.job.ask(partial(CALLS[socket], function, **batch))


def _last_report(watcher: Watcher[_native.Report]) -> _native.Report | None:
    """What a stopped run has measured, if it had begun."""
    while not watcher.job.wait(0.01):
        report = watcher.watch.take_report()
        if report is not None or not watcher.watch.stop():
            return report
    try:
        return watcher.job.result()
    except ValueError:
        # Its set-up was stopped.
        return None


def _table(report: _native.Report | None, notes: list[str]) -> Table:
    table = Table() if report is None else Table._parse(report.csv)
    table.complete = report is not None and report.complete
    table.notes = notes
    if report is not None and report.points_csv is not None:
        table.points = Table._parse(report.points_csv)
        table.points.complete = table.complete
    return table
