"""The coupled multigrid on ranks: the same levels, smoothers and safeguards as in one process."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from adapters.arrays import Array
from heatseam.linalg.graph import Graph
from heatseam.linalg.interface import Inverse, Reals
from heatseam.linalg.multigrid.aggregation import strengths
from heatseam.linalg.multigrid.cycle import (
    HOPELESS,
    POWER_STEPS,
    TRIAL_ERROR,
    TRIAL_GAIN,
    TRIAL_ITERATIONS,
)
from heatseam.linalg.multigrid.hierarchy import (
    MOST_GROWTH,
    SAMPLED,
    SHIFTED,
    SHIFTS,
    Multigrid,
    has_thin_cells,
)
from heatseam.linalg.multigrid.matrix import Matrix
from heatseam.ranks.linalg.gmres import gmres
from heatseam.ranks.linalg.levels import coarsened
from heatseam.ranks.linalg.pcmg import Hierarchy, Stage
from heatseam.ranks.partition import RankPartition


class RankMultigrid(Multigrid):
    def __init__(self, graph: Graph, partition: RankPartition) -> None:
        super().__init__(graph)
        self._partition = partition
        self._hierarchy: Hierarchy | None = None

    def sturdier(self) -> "RankMultigrid":
        other = RankMultigrid(self._graph, self._partition)
        other.precision, other._more_fill = np.float64, 1
        return other

    def setup(self, blocks: Reals, pressure: int = 0) -> Any:
        partition, rows = self._partition, blocks.shape[1]
        if self._hierarchy is None:
            links = strengths(self._graph, blocks[:, pressure, pressure])
            links = links[: partition.owned, : partition.owned]
            self._thin = partition.any(links.nnz and has_thin_cells(links))
            self._hierarchy = Hierarchy(coarsened(partition.halo, self._graph, links))
            del links
        hierarchy, own = self._hierarchy, blocks[: self._graph.starts[partition.part.owned]]
        largest = np.abs(own[:: len(own) // SAMPLED | 1]).max(axis=(0, 2)).astype(float)
        largest = np.max(partition.gather(largest), axis=0)
        weights, top = 1 / np.where(largest > 0, largest, 1.0), hierarchy.levels[0]
        shape = len(top.graph.entries), rows, rows
        matrix = Matrix(top.graph, np.empty(shape, self.precision), (0,) * rows)
        matrix.fill(top.order.astype(np.uint32), top.groups, self._graph, blocks, weights)
        del blocks, own  # which frees them, if the caller has not kept them
        top.complete(matrix.blocks)
        matrices = hierarchy.galerkin(matrix, 0)
        shifted = min(SHIFTED, len(matrices) - 1)
        upper = self._factored(hierarchy, 0, matrices[:shifted])
        for shift in SHIFTS:
            lower = hierarchy.galerkin(matrices[shifted].shifted(shift, pressure), shifted)
            stages = upper + self._factored(hierarchy, shifted, lower)
            coarsest = hierarchy.direct.setup(hierarchy.coarsest_blocks(lower[-1]))
            cycle = _Cycle(partition, hierarchy, stages, coarsest, weights)
            if rows == 1 or cycle.growth() <= MOST_GROWTH:
                break
        return cycle

    def _factored(self, hierarchy: Hierarchy, first: int, matrices: list[Matrix]) -> list[Stage]:
        """From the level `first` on. A singular pivot on one rank is an error on all."""
        stages = []
        with suppress(np.linalg.LinAlgError):
            for depth, matrix in enumerate(matrices, first):
                smoothed = depth + 1 < len(hierarchy.levels)
                fill = int(depth == 0) if self._thin else -1
                fill = max(fill, 0) + self._more_fill if self._more_fill else fill
                stages.append(Stage.of(hierarchy.levels[depth], matrix, fill if smoothed else None))
        if self._partition.any(len(stages) < len(matrices)):
            raise np.linalg.LinAlgError("a pivot of the incomplete factors is singular")
        return stages


@dataclass(frozen=True, eq=False)
class _Cycle:
    """An `Inverse` for vectors over a part's cells. Its results have their halo."""

    partition: RankPartition
    hierarchy: Hierarchy
    stages: list[Stage]
    coarsest: Inverse
    weights: Array  # of the equations
    exact = False

    def solve(self, right: Array) -> Array:
        given = right.T[self.stages[0].level.order]
        given *= self.weights
        return self._on_part(self._apply(given), right.shape[1])

    def growth(self) -> float:
        """Of the worst error in one visit to the second level, by a few power iterations."""
        if (depth := min(len(self.stages) - 2, 1)) < 0:
            return 0.0
        stage, length = self.stages[depth], 1.0
        shape = stage.level.owned, len(self.weights)
        error, product = np.random.default_rng(self.partition.rank).random(shape), np.empty(shape)
        for _ in range(POWER_STEPS):
            stage.multiply(error, product)
            error -= self._apply(product, depth)
            if not 0 < (length := self.partition.max(np.abs(error).max())) < HOPELESS:
                break
            error /= length
        return length

    def stalls(self, right: Array) -> bool:
        """Tried on a known solution: the cycle's own answer to `right`."""
        wanted, top, partition = self.solve(right), self.stages[0], self.partition

        def preconditioned(values: Array) -> Array:
            own = values.T[top.level.order]
            top.multiply(own, product := np.empty(own.shape))
            return self._on_part(self._apply(product), values.shape[1])

        first = preconditioned(wanted)
        if not partition.rms(first) <= TRIAL_GAIN * partition.rms(wanted):
            return True
        found = gmres(partition, preconditioned, first, TRIAL_ERROR / 50, TRIAL_ITERATIONS).values
        return not partition.rms(found - wanted) <= TRIAL_ERROR * partition.rms(wanted)

    def _apply(self, right: Array, first: int = 0) -> Array:
        return self.hierarchy.apply(self.stages, self.coarsest, right, first)

    def _on_part(self, solution: Array, count: int) -> Array:
        values, owned = np.empty((count, solution.shape[1])), len(solution)
        solution.take(self.stages[0].level.groups[:owned], axis=0, out=values[:owned], mode="clip")
        self.partition.halo.fetch(values, values[owned:])
        return np.ascontiguousarray(values.T)
