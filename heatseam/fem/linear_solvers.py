"""Solve with one matrix many times: by its factors, or by Krylov iterations if it is large."""

from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicgstab, splu

from adapters.arrays import Array, Mask
from adapters.errors import SolveFailed
from heatseam.fem.band_cholesky import Band
from heatseam.fem.multigrid import Coarsening, Operator, multigrid, on_free

MAX_DIRECT = {2: 600_000, 3: 6_000}  # unknowns, by dimension
DIAGONAL_ITERATIONS = 40  # about the cost of a solve with multigrid and its share of the set-up
MULTIGRID_ITERATIONS = 300


class LinearSolvers:
    """Chooses the method for the matrices of one pattern, whose unknowns lie at `nodes`."""

    def __init__(self, nodes: Array, coarsening: Callable[[], Coarsening] | None = None) -> None:
        """Elements of order 2 give their `coarsening`, which is asked for when first needed."""
        self._nodes, self._coarsening = nodes, coarsening and cache(coarsening)
        self.iterations = 0  # uses of a preconditioner, but for factors
        self._bands: dict[bytes, Band | None] = {}  # by which unknowns are free

    def of(
        self, matrix: sparse.csr_array, free: Mask, symmetric: bool, steady: bool = False
    ) -> "LinearSolver":
        """A `steady` matrix has no storage on its diagonal, which is then no preconditioner."""
        if free.sum() > MAX_DIRECT[self._nodes.shape[1]]:
            return LinearSolver(
                matrix, free, symmetric, None, self._coarsening, not steady, self._counted
            )
        if symmetric and (key := free.tobytes()) not in self._bands:
            self._bands[key] = Band.of(matrix, free, self._nodes)
        band = self._bands[free.tobytes()] if symmetric else None
        factors = (band and band.factors(matrix)) or sparse_lu(matrix, free)
        return LinearSolver(matrix, free, symmetric, factors)

    def _counted(self, precondition: Operator) -> Operator:
        def counting(load: Array) -> Array:
            self.iterations += 1
            return precondition(load)

        return counting


class LinearSolver:
    """For the rows and columns that are `free`. Solutions are zero at the other unknowns.

    Without `factors`, the diagonal preconditions while that is quick; then multigrid.
    """

    def __init__(
        self,
        matrix: sparse.csr_array,
        free: Mask,
        symmetric: bool,
        factors: Operator | None,
        coarsening: Callable[[], Coarsening] | None = None,
        diagonal: bool = True,
        counted: Callable[[Operator], Operator] = lambda precondition: precondition,
    ) -> None:
        self._matrix, self._free, self._symmetric, self._factors = matrix, free, symmetric, factors
        self._coarsening, self._diagonal, self._counted = coarsening, diagonal, counted

    def __call__(self, load: Array, accuracy: float) -> Array:
        """`accuracy` is the share of the load that an iteration may leave as residual."""
        if self._factors:
            return self._factors(load)
        method = partial(self.descent, self._matrix) if self._symmetric else self._bicgstab
        solution, converged = method(load, accuracy)
        if not converged:
            raise not_converged()
        return solution

    def descent(self, matrix: sparse.csr_array, load: Array, accuracy: float) -> tuple[Array, bool]:
        """Conjugate gradients for a symmetric `matrix` like this solver's, but maybe indefinite.

        The result x always has x . load > 0. It is the solution, as the flag says, unless a
        direction of negative curvature ended the iteration (Nocedal and Wright's Newton-CG).
        """
        solution, residual = np.zeros_like(load), load.copy()
        for precondition, iterations in self._preconditioners():
            direction = precondition(residual)
            product = residual @ direction
            goal = accuracy**2 * (load @ precondition(load) if solution.any() else product)
            for _ in range(iterations):
                if product <= goal < np.inf:
                    return solution, True
                image = matrix @ direction
                curvature = direction @ image
                length = product / (abs(curvature) or product)
                solution += length * direction
                if not curvature > 0:
                    return solution, False
                residual -= length * image
                smoothed, before = precondition(residual), product
                product = residual @ smoothed
                direction = smoothed + product / before * direction
        return solution, False

    def _bicgstab(self, load: Array, accuracy: float) -> tuple[Array, bool]:
        """Rows are scaled, so that the residual weighs small cells and large ones alike."""
        shape, solution = self._matrix.shape, np.zeros_like(load)
        rows = np.sqrt(self._jacobi) / (np.linalg.norm(np.sqrt(self._jacobi) * load) or 1)
        matrix = LinearOperator(shape, lambda x: rows * (self._matrix @ x), dtype=float)
        unscale = np.divide(1, rows, out=np.zeros_like(rows), where=self._free)
        for precondition, iterations in self._preconditioners():
            inverse = LinearOperator(shape, lambda x, p=precondition: p(unscale * x), dtype=float)
            solution, failed = bicgstab(
                matrix, rows * load, x0=solution, rtol=accuracy, maxiter=iterations, M=inverse
            )
            if not failed:
                break
        return solution, not failed

    def _preconditioners(self) -> Iterator[tuple[Operator, int]]:
        """The cheapest first, each with the iterations that it may take."""
        if self._factors:
            yield self._factors, DIAGONAL_ITERATIONS
            return
        if self._diagonal:
            yield self._counted(partial(np.multiply, self._jacobi)), DIAGONAL_ITERATIONS
            self._diagonal = False
        yield self._counted(self._multigrid), MULTIGRID_ITERATIONS

    @cached_property
    def _multigrid(self) -> Operator:
        return multigrid(self._matrix, self._free, self._coarsening and self._coarsening())

    @cached_property
    def _jacobi(self) -> Array:
        return self._free / np.abs(self._matrix.diagonal())


def not_converged() -> SolveFailed:
    return SolveFailed(
        f"The linear solver did not converge in {MULTIGRID_ITERATIONS} iterations. Look "
        "for very flat cells, and for sources that rise with temperature."
    )


def sparse_lu(matrix: sparse.csr_array, free: Mask) -> Operator:
    """SuperLU's factors of the transpose, since its transposed solve is the faster one."""
    try:
        factors = splu(
            (matrix if free.all() else matrix[free][:, free]).T,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=1e-3,
            relax=4,
            panel_size=4,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise SolveFailed(
            "The equations are singular: a source or a boundary flux that rises with "
            "temperature cancels all that removes heat. Check their formulas."
        ) from error
    return partial(on_free, partial(factors.solve, trans="T"), free)
