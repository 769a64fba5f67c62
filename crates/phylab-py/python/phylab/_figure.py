"""Finished plots."""

import os

from numpy.typing import ArrayLike

from . import _native
from ._arrays import as_samples
from ._notes import warn
from ._plan import Plan
from ._source import PathLike


class Figure:
    """A plot, as `plot` and `Table.plot` make it. A notebook shows it, and `save` writes it."""

    def __init__(
        self,
        tables: list[tuple[str, str]],
        *,
        x: str | None,
        y: str,
        by: str | None,
        title: str,
        envelope: bool = False,
    ) -> None:
        self._plan = Plan(_native.Figure, tables, x, y, by, title, bool(envelope))
        for note in self._plan.native.notes:
            warn(note)

    @property
    def svg(self) -> str:
        """The SVG document. It refers to nothing outside itself."""
        return self._plan.native.svg()

    def save(self, path: PathLike) -> None:
        """Writes an .svg or a .png file, in place of any that is there."""
        ending = os.path.splitext(path)[1].lower()
        if ending == ".svg":
            contents = self.svg.encode()
        elif ending == ".png":
            contents, warning = self._plan.native.png()
            if warning is not None:
                warn(warning)
        else:
            raise ValueError(f"{os.fspath(path)}: the name must end in .svg or .png")
        _native.write_atomically(os.fspath(path), contents)

    def __repr__(self) -> str:
        return "<phylab.Figure: save it as .svg or .png>"

    def _repr_svg_(self) -> str:
        return self.svg


def scatter(symbols: ArrayLike, title: str = "") -> Figure:
    """Draws complex symbols of any shape as dots on square axes: a constellation diagram.

    Of over 20,000 symbols an even choice is drawn, and the axes leave out a few wild ones.

    >>> "4 symbols" in scatter([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]).svg
    True
    """
    figure = Figure.__new__(Figure)
    figure._plan = Plan(_native.scatter, as_samples("symbols", symbols).flatten(), title)
    return figure
