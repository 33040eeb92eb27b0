"""Sparse patterns: for each row, the columns that it is linked to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Indices
from fluid_participant.compiled import Bundle, kernel

Cells = NDArray[np.uint32]  # unsigned, which spares kernels the test for a negative index


@dataclass(frozen=True, eq=False)
class Graph(Bundle):
    """Row r holds the columns entries[starts[r]:starts[r + 1]], each once and in no order."""

    starts: Cells
    entries: Cells
    width: int

    @classmethod
    def of(cls, rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, int]) -> "Graph":
        starts, entries = np.zeros(shape[0] + 1, np.uint32), np.empty(len(rows), np.uint32)
        rows, columns = (np.ascontiguousarray(each, np.uint32) for each in (rows, columns))
        _gather(rows, columns, starts, entries, np.full(shape[1], -1))
        return cls(starts, entries[: starts[-1]], shape[1])

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __matmul__(self, other: "Graph") -> "Graph":
        starts = np.zeros_like(self.starts)
        entries = np.empty(np.diff(other.starts)[self.entries].sum(), np.uint32)
        _chain(self, other, starts, entries, np.full(other.width, -1))
        return Graph(starts, entries[: starts[-1]].copy(), other.width)

    @property
    def rows(self) -> Cells:
        """Of each entry."""
        return np.repeat(np.arange(len(self), dtype=np.uint32), np.diff(self.starts))

    @cached_property
    def transposed(self) -> "Graph":
        return Graph.of(self.entries, self.rows, (self.width, len(self)))


@kernel
def _gather(rows: Cells, columns: Cells, starts: Cells, entries: Cells, seen: Indices) -> None:
    """A counting sort, which leaves in `starts` where each row ends; then repeats are dropped."""
    for row in rows:
        starts[row + 1] += 1
    for row in range(1, len(starts)):
        starts[row] += starts[row - 1]
    for pair in range(len(rows)):
        entries[starts[rows[pair]]] = columns[pair]
        starts[rows[pair]] += 1
    begin = kept = 0
    for row in range(len(starts) - 1):
        end, starts[row] = starts[row], kept
        for entry in range(begin, end):
            if seen[entries[entry]] != row:
                seen[entries[entry]], entries[kept] = row, entries[entry]
                kept += 1
        begin = end
    starts[-1] = kept


@kernel
def _chain(first: Graph, second: Graph, starts: Cells, entries: Cells, seen: Indices) -> None:
    kept = 0
    for row in range(len(starts) - 1):
        for link in range(first.starts[row], first.starts[row + 1]):
            middle = first.entries[link]
            for entry in range(second.starts[middle], second.starts[middle + 1]):
                if seen[second.entries[entry]] != row:
                    seen[second.entries[entry]], entries[kept] = row, second.entries[entry]
                    kept += 1
        starts[row + 1] = kept
