"""Runs that outlive their callers: after Ctrl-C, across a fork, and at the interpreter's exit."""

import atexit
import os
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ._job import TICK, Job, hears_interrupts

# How long the interpreter's exit waits for the runs that call Python functions to stop.
EXIT_SECONDS = 10.0

# Interrupted runs by their result files. Each holds the lock on its file until it has ended its block.
_left_behind: weakref.WeakValueDictionary[str, Job[Any]] = weakref.WeakValueDictionary()
# In a forked process: the files that such runs of its parent held, with the parent's number.
_held_by_parent: dict[str, int] = {}
# The runs that call Python functions, with the means to stop each.
_calling: weakref.WeakKeyDictionary[Job[Any], Callable[[], object]] = weakref.WeakKeyDictionary()
_is_exiting = threading.Event()


def leave_behind(job: Job[Any], out: str) -> None:
    """Notes that an interrupted run may still be writing this result file."""
    _left_behind[os.path.realpath(out)] = job


def wait_for_earlier_run(out: str) -> None:
    """Lets a run that was interrupted write its last checkpoint of this result file."""
    path = os.path.realpath(out)
    job = _left_behind.get(path)
    if job is not None:
        job.wait()
    while _held_by_parent.get(path) == os.getppid() and os.path.exists(f"{path}.lock"):
        time.sleep(TICK)
    _held_by_parent.pop(path, None)


@contextmanager
def stopped_at_exit(job: Job[Any], stop: Callable[[], object]) -> Iterator[None]:
    """Has the interpreter's exit stop a run that calls Python functions, and end its thread quietly.

    An interpreter that is finalising kills any thread that calls it, which aborts the process if
    that thread is one of Rust's.
    """
    _calling[job] = stop
    _leave_if_exiting()
    try:
        yield
    finally:
        _leave_if_exiting()


def _leave_if_exiting() -> None:
    if _is_exiting.is_set() and not hears_interrupts():
        raise SystemExit


@atexit.register
def _stop_calling_runs() -> None:
    _is_exiting.set()
    # Other threads may add to the dictionary meanwhile.
    jobs = [job for reference in _calling.keyrefs() if (job := reference()) is not None]
    for job in jobs:
        _calling[job]()
        job.stop_serving()
    deadline = time.monotonic() + EXIT_SECONDS
    for job in jobs:
        if job.is_running():
            job.wait(deadline - time.monotonic())


def _forget_parents_runs() -> None:
    """A forked process has none of its parent's threads, so their jobs would never end."""
    _held_by_parent.update(
        {path: os.getppid() for path, job in _left_behind.items() if job.is_running()}
    )
    _left_behind.clear()
    _calling.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_parents_runs)
