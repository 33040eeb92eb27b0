"""PETSc's PCMG, as a W-cycle that smooths by restricted additive Schwarz with an overlap of one.

The levels' matrices and factors are those of one process's multigrid, in single precision. PETSc
sees them as shells, and holds the vectors and the prolongations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from adapters.arrays import Array
from heatseam.kernels import Split
from heatseam.linalg.graph import Graph
from heatseam.linalg.interface import Inverse, Reals
from heatseam.linalg.multifrontal import Multifrontal
from heatseam.linalg.multigrid.cycle import TRIAL_ERROR, TRIAL_ITERATIONS
from heatseam.linalg.multigrid.hierarchy import SAMPLED, Multigrid
from heatseam.linalg.multigrid.ilu import IncompleteLU
from heatseam.linalg.multigrid.matrix import Matrix
from heatseam.ranks.linalg.gmres import gmres
from heatseam.ranks.linalg.levels import Level, coarsened
from heatseam.ranks.linalg.shells import Shell, shell_matrix, unwrapped
from heatseam.ranks.partition import RankPartition
from heatseam.ranks.scatter import Scatter
from heatseam.ranks.world import PETSc


class RankMultigrid(Multigrid):
    def __init__(self, graph: Graph, partition: RankPartition) -> None:
        super().__init__(graph)
        self._partition = partition
        self._hierarchy: _Hierarchy | None = None

    def sturdier(self) -> "RankMultigrid":
        other = RankMultigrid(self._graph, self._partition)
        other.precision, other._more_fill = np.float64, 1
        return other

    def setup(self, blocks: Reals, pressure: int = 0) -> Any:
        partition, rows = self._partition, blocks.shape[1]
        if self._hierarchy is None:
            levels = coarsened(partition.halo, self._graph, blocks[:, pressure, pressure])
            self._hierarchy = _Hierarchy(levels)
        hierarchy, own = self._hierarchy, blocks[: self._graph.starts[partition.part.owned]]
        largest = np.abs(own[:: len(own) // SAMPLED | 1]).max(axis=(0, 2)).astype(float)
        largest = np.max(partition.gather(largest), axis=0)
        weights, top = 1 / np.where(largest > 0, largest, 1.0), hierarchy.levels[0]
        shape = len(top.graph.entries), rows, rows
        matrices = [Matrix(top.graph, np.empty(shape, self.precision), (0,) * rows)]
        matrices[0].fill(top.order.astype(np.uint32), top.groups, self._graph, blocks, weights)
        del blocks, own  # which frees them, if the caller has not kept them
        top.complete(matrices[0].blocks)
        for level, members in zip(hierarchy.levels[1:], hierarchy.members, strict=True):
            matrices.append(matrices[-1].merged(level.graph, members, level.groups))
            level.complete(matrices[-1].blocks)
        last, stages = hierarchy.coarsest_blocks(matrices[-1]), []
        try:
            for level, matrix in zip(hierarchy.levels, matrices, strict=True):
                fill = None if level is hierarchy.levels[-1] else 1 + self._more_fill
                stages.append(_Stage.of(level, matrix, fill))
            coarsest = hierarchy.direct.setup(last)
        except np.linalg.LinAlgError:
            coarsest = None
        if partition.any(coarsest is None) or coarsest is None:
            raise np.linalg.LinAlgError("a pivot is singular")
        return _Cycle(partition, hierarchy, stages, coarsest, weights)


@dataclass(frozen=True, eq=False)
class _Stage:
    """One level's numbers. Vectors are (cells, unknowns)."""

    level: Level
    matrix: Matrix
    smoother: IncompleteLU | None
    vectors: Reals  # over the own cells and the overlap; the last is zero

    @classmethod
    def of(cls, level: Level, matrix: Matrix, fill: int | None) -> "_Stage":
        count, smoother = len(level.graph), None
        if fill is not None:
            smoother = IncompleteLU(matrix, level.pattern(fill), Split(0, 0, 0, count))
        vectors = np.zeros((4, count, len(matrix.size)), matrix.blocks.dtype)
        return cls(level, matrix, smoother, vectors)

    def multiply(self, x: Array, product: Array) -> None:
        given, (_, defects, _, nothing) = self._spread(x), self.vectors
        if given.flat[0] or given.any():  # PETSc's first sweep starts from zero
            self.matrix.defects(nothing, given, defects)
            np.negative(defects[: len(x)], out=product)
        else:
            product[:] = 0.0

    def smooth(self, defects: Array, change: Array) -> None:
        assert self.smoother is not None
        self.smoother.smooth(self._spread(defects), self.vectors[1], self.vectors[2], True)
        change[:] = self.vectors[1, : len(change)]

    def _spread(self, own: Array) -> Reals:
        values = self.vectors[0]
        values[: len(own)] = own
        self.level.halo.fetch(values, values[len(own) :])
        return values


