"""A parity-check matrix as Python gives it, in the form that Rust takes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import numbers


class Matrix(NamedTuple):
    """The shape of a binary matrix, and the row and the column of each one in it."""

    checks: int
    length: int
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]


def is_matrix(value: Any) -> bool:
    """Whether it is one matrix, and not a file's name or a list of matrices."""
    if hasattr(value, "tocoo") or hasattr(value, "__array__"):
        return len(np.shape(value)) == 2
    return isinstance(value, list | tuple) and len(value) > 0 and np.ndim(value[0]) == 1


def as_matrix(name: str, value: Any) -> Matrix:
    """An array, a nested list or a SciPy matrix of zeros and ones."""
    if hasattr(value, "tocoo"):
        sparse = value.tocoo(copy=True)
        sparse.sum_duplicates()
        is_kept = sparse.data != 0
        rows, columns, entries = sparse.row[is_kept], sparse.col[is_kept], sparse.data[is_kept]
        checks, length = sparse.shape
    else:
        array = numbers(name, value, "biuf", "zeros and ones")
        rows, columns = np.nonzero(array)
        entries = array[rows, columns]
        checks, length = array.shape
    for wrong in np.flatnonzero(entries != 1)[:1]:
        place = f"{name}[{rows[wrong]}, {columns[wrong]}]"
        raise ValueError(f"{place} is {entries[wrong]}: it must be 0 or 1")
    return Matrix(int(checks), int(length), rows.astype(np.int64), columns.astype(np.int64))
