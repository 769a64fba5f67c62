"""Showing how far a run is: a bar on a terminal or in a notebook, and a line now and then in a log."""

import html
import shutil
import sys
import time
from collections.abc import Callable
from typing import Any, TypeAlias

Progress: TypeAlias = bool | Callable[[float, str], object] | None

BAR_WIDTH = 12


class Display:
    """Hands the progress to a function, but not too soon and not too often."""

    quiet_seconds = 0.0
    period_seconds = 0.1

    def __init__(self, function: Callable[[float, str], object] | None = None) -> None:
        self._function = function
        self._next = time.monotonic() + self.quiet_seconds

    def update(self, progress: tuple[float, str] | None) -> None:
        """Takes the fraction done and a line about it, if there are any yet."""
        if progress is not None and time.monotonic() >= self._next:
            self._next = time.monotonic() + self.period_seconds
            self._show(*progress)

    def clear(self) -> None:
        """Removes what was shown, before anything else is printed."""

    def _show(self, fraction: float, text: str) -> None:
        if self._function is not None:
            self._function(fraction, text)


class Log(Display):
    """A line on standard error every ten seconds."""

    quiet_seconds = 2.0
    period_seconds = 10.0

    def _show(self, fraction: float, text: str) -> None:
        print(text, file=sys.stderr, flush=True)


class Terminal(Display):
    """One line on standard error, which is written over."""

    quiet_seconds = 0.3
    _width = 0

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = 0

    def _show(self, fraction: float, text: str) -> None:
        bar = "#" * round(fraction * BAR_WIDTH)
        line = f"[{bar:{BAR_WIDTH}}] {text}"[: shutil.get_terminal_size().columns - 1]
        print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(line)


class Notebook(Display):
    """One output of the cell, which is updated."""

    quiet_seconds = 0.3
    period_seconds = 0.25
    _handle: Any = None

    def clear(self) -> None:
        if self._handle is not None:
            self._handle.update({"text/html": "", "text/plain": ""}, raw=True)

    def _show(self, fraction: float, text: str) -> None:
        bar = f'<progress value="{fraction:.3f}"></progress> {html.escape(text)}'
        forms = {"text/html": bar, "text/plain": text}
        if self._handle is None:
            self._handle = sys.modules["IPython.display"].display(forms, raw=True, display_id=True)
        else:
            self._handle.update(forms, raw=True)


def display_for(progress: Progress) -> Display:
    """The display that a run's `progress` asks for."""
    if callable(progress):
        return Display(progress)
    if progress is not None and not progress:
        return Display()
    if _is_notebook():
        return Notebook()
    if sys.stderr is not None and sys.stderr.isatty():
        return Terminal()
    return Log() if progress else Display()


def _is_notebook() -> bool:
    if "IPython.display" not in sys.modules:
        return False
    return hasattr(sys.modules["IPython"].get_ipython(), "kernel")
