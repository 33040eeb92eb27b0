"""SciPy's sparse LU behind the linear-solver interface."""

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from heatseam.linalg.graph import Graph
from heatseam.linalg.interface import Reals
from heatseam.linalg.ordering import nested_dissection

PIVOT_THRESHOLD = 1e-3  # a diagonal entry this far below its column's largest is still taken


class SuperLU:
    precision = np.float64

    def __init__(self, graph: Graph) -> None:
        self._graph, self._order = graph, nested_dissection(graph)

    def setup(self, blocks: Reals, pressure: int = 0) -> "Factors":
        size, graph = blocks.shape[1], self._graph
        order = (size * self._order[:, None] + np.arange(size)).ravel()
        matrix = sparse.bsr_array((blocks, graph.matrix.indices, graph.matrix.indptr)).tocsr()
        return Factors(matrix[order][:, order], self._order)


class Factors:
    exact = True

    def __init__(self, matrix: sparse.csr_array, order: Indices) -> None:
        from scipy.sparse.linalg import splu

        largest = abs(matrix).max(axis=1).toarray().ravel()
        self._order, self._weights = order, 1 / np.where(largest > 0, largest, 1)
        scaled = sparse.csc_array(sparse.diags_array(self._weights) @ matrix)
        try:
            self._lu = splu(scaled, "NATURAL", PIVOT_THRESHOLD, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise np.linalg.LinAlgError("the matrix is singular") from error

    def solve(self, right: Array) -> Array:
        solution = np.empty(right.shape)
        ordered = self._lu.solve(self._weights * right.T[self._order].ravel())
        solution.T[self._order] = ordered.reshape(-1, len(right))
        return solution

    def stalls(self, right: Array) -> bool:
        return False
