"""Waiting for Rust to read or run a scenario: showing its progress, and stopping it."""

from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from . import _native
from ._job import Job
from ._notes import warn
from ._progress import Progress, display_for

T = TypeVar("T")

# How long a run that is told to stop has to return, before it is left to end unseen.
GRACE_SECONDS = 0.5


class Watcher(Generic[T]):
    """The calling thread's side of one piece of watched work."""

    def __init__(self, progress: Progress) -> None:
        self.watch = _native.Watch()
        self.job = Job[T]()
        self.notes: list[str] = []
        self._display = display_for(progress)

    def run(self, work: Callable[[_native.Watch], T]) -> T:
        """Runs the work to its end. Whatever is raised on this thread tells the work to stop."""
        try:
            self.job.start(partial(work, self.watch))
            self.job.wait(tick=self._tick)
            self._tick()
        except BaseException:
            self._stop()
            raise
        finally:
            self._display.clear()
        return self.job.result()

    def _tick(self) -> None:
        for note in self.watch.take_notes():
            self._display.clear()
            self.notes.append(note)
            warn(note)
        self._display.update(self.watch.progress())

    def _stop(self) -> None:
        has_started = self.watch.stop()
        self.job.stop_serving()
        if has_started:
            self.job.wait(GRACE_SECONDS)
