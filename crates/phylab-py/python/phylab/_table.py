"""Results as columns of NumPy arrays."""

import html
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array
from ._figure import Figure
from ._source import PathLike, existing_file

COUNTS = ("frames", "bits", "bit_errors", "frame_errors", "decodes", "populations")
TEXTS = ("stop", "doubts", "curve")


class Table(dict[str, Array]):
    """The columns of a result file by name. It is a dict, so `pandas.DataFrame(table)` works.

    Counts are integers. A value that was not measured is NaN.

    Attributes:
        complete: Whether every point met its stop rule. A row's own reason is in `stop`.
        notes: The run's remarks on its settings, which were given as warnings too.
        points: After a search, the table of the points that it took.

    >>> table = Table({"ebn0_db": [1, 2], "fer": [0.1, 0.002]})
    >>> table
    ebn0_db    fer
          1    0.1
          2  0.002
    >>> "Frame error rate" in table.plot("fer").svg
    True
    """

    def __init__(self, columns: Mapping[str, ArrayLike] | None = None) -> None:
        given = () if columns is None else columns.items()
        super().__init__({name: np.asarray(cells) for name, cells in given})
        self.complete = True
        self.notes: list[str] = []
        self.points: Table | None = None

    @staticmethod
    def read(path: PathLike) -> "Table":
        """Reads a result file of `sim`, of `rare` or of the program, even if a spreadsheet saved it."""
        table = _of_columns(_native.columns(existing_file(path), None))
        table.complete = "unfinished" not in table.get("stop", np.array([])).tolist()
        return table

    def to_csv(self) -> str:
        """The columns as they are now, as the text of a result file."""
        rows = self._rows(digits=None)
        return "".join(",".join(map(_native.csv_field, row)) + "\n" for row in rows)

    def plot(
        self, y: str = "ber", *, x: str | None = None, by: str | None = None, title: str = ""
    ) -> Figure:
        """Draws a column with its confidence bars, as `phylab.plot` does. A search draws its points."""
        return plot(self, y=y, x=x, by=by, title=title)

    def __repr__(self) -> str:
        rows = self._rows(digits=4)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)
        return "\n".join(lines) or "Table()"

    def _repr_html_(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            return (
                "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"
            )

        header, *rows = self._rows(digits=4)
        body = "".join(row(cells, "td") for cells in rows)
        return f"<table><thead>{row(header, 'th')}</thead><tbody>{body}</tbody></table>"

    @staticmethod
    def _parse(text: str) -> "Table":
        return _of_columns(_native.columns("the results", text))

    def _rows(self, digits: int | None) -> list[list[str]]:
        """The header, and each row's cells as text."""
        shapes = {name: np.shape(cells) for name, cells in self.items()}
        if len(set(shapes.values())) > 1 or any(len(shape) != 1 for shape in shapes.values()):
            raise ValueError(
                f"the columns must be lists of one length, but have the shapes {shapes}"
            )
        columns = [[_cell(value, digits) for value in cells] for cells in self.values()]
        return [list(map(str, self)), *map(list, zip(*columns, strict=True))]


def plot(
    *tables: Mapping[str, ArrayLike],
    y: str = "ber",
    x: str | None = None,
    by: str | None = None,
    labels: Sequence[str] = (),
    title: str = "",
) -> Figure:
    """Draws tables as curves with their confidence bars, as the program `phylab plot` does.

    Args:
        tables: Those of `sim` and `rare`, or any columns. Estimates of rare errors are dashed.
        y: The column to draw. An error rate gets a logarithmic axis.
        x: By default `ebn0_db`, or `snr_db` if a table lacks that.
        by: The column that tells a table's curves apart. By default it is `curve`.
        labels: The legend's entry for each table in turn.
        title: The figure's title.

    A row with no errors is not drawn, and a `PhylabWarning` says so.

    >>> theory = {"ebn0_db": [0, 4, 8], "ber": [7.9e-2, 1.3e-2, 1.9e-4]}
    >>> plot(theory, labels=["BPSK"]).svg.startswith("<svg")
    True
    """
    if isinstance(labels, str) or len(labels) > len(tables):
        raise ValueError(f"labels = {labels!r} must be a list of at most {len(tables)} texts")
    drawn = [
        (table.points or table) if isinstance(table, Table) else Table(table) for table in tables
    ]
    counted = [index for index, table in enumerate(drawn) if "decodes" not in table]
    # One counted table needs no name beside one estimate, as that is marked.
    needs_names = max(len(counted), len(drawn) - len(counted)) > 1
    usual = [f"table {index + 1}" if needs_names else "" for index in range(len(drawn))]
    names = [*labels, *usual[len(labels) :]]
    texts = [(name, table.to_csv()) for name, table in zip(names, drawn, strict=True)]
    return Figure(texts, x=x, y=y, by=by, title=title)


def _of_columns(columns: list[tuple[str, list[float | None] | list[str]]]) -> Table:
    labels = dict(columns).get("curve") or [""]
    table = Table()
    for name, cells in columns:
        if name in TEXTS or any(isinstance(cell, str) for cell in cells):
            table[name] = np.array(["" if cell is None else cell for cell in cells], np.str_)
            continue
        numbers = np.array(cells, np.float64)
        is_varied = f"{name.removeprefix('link.')} = " in str(labels[0])
        is_whole = np.all((numbers == numbers.round()) & (abs(numbers) < 2**63))
        is_count = is_whole and (name in COUNTS or is_varied)
        table[name] = numbers.astype(np.int64) if is_count else numbers
    return table


def _cell(value: object, digits: int | None) -> str:
    if not isinstance(value, float | np.floating):
        return str(value)
    if np.isnan(value):
        return ""
    return str(value) if digits is None else f"{value:.{digits}g}"
