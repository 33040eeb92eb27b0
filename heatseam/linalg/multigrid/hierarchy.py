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
THIN, FEW = 16.0, 0.01  # a cell's strongest link over its second weakest; a share of the cells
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
        """Of ILU(fill), or for -1 of the diagonal ILU."""
        if fill not in self._patterns:
            graph = self.graph
            found = Pattern.of_pivots(graph) if fill < 0 else Pattern.of(graph.matrix, fill)
            self._patterns[fill] = found
        return self._patterns[fill]


def renumbered(matrix: sparse.csr_array, order: Indices, rank: Any) -> sparse.csr_array:
    rows = matrix[order]
    result = sparse.csr_array((rows.data, rank[rows.indices], rows.indptr), matrix.shape)
    result.sort_indices()
    return result


def has_thin_cells(links: sparse.csr_array) -> bool:
    """Those with two weak links at least, as in wall layers."""
    counts = np.diff(links.indptr)
    weak = THIN * links.data < np.repeat(links.max(axis=1).toarray().ravel(), counts)
    weak_links = np.bincount(np.repeat(np.arange(len(counts)), counts)[weak], None, len(counts))
    return bool(np.mean(weak_links >= 2) > FEW)


def coarsened(graph: Graph, links: sparse.csr_array) -> list[Level]:
    """`links` are the `strengths` between the cells."""
    levels = [Level(graph.matrix, np.arange(len(graph)))]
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
        self._graph, self._more_fill, self._thin = graph, 0, False
        self._kept: tuple[list[Level], Multifrontal] | None = None

    def sturdier(self) -> "Multigrid":
        """With more fill, in double precision, and on levels of its own."""
        other = copy(self)
        other.precision, other._more_fill, other._kept = np.float64, 1, None
        return other

    def setup(self, blocks: Reals, pressure: int = 0) -> Cycle:
        if self._kept is None:
            links = strengths(self._graph, blocks[:, pressure, pressure])
            levels, self._thin = coarsened(self._graph, links), has_thin_cells(links)
            del links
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
            # Only thin cells repay the memory of ILU(1), and their groups that of ILU(0).
            fill = int(len(level.graph) == len(self._graph)) if self._thin else -1
            fill = max(fill, 0) + self._more_fill if self._more_fill else fill
            smoother = IncompleteLU(matrix, level.pattern(fill), level.split)
            stages.append(Stage(matrix, smoother, coarse.groups, coarse.members))
            matrix = matrix.merged(coarse.graph, coarse.members, coarse.groups)
        return stages, matrix