class _Hierarchy:
    """What depends on the pattern alone. Every rank factors the whole of the coarsest level."""

    def __init__(self, levels: list[Level]) -> None:
        self.levels, last = levels, levels[-1]
        self.members = [coarse.members(fine.owned) for fine, coarse in pairwise(levels)]
        self._comm = comm = last.halo.comm
        own = slice(last.rows.owned)
        pairs = last.numbers[last.graph.rows[own]], last.numbers[last.graph.entries[own]]
        rows, columns = np.hstack(comm.allgather(pairs))
        starts = np.searchsorted(rows, np.arange((count := int(last.firsts[-1])) + 1))
        self.direct = Multifrontal(Graph(starts.astype("u4"), columns.astype("u4"), count))
        owners = np.arange(comm.size).repeat(np.diff(last.firsts))
        sources = np.column_stack([owners, np.arange(count) - last.firsts[owners]])
        self._everything = Scatter(comm, last.owned, sources)
        self._cycles: dict[int, tuple[Any, Any, Any]] = {}  # by the unknowns in a cell
        self._running: _Cycle | None = None

    def coarsest_blocks(self, matrix: Matrix) -> Reals:
        own = matrix.blocks[: self.levels[-1].rows.owned].transpose(0, 2, 1)
        return np.ascontiguousarray(np.concatenate(self._comm.allgather(own)))

    def apply(self, cycle: "_Cycle", right: Array) -> Array:
        """On the own cells of the top level. The result lasts until the next call."""
        if (rows := right.shape[1]) not in self._cycles:
            self._cycles[rows] = self._pcmg(rows)
        pcmg, given, solution = self._cycles[rows]
        given.array = right.ravel()
        self._running = cycle
        try:
            with unwrapped():
                pcmg.apply(given, solution)
        finally:
            self._running = None  # so that its matrices go with it
        return solution.array_r.reshape(right.shape)

    def _pcmg(self, rows: int) -> tuple[Any, Any, Any]:
        pcmg, count = PETSc.PC().create(self._comm), len(self.levels)
        pcmg.setType("mg")
        pcmg.setMGLevels(count)
        pcmg.setMGCycleType(PETSc.PC.MGCycleType.W)
        for depth, level in reversed(list(enumerate(self.levels))):
            number = count - 1 - depth  # PETSc counts from the coarsest
            multiply = partial(self._on_stage, _Stage.multiply, depth)
            matrix = shell_matrix(self._comm, level.owned * rows, Shell(multiply, (-1, rows)))
            smoother = pcmg.getMGSmoother(number)
            smoother.setOperators(matrix)
            smoother.setType("richardson" if number else "preonly")
            smoother.setTolerances(max_it=1)
            sweep = partial(self._on_stage, _Stage.smooth, depth) if number else self._solve_last
            smoother.getPC().setType("python")
            smoother.getPC().setPythonContext(Shell(sweep, (-1, rows)))
            if number:
                pcmg.setMGInterpolation(number, self._prolongation(depth, rows))
        pcmg.setOperators(matrix)
        pcmg.setUp()
        return pcmg, *matrix.createVecs()

    def _prolongation(self, depth: int, rows: int) -> Any:
        fine, coarse = self.levels[depth : depth + 2]
        groups = coarse.numbers[coarse.groups[: fine.owned]]
        columns = (groups[:, None] * rows + np.arange(rows)).ravel().astype(PETSc.IntType)
        starts = np.arange(len(columns) + 1, dtype=PETSc.IntType)
        sizes = (len(columns), PETSc.DECIDE), (coarse.owned * rows, PETSc.DECIDE)
        entries = starts, columns, np.ones(len(columns))
        return PETSc.Mat().createAIJ(sizes, csr=entries, comm=self._comm)

    def _on_stage(self, action: Callable[..., None], depth: int, x: Array, y: Array) -> None:
        assert self._running is not None
        action(self._running.stages[depth], x, y)

    def _solve_last(self, right: Array, solution: Array) -> None:
        assert self._running is not None
        whole = self._running.coarsest.solve(self._everything.fetch(right).T).T
        solution[:] = whole[self.levels[-1].firsts[self._comm.rank] :][: len(right)]


@dataclass(frozen=True, eq=False)
class _Cycle:
    """An `Inverse` for vectors over a part's cells. Its results have their halo."""

    partition: RankPartition
    hierarchy: _Hierarchy
    stages: list[_Stage]
    coarsest: Inverse
    weights: Array  # of the equations
    exact = False

    def solve(self, right: Array) -> Array:
        given = right.T[self.stages[0].level.order]
        given *= self.weights
        return self._on_part(self.hierarchy.apply(self, given), right.shape[1])

    def stalls(self, right: Array) -> bool:
        """Tried on a known solution: the cycle's own answer to `right`."""
        wanted, top, partition = self.solve(right), self.stages[0], self.partition

        def preconditioned(values: Array) -> Array:
            own = values.T[top.level.order]
            top.multiply(own, product := np.empty(own.shape))
            return self._on_part(self.hierarchy.apply(self, product), values.shape[1])

        if not np.isfinite(partition.total(first := preconditioned(wanted))):
            return True
        found = gmres(partition, preconditioned, first, TRIAL_ERROR / 50, TRIAL_ITERATIONS).values
        return not partition.rms(found - wanted) <= TRIAL_ERROR * partition.rms(wanted)

    def _on_part(self, solution: Array, count: int) -> Array:
        values, owned = np.empty((count, solution.shape[1])), len(solution)
        solution.take(self.stages[0].level.groups[:owned], axis=0, out=values[:owned], mode="clip")
        self.partition.halo.fetch(values, values[owned:])
        return np.ascontiguousarray(values.T)
