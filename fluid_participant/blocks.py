"""Rows of the unknowns that Newton's method solves together."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adapters.arrays import Array
from adapters.errors import SolveFailed
from fluid_participant.anderson import anderson
from fluid_participant.balances import Balances, Terms
from fluid_participant.domain import FLOW, HEAT, PRESSURE, TEMPERATURE, Domain
from fluid_participant.flow import Flow
from fluid_participant.lagging import Lag
from fluid_participant.linear.krylov import Krylov, Point, System
from fluid_participant.newton import Stalled, continuation, newton

CROSSINGS = 3.0
STEADY_PSEUDO_STEPS, STAGE_PSEUDO_STEPS = 150, 12  # a stage can be tried again, shorter


@dataclass(frozen=True, eq=False)
class Setting:
    """A stage's balances around some unknowns; a block holds the rows that are not its own."""

    balances: Balances
    unknowns: Array
    flow: Flow | None = None  # needed by the block of the heat alone

    def with_rows(self, rows: slice, values: Array) -> Array:
        first, last, _ = rows.indices(len(self.unknowns))
        return np.concatenate([self.unknowns[:first], values, self.unknowns[last:]])

    @cached_property
    def temperature(self) -> Array:
        """For a flow that is solved alone."""
        return self.balances.equations.domain.extended(self.unknowns[TEMPERATURE])

    @cached_property
    def crossing_time(self) -> float:
        return self.balances.equations.scales.time(self.unknowns, self.balances.data)


@dataclass(frozen=True, eq=False)
class Solved:
    unknowns: Array  # of all rows
    point: Point  # its terms are a `Flow` for the flow's rows, and else `Terms`


class Block:
    """The flow's rows, the heat's row, or everything."""

    def __init__(self, domain: Domain, rows: slice) -> None:
        self._domain, self.rows = domain, rows
        names = ["velocity"] * PRESSURE + ["pressure"] + ["nu-tilde"] * domain.turbulent
        self._names = [*names, "temperature"][rows]
        self.krylov = Krylov(domain, len(self._names))
        self._breach: tuple[float, str] | None = None  # when and how a solve last left the model

    def solve(self, setting: Setting, tolerance: float, cold: bool) -> Solved:
        """A `cold` guess is far from the answer."""
        time = setting.balances.data.time
        try:
            point = self._solve(setting, tolerance, cold)
            return Solved(setting.with_rows(self.rows, point.unknowns), point)
        except Stalled as stalled:
            if self._breach and time < self._breach[0]:  # it stalls on the way there
                raise SolveFailed(self._breach[1]) from None
            change = np.nan_to_num(np.abs(stalled.update), nan=np.inf)
            row, cell = np.unravel_index(change.argmax(), change.shape)
            advice = "Refine it, or run in time: the flow may have no steady state"
            raise SolveFailed(
                f"Newton's method does not converge in the fluid: the {self._names[row]} at "
                f"{self._domain.place(int(cell))} keeps changing. The mesh may be too coarse or "
                f"skewed there. {advice if math.isinf(setting.balances.step) else 'Refine it'}"
            ) from None
        except SolveFailed as breach:
            self._breach = time, str(breach)
            raise

    def attempt(self, setting: Setting, tolerance: float) -> Solved | None:
        """The answer, if the quickest method finds it from the guess."""
        with suppress(SolveFailed):
            point, solved = anderson(self.krylov, self.point(setting), tolerance)
            if solved:
                return Solved(setting.with_rows(self.rows, point.unknowns), point)
        self.krylov.forget()
        return None

    def point(self, setting: Setting) -> Point:
        return Point.of(self._system(setting), setting.unknowns[self.rows])

    def linear(self, point: Point, right: Array, reduction: float) -> Array:
        """Solve with the Jacobian at the point."""
        self.krylov.prepare(point)
        return self.krylov.solve(point, right, reduction)

    def _solve(self, setting: Setting, tolerance: float, cold: bool) -> Point:
        system, guess = self._system(setting), setting.unknowns[self.rows]
        if not cold or self.rows == HEAT:
            try:
                return newton(self.krylov, system, guess, tolerance)
            except SolveFailed:
                self.krylov.forget()
        balances = setting.balances
        steady = math.isinf(balances.step)

        def slowed(values: Array, step: float) -> System:
            terms = balances.terms(setting.with_rows(self.rows, values), Lag(), setting.flow)
            return self._system(replace(setting, balances=balances.slowed(terms, step)))

        time_scale, near = min(setting.crossing_time, balances.step), balances.rough or not cold
        limit = STEADY_PSEUDO_STEPS if steady else STAGE_PSEUDO_STEPS
        return continuation(self.krylov, system, guess, tolerance, slowed, time_scale, near, limit)

    def _system(self, setting: Setting) -> System:
        balances, flow = setting.balances, setting.flow

        def evaluate(values: Array, lag: Lag) -> tuple[Array, Flow | Terms]:
            if self.rows == FLOW:
                return balances.flow_rows(values, setting.temperature, lag)
            if flow is not None:
                return balances.heat_row(values, flow, lag)
            return balances.all_rows(values, lag)

        def sizes(values: Array) -> Array:
            scales = balances.equations.scales
            if self.rows == HEAT:
                return np.full((1, 1), scales.temperature(values, balances.data))
            unknowns = setting.with_rows(self.rows, values)
            return scales.for_newton(unknowns, balances.data, balances.step)[self.rows]

        # Steps longer than a few crossings of the domain hardly differ from the steady state.
        longest = CROSSINGS * setting.crossing_time
        return System(evaluate, sizes, 1 / (1 / balances.step + 1 / longest))
