"""The solid's linear solves by PETSc: Krylov iterations, and multigrid as on one process."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Mask
from heatseam.fem.linear_solvers import MULTIGRID_ITERATIONS, not_converged
from heatseam.fem.multigrid import Coarsening, within_blocks
from heatseam.ranks.world import PETSc
from solid_participant.ranks.layout import Layout

PREFIX = "solid_"  # of the options, which PETSC_OPTIONS may override
ALGEBRAIC = {  # incomplete factors smooth thin cells, which the diagonal does not
    "pc_type": "gamg",
    "pc_gamg_threshold": 0.0,
    "pc_gamg_coarse_eq_limit": 500,
    "mg_levels_pc_type": "bjacobi",
    "mg_levels_sub_pc_type": "ilu",
    "mg_levels_sub_pc_factor_levels": 1,
    "mg_levels_sub_pc_factor_shift_type": "positive_definite",
}
TWO_ORDERS = {
    "pc_type": "mg",
    "mg_levels_ksp_type": "chebyshev",
    "mg_levels_ksp_max_it": 2,
    "mg_levels_pc_type": "bjacobi",
    "mg_levels_sub_pc_type": "lu",
    "mg_coarse_ksp_type": "preonly",
} | {f"mg_coarse_{key}": value for key, value in ALGEBRAIC.items()}


class RankSolvers:
    """Only the newest solver stays usable: PETSc's objects must be freed on all ranks at once."""

    def __init__(self, layout: Layout, coarsening: Callable[[], Coarsening] | None) -> None:
        self.layout, self.coarsening = layout, coarsening and cache(coarsening)
        self.iterations = 0
        self._newest: RankSolver | None = None

    def of(
        self, matrix: sparse.csr_array, free: Mask, symmetric: bool, steady: bool = False
    ) -> "RankSolver":
        if self._newest:
            self._newest.destroy()
        self._newest = RankSolver(self, matrix, free, symmetric)
        return self._newest


class RankSolver:
    """As `LinearSolver`. The rows and columns of fixed nodes keep only their diagonal."""

    def __init__(
        self, family: RankSolvers, matrix: sparse.csr_array, free: Mask, symmetric: bool
    ) -> None:
        self._family, self._layout, self._free = family, family.layout, free
        matrix = self._constrained(matrix)
        operator = self._layout.matrix(matrix)
        self._solution, self._load = operator.createVecs()
        self._krylov = self._method(operator, symmetric)
        self._held = [self._krylov, operator, self._solution, self._load]
        self._krylov.setOptionsPrefix(PREFIX)
        options = ALGEBRAIC
        if family.coarsening:
            options = self._coarsen(operator, matrix, family.coarsening())
        database = PETSc.Options(PREFIX)
        defaults = {key: value for key, value in options.items() if not database.hasName(key)}
        for key, value in defaults.items():
            database[key] = value
        self._krylov.setFromOptions()
        self._krylov.setUp()
        self._run(self._krylov, np.zeros(len(free)), 0.5)  # the inner solvers read options late
        for key in defaults:
            del database[key]

    def __call__(self, load: Array, accuracy: float) -> Array:
        solution, converged = self._run(self._krylov, load, accuracy)
        if not converged:
            raise not_converged()
        return solution

    def descent(self, matrix: sparse.csr_array, load: Array, accuracy: float) -> tuple[Array, bool]:
        """See `LinearSolver.descent`. PETSc's CG ends where the curvature changes its sign."""
        operator, cycle = self._layout.matrix(self._constrained(matrix)), self._krylov.getPC()
        krylov = self._method(operator, symmetric=True)
        krylov.getPC().setType("python")
        krylov.getPC().setPythonContext(_Borrowed(cycle))
        solution, converged = self._run(krylov, load, accuracy)
        if not self._solution.dot(self._load) > 0 and self._load.norm() > 0:
            cycle.apply(self._load, self._solution)
            solution, converged = self._free * self._layout.spread(self._solution), False
        krylov.destroy()
        operator.destroy()
        return solution, converged

    def destroy(self) -> None:
        for each in self._held:
            each.destroy()
        PETSc.garbage_cleanup(self._layout.comm)

    def _method(self, operator: Any, symmetric: bool) -> Any:
        krylov = PETSc.KSP().create(self._layout.comm)
        krylov.setOperators(operator)
        krylov.setType("cg" if symmetric else "gmres")
        if symmetric:
            krylov.setNormType(PETSc.KSP.NormType.NATURAL)
        return krylov

    def _run(self, krylov: Any, load: Array, accuracy: float) -> tuple[Array, bool]:
        self._load.array_w[:] = np.where(self._free, load, 0)[self._layout.owned]
        krylov.setTolerances(rtol=accuracy, atol=1e-150, max_it=MULTIGRID_ITERATIONS)
        krylov.solve(self._load, self._solution)
        self._family.iterations += krylov.getIterationNumber()
        return self._free * self._layout.spread(self._solution), krylov.getConvergedReason() > 0

    def _constrained(self, matrix: sparse.csr_array) -> sparse.csr_array:
        if self._free.all():
            return matrix
        kept = self._free.repeat(np.diff(matrix.indptr)) & self._free[matrix.indices]
        constrained = sparse.csr_array(
            (matrix.data * kept, matrix.indices, matrix.indptr), matrix.shape
        )
        constrained.setdiag(np.where(self._free, diagonal := matrix.diagonal(), np.abs(diagonal)))
        return constrained

    def _coarsen(self, operator: Any, matrix: sparse.csr_array, to: Coarsening) -> dict[str, Any]:
        """Set up the step from order 2 to order 1, and give the options that go with it."""
        layout, vertices = self._layout, to.interpolation.shape[1]
        columns, count = layout.counted(self._free & (np.arange(len(self._free)) < vertices))
        if not (total := layout.comm.allreduce(count)):
            return {"pc_type": "jacobi"}
        rows, kept = sparse.diags_array(self._free * 1.0), np.flatnonzero(self._free[:vertices])
        own = sparse.csr_array(rows @ to.interpolation)[layout.owned][:, kept]
        own = sparse.csr_array(
            (own.data, columns[kept][own.indices], own.indptr), (own.shape[0], total)
        )
        own.sort_indices()
        csr = own.indptr.astype(PETSc.IntType), own.indices.astype(PETSc.IntType), own.data
        sizes = operator.getSizes()[0], (count, total)
        spread = PETSc.Mat().createAIJ(sizes, csr=csr, comm=layout.comm)
        coarse, blocks = operator.ptap(spread), layout.matrix(within_blocks(matrix, to.blocks))
        cycle = self._krylov.getPC()
        cycle.setType("mg")
        cycle.setMGLevels(2)
        cycle.setMGInterpolation(1, spread)
        cycle.getMGCoarseSolve().setOperators(coarse)
        cycle.getMGSmoother(1).setOperators(operator, blocks)
        self._held += [spread, coarse, blocks]
        return TWO_ORDERS


class _Borrowed:
    """A preconditioner that was set up for another matrix."""

    def __init__(self, cycle: Any) -> None:
        self._cycle = cycle

    def apply(self, _: Any, load: Any, solution: Any) -> None:
        self._cycle.apply(load, solution)
