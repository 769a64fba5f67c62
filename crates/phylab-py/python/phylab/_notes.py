"""Remarks on settings that are legal, but probably not what was meant."""

import inspect
import warnings


class PhylabWarning(UserWarning):
    """The category of what the `phylab` program prints as a note or a warning."""


def warn(note: str) -> None:
    """Warns at the line of the user's own code."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    warnings.warn(note, PhylabWarning, stacklevel=level)
