"""Work on another thread. Rust cannot hear Ctrl-C, but the thread that waits for it can."""

import threading
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Generic, NoReturn, TypeVar

T = TypeVar("T")
R = TypeVar("R")

# How often a thread that waits looks up, in seconds.
TICK = 0.05


def _nothing() -> object:
    return None


class Job(Generic[T]):
    """Work on a thread of its own, which may ask the thread that waits to call a function."""

    def __init__(self) -> None:
        self._requests: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self._is_serving = True
        self._has_started = False
        self._outcome: Callable[[], T] | None = None

    def start(self, work: Callable[[], T]) -> "Job[T]":
        """Starts the work. It does not keep the interpreter from ending."""
        self._has_started = True
        threading.Thread(target=self._run, args=[work], name="phylab", daemon=True).start()
        return self

    def is_running(self) -> bool:
        """Whether the work has started, and not yet ended."""
        return self._has_started and self._outcome is None

    def ask(self, function: Callable[[], R]) -> R | None:
        """What the waiting thread gets from `function`, or None once it has stopped serving."""
        reply: SimpleQueue[R] = SimpleQueue()
        self._requests.put(lambda: reply.put(function()) if self._is_serving else None)
        while self._is_serving:
            try:
                return reply.get(timeout=TICK)
            except Empty:
                continue
        return None

    def stop_serving(self) -> None:
        """Turns down every request from now on, and those that are waiting."""
        self._is_serving = False

    def wait(self, seconds: float = float("inf"), tick: Callable[[], object] = _nothing) -> bool:
        """Serves requests and calls `tick` for up to so long, and says whether the work has ended."""
        deadline = time.monotonic() + seconds
        while self._outcome is None and time.monotonic() < deadline:
            try:
                request = self._requests.get(timeout=TICK)
            except Empty:
                request = _nothing
            request()
            tick()
        return self._outcome is not None

    def result(self) -> T:
        """Waits for what the work returns or raises."""
        self.wait()
        assert self._outcome is not None
        return self._outcome()

    def _run(self, work: Callable[[], T]) -> None:
        try:
            value = work()
            self._outcome = lambda: value
        except BaseException as error:
            self._outcome = _raising(error)
        # It wakes the thread that waits.
        self._requests.put(_nothing)


def patiently(function: Callable[..., T], *arguments: object) -> T:
    """Calls a slow function so that Ctrl-C returns at once. The call itself then ends unseen."""
    if not hears_interrupts():
        return function(*arguments)
    return Job[T]().start(lambda: function(*arguments)).result()


def hears_interrupts() -> bool:
    """Whether this is the thread in which Python raises KeyboardInterrupt."""
    return threading.current_thread() is threading.main_thread()


def _raising(error: BaseException) -> Callable[[], NoReturn]:
    def outcome() -> NoReturn:
        raise error

    return outcome
