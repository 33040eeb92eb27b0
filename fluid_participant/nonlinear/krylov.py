"""Linear solves with the exact Jacobian: GMRES, preconditioned by factors kept from earlier.

On a large mesh a multigrid cycle stands in for the factors.
"""

import weakref
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from adapters.arrays import Array
from adapters.errors import SolveFailed
from fluid_participant.domain.domain import Domain
from fluid_participant.nonlinear.secants import KEPT, KEPT_CYCLING, Secants
from fluid_participant.schemes.lagging import Lag
from heatseam.linalg.gmres import Solution, gmres
from heatseam.linalg.jacobian import FD_STEP, Preconditioner
from heatseam.linalg.multigrid.hierarchy import Multigrid

MAX_ITERATIONS = 40
STEP_RATIO = 4.0  # factors serve steps up to this much longer or shorter than their own
CYCLING_STEP_RATIO = 12.0  # likewise a multigrid, whose iterations are cheap beside its Jacobian
SLOW = 7.0  # iterations per digit, on new compact factors, that call for wider ones
QUICKEST = 2.5  # iterations per digit that a new multigrid can be expected to take
BLIND = 10.0  # a solution this much larger than the factors' own estimate discredits them
STALE = 0.4  # an approximate solve that leaves more than this needs new factors
WIDE_LIMIT = 300_000  # unknowns; past this the wider factors are too large


@dataclass(frozen=True, eq=False)
class System:
    """residual(u) = 0 for some rows of the unknowns."""

    evaluate: Callable[[Array, Lag], tuple[Array, Any]]  # the residual, and the terms behind it
    sizes: Callable[[Array], Array]  # of the unknowns; errors are measured against these
    step: float  # s; systems with similar steps have similar Jacobians


@dataclass(frozen=True, eq=False)
class Point:
    """A system at some unknowns."""

    system: System
    unknowns: Array
    residual: Array
    terms: Any

    @classmethod
    def of(cls, system: System, unknowns: Array) -> "Point":
        return cls(system, unknowns, *system.evaluate(unknowns, Lag()))

    @cached_property
    def sizes(self) -> Array:
        return self.system.sizes(self.unknowns)


def _digits(reduction: float) -> float:
    return max(-float(np.log10(max(reduction, 1e-12))), 1.0)


