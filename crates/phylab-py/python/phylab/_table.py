"""Results as columns of NumPy arrays."""

import html
import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array
from ._figure import Figure
from ._source import PathLike, existing_file, fold

COUNTS = (
    "frames",
    "bits",
    "bit_errors",
    "frame_errors",
    "decodes",
    "populations",
    "channel_uses",
    "message_bits",
)
TEXTS = ("stop", "doubts", "case", "curve")
SNRS = ("ebn0db", "snrdb")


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
        self,
        y: str = "ber",
        *,
        x: str | None = None,
        by: str | None = None,
        title: str = "",
        envelope: bool = False,
    ) -> Figure:
        """Draws a column with its confidence bars, as `phylab.plot` does."""
        return plot(self, y=y, x=x, by=by, title=title, envelope=envelope)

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
    envelope: bool = False,
) -> Figure:
    """Draws tables as curves with their confidence bars, as the program `phylab plot` does.

    Args:
        tables: Those of `sim`, `rare` and `bound`, or any columns. Estimates of rare errors are
            dashed, and limits are thin.
        y: The column to draw. An error rate gets a logarithmic axis. Limits have only `fer`, which
            is also drawn in place of `ber` if there is nothing but limits.
        x: By default `ebn0_db`, or `snr_db` for a throughput and if a table lacks that.
        by: The column that tells a table's curves apart. By default it is `curve`.
        labels: The legend's entry for each table in turn.
        title: The figure's title.
        envelope: Also draw the best of the curves at each x, as link adaptation would choose it.

    A row with no errors is not drawn, and a `PhylabWarning` says so. Of a search, a rate is drawn at
    each of its points, and an SNR at each of its thresholds, as in `y="snr_db", x="doppler_hz"`.

    >>> theory = {"ebn0_db": [0, 4, 8], "ber": [7.9e-2, 1.3e-2, 1.9e-4]}
    >>> plot(theory, labels=["BPSK"]).svg.startswith("<svg")
    True
    """
    if isinstance(labels, str) or len(labels) > len(tables):
        raise ValueError(f"labels = {labels!r} must be a list of at most {len(tables)} texts")
    drawn = [_drawn(table, y) for table in tables]
    kinds = [_kind(table) for table in drawn]
    if y == "ber" and set(kinds) == {"limits"}:
        y = "fer"
    # Tables of different kinds need no names, as each kind is marked.
    needs_names = len(set(kinds)) < len(kinds)
    usual = [f"table {index + 1}" if needs_names else "" for index in range(len(drawn))]
    names = [*labels, *usual[len(labels) :]]
    texts = [(name, table.to_csv()) for name, table in zip(names, drawn, strict=True)]
    return Figure(texts, x=x, y=y, by=by, title=title, envelope=envelope)


def _kind(table: Table) -> str:
    if "bound" in table and "fer" in table and "ber" not in table:
        return "limits"
    return "estimated" if "decodes" in table else "counted"


def _drawn(table: Mapping[str, ArrayLike], y: str) -> Table:
    """The rows to draw. Those of a search are its points, unless the plot is of its thresholds."""
    if not isinstance(table, Table):
        return Table(table)
    # The thresholds may lie along either axis, against a varied key on the other.
    is_varied = fold(y) in map(fold, table) and fold(y) not in ("ber", "fer", "frames")
    return table if is_varied or fold(y).startswith(SNRS) else table.points or table


def _of_columns(columns: list[tuple[str, list[str], list[float | None] | None]]) -> Table:
    labels = next((cells for name, cells, _ in columns if name == "curve"), [])
    table = Table()
    for name, cells, numbers in columns:
        key = name.removeprefix("link.")
        is_varied = any(f"{key} = " in label for label in labels[:1])
        if numbers is None or name in TEXTS or (is_varied and _are_texts(key, cells, labels)):
            table[name] = np.array([_unescaped(cell) for cell in cells], np.str_)
        elif is_varied or name in COUNTS:
            table[name] = _integers_if_whole(cells, np.array(numbers, np.float64))
        else:
            table[name] = np.array(numbers, np.float64)
    return table


def _are_texts(key: str, cells: list[str], labels: list[str]) -> bool:
    """Whether a varied key's values only look like numbers, as "011011" and "5,7" do."""
    is_pattern = fold(key).endswith("puncture") and any(re.fullmatch("[01]{3,}", c) for c in cells)
    # A spreadsheet may have given a number a decimal comma, but not within the curve's label.
    pairs = zip(cells, labels, strict=True)
    as_given = [cell for cell, label in pairs if f"{key} = {cell}" in label]
    return is_pattern or any(re.search(r"^0\d|,|^\d{21,}$", cell) for cell in as_given)


def _integers_if_whole(cells: list[str], numbers: Array) -> Array:
    """A float holds only 53 bits of a seed or a count, so integers are read from their digits."""
    if not np.all(numbers == numbers.round()):
        return numbers
    pairs = zip(cells, numbers, strict=True)
    integers = [int(cell if re.fullmatch("-?[0-9]+", cell) else number) for cell, number in pairs]
    for kind in (np.int64, np.uint64):
        if all(np.iinfo(kind).min <= integer <= np.iinfo(kind).max for integer in integers):
            return np.array(integers, kind)
    return numbers


def _unescaped(cell: str) -> str:
    """A text without the apostrophe that kept a spreadsheet from taking it for a formula."""
    is_escaped = cell.startswith("'") and _native.csv_field(cell[1:]) == _native.csv_field(cell)
    return cell[1:] if is_escaped else cell


def _cell(value: object, digits: int | None) -> str:
    if not isinstance(value, float | np.floating):
        return str(value)
    if np.isnan(value):
        return ""
    return str(value) if digits is None else f"{value:.{digits}g}"
