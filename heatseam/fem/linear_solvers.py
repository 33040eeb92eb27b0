"""Solve with one matrix many times: by its factors, or by Krylov iterations if it is large."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicgstab, cg, splu

from adapters.arrays import Array, Mask
from adapters.errors import SolveFailed
from heatseam.fem.band_cholesky import Band

MAX_DIRECT = {2: 600_000, 3: 6_000}  # unknowns, by dimension
DIAGONAL_ITERATIONS = 80  # about the cost of a solve with multigrid and its share of the set-up
MULTIGRID_ITERATIONS = 300


class LinearSolver(Protocol):
    def __call__(self, load: Array, accuracy: float) -> Array:
        """The solution, leaving at most `accuracy` times the load as residual."""

    def preconditioners(self) -> Iterator[Callable[[Array], Array]]:
        """Linear approximations of the inverse, the cheapest first."""


class LinearSolvers:
    """Chooses the method for the matrices of one pattern, whose unknowns lie at `nodes`."""

    def __init__(self, nodes: Array) -> None:
        self._nodes = nodes
        self._bands: dict[bytes, Band | None] = {}  # by which unknowns are free

    def of(self, matrix: sparse.csr_array, free: Mask, symmetric: bool) -> LinearSolver:
        """Of the rows and columns that are `free`. Solutions are zero at the other unknowns."""
        direct = free.sum() <= MAX_DIRECT[self._nodes.shape[1]]
        band = self._band(matrix, free) if direct and symmetric else None
        if band and (factors := band.factors(matrix)):
            return factors
        inner = matrix if free.all() else matrix[free][:, free]
        solver = SparseLU(inner) if direct else Krylov(inner, symmetric)
        return solver if free.all() else _OnFree(solver, free)

    def _band(self, matrix: sparse.csr_array, free: Mask) -> Band | None:
        if (key := free.tobytes()) not in self._bands:
            self._bands[key] = Band.of(matrix, free, self._nodes)
        return self._bands[key]


@dataclass(frozen=True, eq=False)
class _OnFree:
    solver: LinearSolver
    free: Mask

    def __call__(self, load: Array, accuracy: float) -> Array:
        return self._padded(self.solver(load[self.free], accuracy))

    def preconditioners(self) -> Iterator[Callable[[Array], Array]]:
        for inner in self.solver.preconditioners():
            yield lambda load: self._padded(inner(load[self.free]))  # noqa: B023

    def _padded(self, inner: Array) -> Array:
        solution = np.zeros(len(self.free))
        solution[self.free] = inner
        return solution


def descent_direction(
    matrix: sparse.csr_array, load: Array, near: LinearSolver, accuracy: float
) -> tuple[Array, bool]:
    """Solve with a symmetric matrix that may be indefinite, by truncated conjugate gradients.

    `near` inverts a positive definite matrix like it. The result x always has x . load > 0. It is
    the solution, as the flag says, unless a direction of negative curvature ended the iteration
    (Nocedal and Wright's Newton-CG).
    """
    solution, residual, goal = np.zeros_like(load), load.copy(), None
    for precondition in near.preconditioners():
        direction = precondition(residual)
        product = residual @ direction
        goal = accuracy**2 * (product if goal is None else load @ precondition(load))
        for _ in range(DIAGONAL_ITERATIONS):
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


class SparseLU:
    """Of the transpose, since SuperLU's transposed solve is the faster one."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        try:
            self._factors = splu(
                matrix.T,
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

    def __call__(self, load: Array, accuracy: float) -> Array:
        return self._factors.solve(load, "T")

    def preconditioners(self) -> Iterator[Callable[[Array], Array]]:
        yield lambda load: self(load, 0.0)


class Krylov:
    """The diagonal preconditions while storage dominates; algebraic multigrid takes over."""

    def __init__(self, matrix: sparse.csr_array, symmetric: bool) -> None:
        # Scaled to a unit diagonal, the residual weighs small cells and large ones alike.
        self._scale = 1 / np.sqrt(np.abs(matrix.diagonal()))
        entries = matrix.data * self._scale[matrix.indices]
        entries *= self._scale.repeat(np.diff(matrix.indptr))
        pattern = matrix.indices.astype(np.int32, copy=False), matrix.indptr.astype(np.int32)
        self._matrix = sparse.csr_matrix((entries, *pattern), matrix.shape)
        self._method = cg if symmetric else bicgstab
        self._multigrid: LinearOperator | None = None

    def __call__(self, load: Array, accuracy: float) -> Array:
        load = load * self._scale
        size = np.linalg.norm(load)
        if size == 0:
            return load
        solution, unfinished = np.zeros_like(load), True
        options: dict[str, Any] = {"A": self._matrix, "b": load / size, "rtol": accuracy}
        if self._multigrid is None:
            solution, unfinished = self._method(**options, maxiter=DIAGONAL_ITERATIONS)
        if unfinished:
            self._multigrid = self._multigrid or self._build_multigrid()
            solution, unfinished = self._method(
                **options, x0=solution, M=self._multigrid, maxiter=MULTIGRID_ITERATIONS
            )
        if unfinished:
            raise SolveFailed(
                f"The linear solver did not converge in {MULTIGRID_ITERATIONS} iterations. "
                "Look for very flat cells, and for sources that rise with temperature."
            )
        return solution * (size * self._scale)

    def preconditioners(self) -> Iterator[Callable[[Array], Array]]:
        if self._multigrid is None:
            yield lambda load: self._scale**2 * load
        multigrid = self._multigrid = self._multigrid or self._build_multigrid()
        yield lambda load: self._scale * (multigrid @ (self._scale * load))

    def _build_multigrid(self) -> LinearOperator:
        import pyamg

        # Local weights need no estimate of the spectral radius, which would draw random numbers.
        levels = pyamg.smoothed_aggregation_solver(
            self._matrix,
            B=1 / self._scale[:, None],
            smooth=("jacobi", {"weighting": "local"}),
            improve_candidates=None,
            presmoother=("gauss_seidel", {"sweep": "forward"}),
            postsmoother=("gauss_seidel", {"sweep": "backward"}),
            max_coarse=500,
            coarse_solver="splu",
        )
        return levels.aspreconditioner()