class Krylov:
    """Decides, by counting work and never by the clock, when new factors are worth their cost.

    It starts with the Jacobian of the cells' neighbours only, which is several times cheaper to
    factor, and adds their neighbours for good if that proves a poor preconditioner.
    """

    def __init__(self, domain: Domain, rows: int) -> None:
        self._domain, self._rows = domain, rows
        self.partition, self._compact = domain.partition, True
        self._cells = self.partition.count(domain.geometry.volumes)
        self._solvers = domain.jacobian(1).solvers  # now, while the partner may still be starting
        self._doubts = 0  # times that the multigrid was suspected of a failure
        self._factors: Preconditioner | None = None
        self.secants = Secants(0)  # of these factors
        self._step = 0.0
        self._best_pace: float | None = None  # iterations per digit when the factors were new
        self._credit = 0.0  # their cost in iterations, less those that new ones would have saved
        self._factored: weakref.ref[Point] | None = None
        self._newest: tuple[Array, Array] | None = None  # a right-hand side and its estimate

    @property
    def exact(self) -> bool:
        """`estimate` inverts the sampled Jacobian, and is not just one cycle towards that."""
        return not isinstance(self._solvers.solver(self._rows), Multigrid)

    @property
    def _may_widen(self) -> bool:
        return self._rows * self._cells <= WIDE_LIMIT and self._solvers.may_widen(self._rows)

    def forget(self) -> None:
        self._factors = self._factored = self._newest = None
        self.secants = Secants(0)

    def narrow(self) -> None:
        """Try the cheap factors again: what spoke against them may have been a poor guess."""
        if not self._compact:
            self._compact = True
            self.forget()

    def replace_if_stalled(self, right: Array) -> bool:
        """After a failure: if the multigrid is at fault, forget it for a sturdier solver.

        Trying it costs a solve, so that is done ever more rarely while it passes.
        """
        if self._factors is None or self.exact or not self._solvers.can_fall_back(self._rows):
            return False
        self._doubts += 1
        if self._doubts.bit_count() > 1 or not self._factors.inverse.stalls(right):
            return False
        self.forget()
        self._solvers.fall_back(self._rows)
        self._doubts = 0
        return True

    def is_fresh(self, point: Point) -> bool:
        return self._factored is not None and self._factored() is point

    def prepare(self, point: Point) -> None:
        """Make sure that the factors resemble the Jacobian here."""
        ratio = STEP_RATIO if self.exact else CYCLING_STEP_RATIO
        similar = self._step / ratio <= point.system.step <= self._step * ratio
        if self._factors is None or not similar or self._credit < 0:
            self._factor(point)

    def estimate(self, right: Array) -> Array:
        """One back-substitution."""
        assert self._factors is not None
        if self._newest is None or self._newest[0] is not right:
            self._newest = right, self._apply(right)
        return self._newest[1]

    def error(self, right: Array, sizes: Array) -> float:
        """The root mean square of the `estimate`, over the sizes."""
        return self.partition.rms(self.estimate(right) / sizes)

    def solve(self, point: Point, right: Array, reduction: float) -> Array:
        """x with J x = right, as nearly as new factors allow."""
        while True:
            fresh = self.is_fresh(point)
            on_trial = fresh and self._compact and self._may_widen
            limit = int(SLOW * _digits(reduction)) + 1 if on_trial else MAX_ITERATIONS
            if not (fresh or self.exact):  # a new multigrid costs less than many iterations
                limit = int(SLOW * _digits(reduction))
            solution = self._gmres(point, right, reduction, limit)
            pace = solution.iterations / _digits(solution.reduction)
            # In steps far shorter than a cell relaxes in, compact factors miss smooth pressures.
            blind = self.partition.rms(solution.values) > BLIND * self.error(right, point.sizes)
            blind &= self._may_widen
            widen = on_trial and (pace > SLOW or blind)
            if widen:
                self._compact, self._credit = False, -np.inf
            else:
                self.record(solution.iterations, solution.reduction)
            if solution.reduction <= 2 * reduction and not blind:
                return solution.values * point.sizes
            if fresh and not widen and not self.replace_if_stalled(right):
                return solution.values * point.sizes
            self._factor(point)

    def approximate(self, point: Point, right: Array, reduction: float, limit: int) -> Array:
        """As `solve`, but within `limit` iterations, and never with wider factors than now."""
        solution = self._gmres(point, right, reduction, limit)
        while solution.reduction > STALE and (
            not self.is_fresh(point) or self.replace_if_stalled(right)
        ):
            self._factor(point)
            solution = self._gmres(point, right, reduction, limit)
        self.record(solution.iterations, solution.reduction)
        return solution.values * point.sizes

    def record(self, iterations: int, reduction: float) -> None:
        """Note what a solve took."""
        if self._best_pace is None:
            self._best_pace = max(iterations / _digits(reduction), 0 if self.exact else QUICKEST)
        self._credit -= max(iterations - self._best_pace * _digits(reduction), 0)

    def _apply(self, right: Array) -> Array:
        assert self._factors is not None
        self._domain.jacobian(1).applications += 1
        return self._factors.solve(right)

    def _factor(self, point: Point) -> None:
        self.forget()  # frees the memory first
        reach = 1 if self._compact else 2
        jacobian, lag, system = self._domain.jacobian(reach), Lag(reach), point.system
        pressure = self._domain.pressure_row if self._rows > 1 else 0
        while self._factors is None:
            try:
                self._factors = jacobian.factor(
                    lambda at: system.evaluate(at, lag)[0], point.unknowns, point.sizes, pressure
                )
            except np.linalg.LinAlgError:
                if not jacobian.solvers.can_fall_back(self._rows):
                    raise SolveFailed("the fluid's equations have no unique solution") from None
                jacobian.solvers.fall_back(self._rows)
        kept = KEPT if self.exact or self._rows == 1 else KEPT_CYCLING
        self.secants = Secants(point.unknowns.size, self.partition, kept)
        self._step, self._best_pace, self._factored = system.step, None, weakref.ref(point)
        samples, widest_front = self._rows * jacobian.colour_count, self._rows * self._cells**0.5
        cost = samples / 2 + 10 + widest_front / 50 if self.exact else samples / 3 + 5
        self._credit = cost + KEPT / 2

    def _gmres(self, point: Point, right: Array, reduction: float, limit: int) -> Solution:
        """Preconditioned from the left, so that what it reduces resembles the error itself."""
        steps = FD_STEP * np.sqrt(self._rows * self._cells) * point.sizes

        def product(direction: Array) -> Array:
            moved = point.system.evaluate(point.unknowns + direction * steps, Lag())[0]
            return self._apply(moved - point.residual) / steps

        estimate = self.estimate(right) / point.sizes
        if not np.isfinite(self.partition.total(estimate)):
            self.replace_if_stalled(right)
            raise SolveFailed("the fluid's equations have no unique solution")
        engine = self.partition.engine
        return (engine.gmres if engine else gmres)(product, estimate, reduction, limit)
