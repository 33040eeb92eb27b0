"""Linear solves with the exact Jacobian: GMRES, preconditioned by factors kept from earlier."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from adapters.arrays import Array
from adapters.errors import SolveFailed
from fluid_participant.domain import Domain
from fluid_participant.jacobian import Factors, Sampler
from fluid_participant.lagging import Lag

NUDGE = 1e-7  # of an unknown's size, for finite differences
MAX_ITERATIONS = 40
STEP_RATIO = 4.0  # factors serve steps up to this much longer or shorter than their own
FACTOR_COST = 40  # of a factorisation, in GMRES iterations
SLOW = 8.0  # iterations per digit, on new compact factors, that call for the full stencil
FULL_STENCIL_LIMIT = 200_000  # unknowns; past this its factors are too large


@dataclass(frozen=True, eq=False)
class System:
    """residual(u) = 0 for some rows of the unknowns."""

    residual: Callable[[Array, Lag], Array]
    sizes: Callable[[Array], Array]  # of the unknowns; errors are measured against these
    step: float  # s; the Jacobian holds dS/du / step


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


class Krylov:
    """Decides, by counting work and never by the clock, when new factors are worth their cost.

    It starts with the Jacobian of the cells' neighbours only, which is several times cheaper to
    factor, and moves to the full stencil for good if that proves a poor preconditioner.
    """

    def __init__(self, domain: Domain, rows: int) -> None:
        self._domain = domain
        self._may_widen = rows * domain.geometry.cell_count <= FULL_STENCIL_LIMIT
        self._compact = True
        self._factors: Factors | None = None
        self._step = 0.0
        self._best_pace: float | None = None  # iterations per digit when the factors were new
        self._waste = 0.0  # iterations that new factors would have saved
        self.fresh = False  # the factors belong to the point last prepared
        self.factorisations = self.iterations = 0

    def forget(self) -> None:
        self._factors = None

    def prepare(self, system: System, unknowns: Array) -> None:
        """Make sure that the factors resemble the Jacobian here."""
        similar = self._step / STEP_RATIO <= system.step <= self._step * STEP_RATIO
        self.fresh = False
        if self._factors is None or not similar or self._waste > FACTOR_COST:
            self._factor(system, unknowns)

    def estimate(self, right: Array) -> Array:
        """One back-substitution."""
        assert self._factors is not None
        return self._factors.solve(right)

    def solve(
        self,
        system: System,
        unknowns: Array,
        base: Array,
        right: Array,
        reduction: float,
        start: Array | None = None,
    ) -> tuple[Array, bool]:
        """x with J x = right, and whether it was reached. `base` is the residual at `unknowns`."""
        while True:
            solution, reached, count = self._gmres(system, unknowns, base, right, reduction, start)
            digits = max(-np.log10(reached), 0.1)
            converged = reached <= 2 * reduction
            if self.fresh and self._compact and self._may_widen and count > SLOW * max(digits, 2):
                self._compact, self._waste = False, np.inf
            elif self._best_pace is None:
                self._best_pace = count / max(digits, 1)
            else:
                self._waste += max(count - self._best_pace * max(digits, 1), 0)
            if converged or (self.fresh and self._waste < np.inf):
                return solution, converged
            self._factor(system, unknowns)

    @cached_property
    def _compact_sampler(self) -> Sampler:
        return Sampler(self._domain.geometry.adjacency)

    @cached_property
    def _full_sampler(self) -> Sampler:
        geometry = self._domain.geometry
        return Sampler(geometry.adjacency @ self._domain.stencil[:, geometry.cells])

    def _factor(self, system: System, unknowns: Array) -> None:
        sampler = self._compact_sampler if self._compact else self._full_sampler
        lag, nudge = Lag(self._compact), NUDGE * system.sizes(unknowns)
        self._factors = None  # frees the memory first
        try:
            self._factors = sampler.factor(lambda u: system.residual(u, lag), unknowns, nudge)
        except SolveFailed:
            raise
        except RuntimeError as error:
            raise SolveFailed("the fluid's equations have no unique solution here") from error
        self._step, self._best_pace, self._waste, self.fresh = system.step, None, 0.0, True
        self.factorisations += 1

    def _gmres(
        self,
        system: System,
        unknowns: Array,
        base: Array,
        right: Array,
        reduction: float,
        start: Array | None,
    ) -> tuple[Array, float, int]:
        """Preconditioned from the left, so that what it reduces resembles the error itself."""
        sizes = system.sizes(unknowns)

        def product(vector: Array) -> Array:
            direction = vector.reshape(unknowns.shape)
            length = NUDGE / (rms(direction) or 1.0)
            change = system.residual(unknowns + length * direction * sizes, Lag()) - base
            return (self.estimate(change / length) / sizes).ravel()

        history: list[float] = []
        solution, _ = gmres(
            LinearOperator((unknowns.size, unknowns.size), product, dtype=float),
            (self.estimate(right) / sizes).ravel(),
            x0=None if start is None else (start / sizes).ravel(),
            rtol=reduction,
            restart=MAX_ITERATIONS,
            maxiter=1,
            callback=history.append,
            callback_type="pr_norm",
        )
        self.iterations += len(history)
        reached = max(history[-1], 1e-12) if history else reduction
        return solution.reshape(unknowns.shape) * sizes, reached, len(history)
