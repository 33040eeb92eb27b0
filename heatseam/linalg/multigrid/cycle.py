"""The W-cycle: one sweep of incomplete factors before and after two visits to the next level."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from heatseam.kernels import Split, shared, span
from heatseam.linalg.gmres import gmres
from heatseam.linalg.graph import Cells, Graph
from heatseam.linalg.interface import Inverse, Reals
from heatseam.linalg.multigrid.ilu import IncompleteLU
from heatseam.linalg.multigrid.lanes import Size, load, store, zero
from heatseam.linalg.multigrid.matrix import Matrix

TWICE = 4000  # cells; a visit to a smaller level costs more in calls than it gains
POWER_STEPS, HOPELESS = 3, 1e6
TRIAL_ITERATIONS, TRIAL_ERROR = 20, 0.05  # a cycle stalls if so many leave more of the error
TRIAL_GAIN = 10.0  # or if it amplifies its own answer by more than this


@dataclass(frozen=True, eq=False)
class Stage:
    """A level above the coarsest, and the groups that its cells form on the next."""

    matrix: Matrix
    smoother: IncompleteLU
    groups: Cells
    members: Graph


class Cycle:
    """`rank` is the number of each cell in the `top` matrix, whose equations have `weights`."""

    exact = False

    def __init__(
        self, top: Matrix, stages: list[Stage], coarsest: Inverse, rank: Cells, weights: Array
    ) -> None:
        self._top, self._stages, self._coarsest = top, stages, coarsest
        self._rank, self._weights = rank, weights
        counts = [len(rank), *(len(stage.members) for stage in stages)]
        self._vectors = [np.empty((3, count, len(weights)), top.blocks.dtype) for count in counts]

    def solve(self, right: Array) -> Array:
        right, (given, x, _) = np.ascontiguousarray(right), self._vectors[0]
        cells, solution = Split.evenly(len(x)), np.empty(right.shape)
        _take(cells, self._rank, right, self._weights, given)
        self._visit(0, True)
        _give(cells, self._rank, x, solution)
        return solution

    def growth(self) -> float:
        """Of the worst error in one visit to the second level, by a few power iterations."""
        if not self._stages:
            return 0.0
        depth = min(len(self._stages) - 1, 1)
        right, x, _ = self._vectors[depth]
        right[:], x[:], length = 0.0, np.random.default_rng(0).random(x.shape), 1.0
        for _ in range(POWER_STEPS):
            self._visit(depth, False)
            if not 0 < (length := float(np.abs(x).max())) < HOPELESS:
                break
            x /= length
        return length

    def stalls(self, right: Array) -> bool:
        """Tried on a known solution: the cycle's own answer to `right`."""
        given, x, _ = self._vectors[0]
        self.solve(right)
        wanted, nothing = x.astype(float), np.zeros_like(x)

        def preconditioned(values: Array) -> Array:
            self._top.defects(nothing, -values.astype(x.dtype), given)
            self._visit(0, True)
            return x.astype(float)

        first = preconditioned(wanted)
        if not np.linalg.norm(first) <= TRIAL_GAIN * np.linalg.norm(wanted):
            return True
        found = gmres(preconditioned, first, TRIAL_ERROR / 50, TRIAL_ITERATIONS).values
        return not np.linalg.norm(found - wanted) <= TRIAL_ERROR * np.linalg.norm(wanted)

    def _visit(self, depth: int, from_zero: bool) -> None:
        right, x, work = self._vectors[depth]
        if depth == len(self._stages):
            x[:] = self._coarsest.solve(right.T.astype(float)).T
            return
        stage, (coarse_right, coarse_x, _) = self._stages[depth], self._vectors[depth + 1]
        size = stage.matrix.size
        stage.smoother.smooth(right, x, work, from_zero)
        stage.matrix.defects(right, x, work)
        _restrict(Split.evenly(len(coarse_x)), size, stage.members, work, coarse_right)
        self._visit(depth + 1, True)
        if depth + 1 < len(self._stages) and (depth == 0 or len(coarse_x) >= TWICE):
            self._visit(depth + 1, False)
        _prolong(Split.evenly(len(x)), size, stage.groups, coarse_x, x)
        stage.smoother.smooth(right, x, work, False)


@shared
def _restrict(begin: int, end: int, size: Size, members: Graph, fine: Reals, coarse: Reals) -> None:
    for group in span(begin, end):
        total = zero(fine, size)
        for at in range(members.starts[group], members.starts[group + 1]):
            total = total + load(fine, members.entries[at], size)
        store(coarse, group, total)


@shared
def _prolong(begin: int, end: int, size: Size, groups: Cells, coarse: Reals, fine: Reals) -> None:
    for cell in span(begin, end):
        store(fine, cell, load(fine, cell, size) + load(coarse, groups[cell], size))


@shared
def _take(begin: int, end: int, rank: Cells, right: Array, weights: Array, taken: Reals) -> None:
    for cell in span(begin, end):
        for i in range(len(weights)):
            taken[rank[cell], i] = weights[i] * right[i, cell]


@shared
def _give(begin: int, end: int, rank: Cells, x: Reals, solution: Array) -> None:
    for cell in span(begin, end):
        for i in range(len(solution)):
            solution[i, cell] = x[rank[cell], i]
