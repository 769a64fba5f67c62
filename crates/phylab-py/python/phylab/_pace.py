"""Calls over a batch of any size, which Ctrl-C can leave at any time."""

import math
import time
from collections.abc import Callable, Mapping
from typing import TypeAlias, TypeVar

from ._arrays import Array, Shape, refuse_nan
from ._job import patiently

T = TypeVar("T")
Inputs: TypeAlias = Mapping[str, Array | None]

# A call that should take less runs on the caller's thread. It then ends within a second even if its
# input is fifty times as hard as the last.
BRIEF_SECONDS = 0.02


class Pace:
    """Cuts the batches of one method into pieces, and learns how long they take.

    A slow piece runs on another thread. After Ctrl-C it ends unseen, and no other begins.
    """

    def __init__(self, *, values: int = 1 << 23, lanes: int = 1, is_steady: bool = True) -> None:
        """A piece has about so many `values`, in a multiple of `lanes` rows.

        Unless the work `is_steady`, one call's time says nothing of the next one's.
        """
        self._values = values
        self._lanes = lanes
        self._is_steady = is_steady
        self._seconds_per_value = math.inf

    def run(
        self,
        call: Callable[..., T],
        batch: Shape,
        inputs: Inputs,
        *outputs: Array | None,
    ) -> list[T]:
        """Calls `call` with the rows of each piece, of the inputs and then of the outputs.

        Every array has the axes `batch` in front. A NaN is blamed on its input by name and index.
        """
        rows = math.prod(batch)
        arrays = [*inputs.values(), *outputs]
        row_size = max(array.size for array in arrays if array is not None) // max(rows, 1)
        if row_size == 0:
            return []
        tables = [None if array is None else array.reshape(rows, -1) for array in arrays]
        step = self._lanes * max(1, self._values // (row_size * self._lanes))
        results = []
        try:
            for start in range(0, rows, step):
                piece = [None if table is None else table[start : start + step] for table in tables]
                results.append(self._run_piece(call, piece, min(step, rows - start) * row_size))
        except ValueError:
            for name, array in inputs.items():
                if array is not None:
                    refuse_nan(name, array)
            raise
        return results

    def _run_piece(self, call: Callable[..., T], piece: list[Array | None], values: int) -> T:
        def timed() -> T:
            start = time.perf_counter()
            result = call(*piece)
            self._seconds_per_value = (time.perf_counter() - start) / values
            return result

        is_brief = self._is_steady and values * self._seconds_per_value < BRIEF_SECONDS
        return timed() if is_brief else patiently(timed)
