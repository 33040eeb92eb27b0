"""Rows of the unknowns that Newton's method solves together."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from adapters.errors import SolveFailed
from fluid_participant.domain.domain import FLOW, HEAT
from fluid_participant.equations.flow import Flow
from fluid_participant.equations.mass_flux import most_steps
from fluid_participant.equations.residual import Equations, Terms
from fluid_participant.nonlinear.anderson import anderson
from fluid_participant.nonlinear.krylov import Krylov, Point, System
from fluid_participant.nonlinear.local_time_steps import LocalTimeSteps
from fluid_participant.nonlinear.newton import Stalled, TooFar, newton
from fluid_participant.nonlinear.pseudo_time import continuation
from fluid_participant.nonlinear.subproblem import Subproblem
from fluid_participant.schemes.lagging import Lag

CROSSINGS = 3.0
SHORT_STEP = 0.1  # of a crossing: the pressure may then need the wider factors
COLD_STEP, WARM_STEP = 0.1, 1.0  # the first step in pseudo-time, in crossings
SETTLED = 2e-3  # the change in pseudo-time below which Newton's method is tried
UNDERSTATED, NOISE = 2.0, 1e-10  # a steady error over a multigrid's estimate; the lowest aim
FAR = 0.02  # of the sizes: from so poor a guess Newton's method is not worth trying
# A solve gives up after so many evaluations of the residual. A step takes about 3.5 solves.
STEADY_WORK, LEAST_WORK, STAGE_WORK = 2000, 400, 5 * 3.5  # the last in average solves


class Unsettled(SolveFailed):
    """`unrest` is how much each cell's unknowns keep changing, if the flow is among them."""

    def __init__(self, message: str, unrest: Array | None) -> None:
        super().__init__(message)
        self.unrest = unrest


@dataclass(frozen=True, eq=False)
class Solved:
    unknowns: Array  # of all rows
    point: Point  # its terms are a `Flow` for the flow's rows, and else `Terms`


