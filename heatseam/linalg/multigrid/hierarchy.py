"""The levels of the multigrid. They follow from the first matrix, and serve all later ones."""

from copy import copy
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from adapters.arrays import Indices
from heatseam.linalg.graph import Graph
from heatseam.linalg.interface import Reals
from heatseam.linalg.multifrontal import Multifrontal
from heatseam.linalg.multigrid.aggregation import aggregate, merged, strengths
from heatseam.linalg.multigrid.cycle import Cycle, Stage
from heatseam.linalg.multigrid.ilu import IncompleteLU, Pattern, sweep_order
from heatseam.linalg.multigrid.matrix import Matrix

COARSEST = 400  # cells, which are factored
LEAST_COARSENING = 0.45  # of the cells: with more on each level a W-cycle would cost too much
FILL = 1, 0  # of the incomplete factors on the mesh's own cells, and on groups
# Production of turbulence, or buoyancy, can leave a coarse matrix nearly singular. If the cycle
# amplifies some error, the diagonal on the level SHIFTED grows by a share, as in a step in time.
SHIFTED, SHIFTS, MOST_GROWTH = 2, (0.0, 0.03, 0.1, 0.3), 1.5
SAMPLED = 1000  # blocks, from which the size of each kind of equation is taken


class Level:
    """Its cells are `groups` of the finer level's, or of one cell of the mesh each, renumbered."""

    def __init__(self, pattern: sparse.csr_array, groups: Indices) -> None:
        order, self.split = sweep_order(pattern)
        self.rank = np.empty(len(order), np.int32)
        self.rank[order] = np.arange(len(order))
        self.graph = Graph.of_matrix(renumbered(pattern, order, self.rank))
        self.groups = self.rank[groups].astype(np.uint32)
        self.members = Graph.of(self.groups, np.arange(len(groups)), (len(order), len(groups)))
        self._patterns: dict[int, Pattern] = {}

    def pattern(self, fill: int) -> Pattern:
        if fill not in self._patterns:
            self._patterns[fill] = Pattern.of(self.graph.matrix, fill)
        return self._patterns[fill]


def renumbered(matrix: sparse.csr_array, order: Indices, rank: Any) -> sparse.csr_array:
    rows = matrix[order]
    result = sparse.csr_array((rows.data, rank[rows.indices], rows.indptr), matrix.shape)
    result.sort_indices()
    return result


def coarsened(graph: Graph, couplings: Reals) -> list[Level]:
    """`couplings` tell for each entry how strongly it ties its two cells."""
    levels = [Level(graph.matrix, np.arange(len(graph)))]
    links = strengths(graph, couplings)
    while len((level := levels[-1]).graph) > COARSEST:
        groups, links = aggregate(renumbered(links, np.argsort(level.rank), level.rank))
        if links.shape[0] > LEAST_COARSENING * len(groups):
            break
        levels.append(Level(merged(level.graph.matrix, groups), groups))
    return levels


class Multigrid:
    """Aggregation with constant prolongation, Galerkin's coarse matrices and block ILU."""

    def __init__(self, graph: Graph) -> None:
        self.precision: type[np.floating[Any]] = np.float32
        self._graph, self._more_fill = graph, 0
        self._kept: tuple[list[Level], Multifrontal] | None = None

    def sturdier(self) -> "Multigrid":
        """With more fill, in double precision, and on levels of its own."""
        other = copy(self)
        other.precision, other._more_fill, other._kept = np.float64, 1, None
        return other

    def setup(self, blocks: Reals, pressure: int = 0) -> Cycle:
        if self._kept is None:
            levels = coarsened(self._graph, blocks[:, pressure, pressure])
            self._kept = levels, Multifrontal(levels[-1].graph)
        levels, direct = self._kept
        # A group's balance is the sum of its cells', so all cells share the weights.
        largest = np.abs(blocks[:: len(blocks) // SAMPLED | 1]).max(axis=(0, 2)).astype(float)
        weights, first = 1 / np.where(largest > 0, largest, 1.0), levels[0]
        top = Matrix(first.graph, np.empty(blocks.shape, self.precision), (0,) * len(weights))
        top.fill(first.members.entries, first.groups, self._graph, blocks, weights)
        del blocks  # which frees them, if the caller has not kept them
        upper, matrix = self._stages(levels[: SHIFTED + 1], top)
        for shift in SHIFTS:
            lower, last = self._stages(levels[len(upper) :], matrix.shifted(shift, pressure))
            coarsest = direct.setup(np.ascontiguousarray(last.blocks.transpose(0, 2, 1)))
            cycle = Cycle(top, upper + lower, coarsest, first.groups, weights)
            if len(weights) == 1 or cycle.growth() <= MOST_GROWTH:
                break
        return cycle

    def _stages(self, levels: list[Level], matrix: Matrix) -> tuple[list[Stage], Matrix]:
        """From the matrix of the first level. Also returns that of the last."""
        stages = []
        for level, coarse in pairwise(levels):
            fill = self._more_fill + FILL[len(level.graph) < len(self._graph)]
            smoother = IncompleteLU(matrix, level.pattern(fill), level.split)
            stages.append(Stage(matrix, smoother, coarse.groups, coarse.members))
            matrix = matrix.merged(coarse.graph, coarse.members, coarse.groups)
        return stages, matrix
