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
from heatseam.linalg.multigrid.cycle import (
    TWICE,
)
from heatseam.linalg.multigrid.ilu import IncompleteLU
from heatseam.linalg.multigrid.matrix import Matrix
from heatseam.ranks.linalg.levels import Level
from heatseam.ranks.linalg.shells import Shell, shell_matrix, unwrapped
from heatseam.ranks.scatter import Scatter
from heatseam.ranks.world import PETSc


@dataclass(frozen=True, eq=False)
class Stage:
    """One level's numbers. Vectors are (cells, unknowns)."""

    level: Level
    matrix: Matrix
    smoother: IncompleteLU | None
    vectors: Reals  # over the own cells and the overlap; the last is zero

    @classmethod
    def of(cls, level: Level, matrix: Matrix, fill: int | None) -> "Stage":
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


class Hierarchy:
    """What depends on the pattern alone. Every rank factors the whole of the coarsest level."""

    def __init__(self, levels: list[Level]) -> None:
        self.levels, last = levels, levels[-1]
        self._members = [coarse.members(fine.owned) for fine, coarse in pairwise(levels)]
        self._comm = comm = last.halo.comm
        own = slice(last.rows.owned)
        pairs = last.numbers[last.graph.rows[own]], last.numbers[last.graph.entries[own]]
        rows, columns = np.hstack(comm.allgather(pairs))
        starts = np.searchsorted(rows, np.arange((count := int(last.firsts[-1])) + 1))
        self.direct = Multifrontal(Graph(starts.astype("u4"), columns.astype("u4"), count))
        owners = np.arange(comm.size).repeat(np.diff(last.firsts))
        sources = np.column_stack([owners, np.arange(count) - last.firsts[owners]])
        self._everything = Scatter(comm, last.owned, sources)
        self._cycles: dict[tuple[int, int], Any] = {}  # by the unknowns in a cell, and first level
        self._running: tuple[list[Stage], Inverse] | None = None

    def galerkin(self, matrix: Matrix, depth: int) -> list[Matrix]:
        """The matrix of this level, and P^T A P on each coarser one."""
        matrices = [matrix]
        for level, members in zip(self.levels[depth + 1 :], self._members[depth:], strict=True):
            matrices.append(matrices[-1].merged(level.graph, members, level.groups))
            level.complete(matrices[-1].blocks)
        return matrices

    def coarsest_blocks(self, matrix: Matrix) -> Reals:
        own = matrix.blocks[: self.levels[-1].rows.owned].transpose(0, 2, 1)
        return np.ascontiguousarray(np.concatenate(self._comm.allgather(own)))

    def apply(self, stages: list[Stage], coarsest: Inverse, right: Array, first: int = 0) -> Array:
        """One cycle, on the own cells of the level `first`. The result lasts until the next."""
        if (key := (right.shape[1], first)) not in self._cycles:
            self._cycles[key] = self._pcmg(*key)
        pcmg, given, solution = self._cycles[key]
        given.array = right.ravel()
        self._running = stages, coarsest
        try:
            with unwrapped():
                pcmg.apply(given, solution)
        finally:
            self._running = None  # so that the matrices go with their owner
        return solution.array_r.reshape(right.shape)

    def _pcmg(self, rows: int, first: int) -> tuple[Any, Any, Any]:
        pcmg, count, kinds = PETSc.PC().create(self._comm), len(self.levels), PETSc.PC.MGCycleType
        pcmg.setType("mg")
        pcmg.setMGLevels(count - first)
        for number, depth in enumerate(reversed(range(first, count))):  # PETSc's 0 is the coarsest
            multiply = Shell(partial(self._on_stage, Stage.multiply, depth), (-1, rows))
            matrix = shell_matrix(self._comm, self.levels[depth].owned * rows, multiply)
            smoother = pcmg.getMGSmoother(number)
            smoother.setOperators(matrix)
            smoother.setType("richardson" if number else "preonly")
            smoother.setTolerances(max_it=1)
            sweep = partial(self._on_stage, Stage.smooth, depth) if number else self._solve_last
            smoother.getPC().setType("python")
            smoother.getPC().setPythonContext(Shell(sweep, (-1, rows)))
            if number:
                pcmg.setMGInterpolation(number, self._prolongation(depth, rows))
                twice = depth == 0 or self.levels[depth + 1].firsts[-1] >= TWICE
                pcmg.setMGCycleTypeOnLevel(number, kinds.W if twice else kinds.V)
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
        action(self._running[0][depth], x, y)

    def _solve_last(self, right: Array, solution: Array) -> None:
        assert self._running is not None
        whole = self._running[1].solve(self._everything.fetch(right).T).T
        solution[:] = whole[self.levels[-1].firsts[self._comm.rank] :][: len(right)]
