"""A block matrix in the layout that the multigrid's kernels read. Vectors are (cells, unknowns)."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from heatseam.kernels import Bundle, Split, inlined, shared, span
from heatseam.linalg.graph import Cells, Graph, signed
from heatseam.linalg.interface import Reals
from heatseam.linalg.multigrid.lanes import Size, load, product, store, zero


@dataclass(frozen=True, eq=False)
class Matrix(Bundle):
    graph: Graph
    blocks: Reals  # each by columns
    size: Size

    def defects(self, right: Reals, x: Reals, defects: Reals) -> None:
        _defects(Split.evenly(len(x)), self, right, x, defects)

    def fill(self, order: Cells, rank: Cells, graph: Graph, blocks: Reals, weights: Array) -> None:
        """From blocks by rows, in another numbering, with a weight for each kind of equation."""
        _copy_blocks(Split.evenly(len(order)), order, rank, graph, blocks, weights, self)

    def shifted(self, share: float, but: int) -> "Matrix":
        """With a diagonal that is larger by this share, for all unknowns but one."""
        if not share:
            return self
        blocks, diagonal = self.blocks.copy(), self.graph.rows == self.graph.entries
        for row in range(len(self.size)):
            blocks[diagonal, row, row] *= 1 + share * (row != but)
        return Matrix(self.graph, blocks, self.size)

    def merged(self, graph: Graph, members: Graph, groups: Cells) -> "Matrix":
        """Galerkin's P^T A P on this pattern, where P copies a group's value to its members."""
        blocks = np.empty((len(graph.entries), *self.blocks.shape[1:]), self.blocks.dtype)
        coarse = Matrix(graph, blocks, self.size)
        _sum_blocks(Split.evenly(len(graph)), members, groups, self, coarse)
        return coarse


@inlined
def defect(matrix: Matrix, cell: int, right: Reals, x: Reals) -> Reals:
    """right - A x"""
    graph, total = matrix.graph, load(right, cell, matrix.size)
    for entry in range(graph.starts[cell], graph.starts[cell + 1]):
        total = total - product(matrix.blocks, entry, x, graph.entries[entry], matrix.size)
    return total


@shared
def _defects(begin: int, end: int, matrix: Matrix, right: Reals, x: Reals, defects: Reals) -> None:
    for cell in span(begin, end):
        store(defects, cell, defect(matrix, cell, right, x))


@shared
def _copy_blocks(
    begin: int,
    end: int,
    order: Cells,
    rank: Cells,
    graph: Graph,
    blocks: Reals,
    weights: Array,
    matrix: Matrix,
) -> None:
    for row in span(begin, end):
        for entry in range(graph.starts[order[row]], graph.starts[order[row] + 1]):
            at = signed(matrix.graph.starts[row])
            while matrix.graph.entries[at] != rank[graph.entries[entry]]:
                at += 1
            for i in range(len(matrix.size)):
                for j in range(len(matrix.size)):
                    matrix.blocks[at, j, i] = weights[i] * blocks[entry, i, j]


@shared
def _sum_blocks(
    begin: int, end: int, members: Graph, groups: Cells, fine: Matrix, coarse: Matrix
) -> None:
    size, rows, graph, sums = fine.size, len(fine.size), fine.graph, coarse.blocks
    for group in span(begin, end):
        first = signed(coarse.graph.starts[group])
        for at in range(first * rows, coarse.graph.starts[group + 1] * rows):
            store(sums, at, zero(sums, size))
        for member in range(members.starts[group], members.starts[group + 1]):
            cell = members.entries[member]
            for entry in range(graph.starts[cell], graph.starts[cell + 1]):
                at = first
                while coarse.graph.entries[at] != groups[graph.entries[entry]]:
                    at += 1
                for k in range(rows):
                    column = load(fine.blocks, entry * rows + k, size)
                    store(sums, at * rows + k, load(sums, at * rows + k, size) + column)