class Block:
    """The flow's rows, the heat's row, or everything."""

    def __init__(self, equations: Equations, rows: slice) -> None:
        self._domain, self._names, self.rows = equations.domain, equations.names[rows], rows
        self.krylov = Krylov(self._domain, len(self._names))
        self._solution: Array | None = None  # the newest
        self._work = self._good_work = 0  # evaluations of the residual: all, and in good solves
        self._solves = self._failures = 0  # good ones, and stalls in a row
        self._breach: tuple[float, str] | None = None  # when and how a solve last left the model

    def solve(self, subproblem: Subproblem, tolerance: float, cold: bool) -> Solved:
        """A `cold` guess is far from the answer."""
        time, before = subproblem.balances.data.time, self._work
        try:
            point = self._solve(subproblem, self._aim(subproblem, tolerance), cold)
        except Stalled as stalled:
            self._failures += 1
            if self._breach and time < self._breach[0]:  # it stalls on the way there
                raise SolveFailed(self._breach[1]) from None
            change = np.nan_to_num(np.abs(stalled.update), nan=np.inf)
            row = np.argmax([self._domain.largest(each) for each in change])
            place = self._domain.place_of_largest(change[row])
            advice = "Refine it, or run in time: the flow may have no steady state"
            raise Unsettled(
                f"Newton's method does not converge in the fluid: the {self._names[row]} at "
                f"{place} keeps changing. The mesh may be too coarse or "
                f"skewed there. {advice if math.isinf(subproblem.balances.step) else 'Refine it'}",
                None if self.rows == HEAT else change.max(axis=0),
            ) from None
        except SolveFailed as breach:
            self._breach = time, str(breach)
            raise
        self._solution, self._failures = point.unknowns, 0
        self._solves, self._good_work = self._solves + 1, self._good_work + self._work - before
        return Solved(subproblem.with_rows(self.rows, point.unknowns), point)

    def attempt(self, subproblem: Subproblem, tolerance: float) -> Solved | None:
        """The answer, if the quickest method finds it from the guess."""
        with suppress(SolveFailed):
            point, solved = anderson(self.krylov, self.point(subproblem), tolerance)
            if solved:
                if not self.krylov.exact:  # it was set up far from here
                    self.krylov.forget()
                return Solved(subproblem.with_rows(self.rows, point.unknowns), point)
        self.krylov.forget()
        return None

    def point(self, subproblem: Subproblem) -> Point:
        return Point.of(self._system(subproblem), subproblem.unknowns[self.rows])

    def linear(self, point: Point, right: Array, reduction: float) -> Array:
        """Solve with the Jacobian at the point."""
        self.krylov.prepare(point)
        return self.krylov.solve(point, right, reduction)

    def _solve(self, subproblem: Subproblem, tolerance: float, cold: bool) -> Point:
        system, guess = self._system(subproblem), subproblem.unknowns[self.rows]
        last = self._work + self._allowance(subproblem)
        settled, short = SETTLED, subproblem.balances.step < SHORT_STEP * subproblem.crossing_time
        if not cold or self.rows == HEAT:
            nearly_linear = self.rows == HEAT or (short and not self._domain.problem.expands)
            far = math.inf if nearly_linear else FAR
            try:
                return newton(self.krylov, system, guess, tolerance, far)
            except SolveFailed as failure:
                settled = SETTLED if isinstance(failure, TooFar) else SETTLED / 30
        settled = max(settled, tolerance)
        if not short:
            self.krylov.narrow()
        steps = LocalTimeSteps(
            self.krylov, system, subproblem, self.rows, tolerance, lambda: self._work > last
        )
        if cold:
            return continuation(steps, Point.of(system, guess), COLD_STEP, settled)
        return continuation(steps, self._nearer(system, guess), WARM_STEP, settled)

    def _aim(self, subproblem: Subproblem, tolerance: float) -> float:
        """A multigrid understates a flow's smooth errors, and no wider factors stand by to mend it.

        In a short step it does so by the ratio of a cell's relaxation time to the step.
        """
        if self.krylov.exact or self.rows == HEAT or tolerance > SETTLED:
            return tolerance
        domain, step = self._domain, subproblem.balances.step
        cell = domain.partition.rms(domain.cell_lengths) / (domain.geometry.dimension * domain.size)
        ratio = np.clip(cell * subproblem.crossing_time / step, 1, most_steps(domain))
        aim = tolerance / (UNDERSTATED if math.isinf(step) else float(ratio))
        return max(aim, min(tolerance, NOISE))

    def _allowance(self, subproblem: Subproblem) -> float:
        """A stage gets the work of five good steps, and more after each failure in a row."""
        if math.isinf(subproblem.balances.step):
            return STEADY_WORK
        if subproblem.held_steady and self._solves:  # a shorter step would be no easier
            return STEADY_WORK / (4 if subproblem.balances.equations.turbulence.switch else 2)
        usual = STAGE_WORK * self._good_work / self._solves if self._solves else math.inf
        return min(max(usual, LEAST_WORK) * (1 + self._failures), STEADY_WORK)

    def _nearer(self, system: System, guess: Array) -> Point:
        """The guess, or the newest solution: extrapolating a sudden change can do more harm."""
        if self._solution is None:
            return Point.of(system, guess)
        points = [Point.of(system, self._solution)]
        with suppress(SolveFailed):
            points.insert(0, Point.of(system, guess))
        self.krylov.prepare(points[-1])
        return min(points, key=lambda at: self.krylov.error(at.residual, points[0].sizes))

    def _system(self, subproblem: Subproblem) -> System:
        balances, flow = subproblem.balances, subproblem.flow

        def evaluate(values: Array, lag: Lag) -> tuple[Array, Flow | Terms]:
            self._work += 1
            if self.rows == FLOW:
                return balances.flow_rows(values, subproblem.temperature, lag)
            if flow is not None:
                return balances.heat_row(values, flow, lag)
            return balances.all_rows(values, lag)

        def sizes(values: Array) -> Array:
            scales = balances.equations.scales
            if self.rows == HEAT:
                return np.full((1, 1), scales.temperature(values, balances.data))
            unknowns = subproblem.with_rows(self.rows, values)
            return scales.of_unknowns(unknowns, balances.data, balances.step)[self.rows]

        # Steps longer than a few crossings of the domain hardly differ from the steady state.
        longest = CROSSINGS * subproblem.crossing_time
        return System(evaluate, sizes, 1 / (1 / balances.step + 1 / longest))
