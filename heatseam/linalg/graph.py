"""Sparsity patterns in compressed rows, in a form that kernels can read."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from heatseam.kernels import Bundle, inlined

Cells = NDArray[np.uint32]  # unsigned, which spares kernels the test for a negative index


@inlined
def signed(index: Any) -> int:
    """For arithmetic that may go below zero."""
    return np.int64(index)  # type: ignore[return-value]


@inlined
def unsigned(index: int) -> int:
    """Each use of it is spared the test for a negative index."""
    return np.uint32(index)  # type: ignore[return-value]


@dataclass(frozen=True, eq=False)
class Graph(Bundle):
    """Row r holds the columns entries[starts[r]:starts[r + 1]], each once and in no order."""

    starts: Cells
    entries: Cells
    width: int

    @classmethod
    def of(cls, rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, int]) -> "Graph":
        pairs = rows.astype(np.int32), columns.astype(np.int32)
        return cls.of_matrix(sparse.csr_array((np.ones(len(rows), bool), pairs), shape))

    @classmethod
    def of_matrix(cls, matrix: sparse.csr_array) -> "Graph":
        starts, entries = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
        return cls(starts, entries, int(matrix.shape[1]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __matmul__(self, other: "Graph") -> "Graph":
        return self.of_matrix(self.matrix @ other.matrix)

    @property
    def matrix(self) -> sparse.csr_array:
        arrays = np.ones(len(self.entries), bool), self.entries.astype(np.int32)
        return sparse.csr_array((*arrays, self.starts.astype(np.int32)), (len(self), self.width))

    @property
    def rows(self) -> Cells:
        """Of each entry."""
        return np.repeat(np.arange(len(self), dtype=np.uint32), np.diff(self.starts))

    @property
    def transposed(self) -> "Graph":
        return self.of_matrix(self.matrix.T.tocsr())
