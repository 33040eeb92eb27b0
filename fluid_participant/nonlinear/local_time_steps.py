"""The finite volumes' steps in pseudo-time: shorter in small cells, with bounded updates.

The pseudo-time term acts on the change of each unknown, and not on the mass that heating moves,
so it vanishes at the start of a step. Continuity gets Chorin's artificial compressibility.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adapters import progress
from adapters.arrays import Array
from fluid_participant.domain.domain import FLOW, HEAT, TEMPERATURE
from fluid_participant.equations.residual import Terms
from fluid_participant.nonlinear.krylov import Krylov, Point, System
from fluid_participant.nonlinear.newton import Stalled, newton
from fluid_participant.nonlinear.pseudo_time import TOO_NONLINEAR, Step
from fluid_participant.nonlinear.subproblem import Subproblem
from fluid_participant.schemes.lagging import Lag

TYPICAL_CELL = 0.1  # of the domain: a cell's step goes with the root of its length over this
COMPRESSIBILITY = 0.3  # (speed / artificial speed of sound)^2
REDUCTION, ITERATIONS = 0.1, 10  # of a step's linear solve
LINEAR, PARALLEL, LONGEST_LEAP = 0.3, 0.9, 0.05  # a nonlinearity, a cosine, a share of the sizes
CYCLING = 0.75  # a nonlinearity at which half of the step is tried
MOVED = 0.15  # of the sizes: old factors then hide errors in thin cells
MOVED_CYCLING = 0.3  # with a multigrid, whose iterations are cheap beside its Jacobian
MEMORY = 0.9  # per step
UNDERSHOOT, OVERSHOOT = 0.02, 0.2  # of the span, that one step may pass the temperature's bounds


@dataclass(eq=False)
class LocalTimeSteps:
    """Of some `rows` of a subproblem. `finish` solves their `system` to the `tolerance`."""

    krylov: Krylov
    system: System
    subproblem: Subproblem
    rows: slice
    tolerance: float
    exhausted: Callable[[], bool]
    _change: Array | None = None  # of the newest step, over the sizes
    _factored: Array | None = None  # the unknowns when the factors were last renewed for them
    _unrest: Array | None = None  # the largest of the recent changes

    def step(self, start: Point, length: float) -> Step[Point]:
        krylov, balances, old = self.krylov, self.subproblem.balances, start.unknowns
        crossing = balances.equations.scales.time(self._all_rows(old), balances.data)
        time_scale = min(crossing, balances.step)
        inertia = self._inertia(start, length, time_scale)

        def evaluate(values: Array, lag: Lag) -> tuple[Array, object]:
            residual, terms = self.system.evaluate(values, lag)
            return residual + inertia * (values - old), terms

        row = balances.equations.domain.pressure_row

        def size(change: Array) -> float:
            """Without the pressure, which only follows."""
            scaled = change / start.sizes
            kept = scaled if self.rows == HEAT else np.delete(scaled, row, axis=0)
            return krylov.partition.rms(kept)

        joint = 1 / (1 / self.system.step + 1 / (length * time_scale))
        point = replace(start, system=System(evaluate, self.system.sizes, joint))
        far = MOVED if krylov.exact else MOVED_CYCLING
        if self._factored is None or size(old - self._factored) > far:
            if self._factored is not None:
                krylov.forget()
            self._factored = old
        krylov.prepare(point)
        change = -krylov.approximate(point, point.residual, REDUCTION, ITERATIONS)
        before = size(krylov.estimate(point.residual))
        progress.residual("fluid", before)

        def tried(damping: float) -> tuple[Point, float]:
            end = Point.of(self.system, self._bounded(start, old + damping * change))
            after = size(krylov.estimate(end.residual + inertia * (end.unknowns - old)))
            return end, after / before if before else 0.0

        end, nonlinearity = tried(1.0)
        if nonlinearity > CYCLING:  # as between the two sides of a limiter's kink
            end, nonlinearity = min((end, nonlinearity), tried(0.5), key=lambda pair: pair[1])
        change = end.unknowns - old
        if not nonlinearity < TOO_NONLINEAR:
            krylov.replace_if_stalled(point.residual)
        if nonlinearity < 1:
            past = 0.0 if self._unrest is None else MEMORY * self._unrest
            self._unrest = np.maximum(past, np.abs(change) / start.sizes)
        if leap := self._leap(change / start.sizes, nonlinearity):
            end = Point.of(self.system, self._bounded(end, end.unknowns + leap * change))
        return Step(end, size(end.unknowns - old), nonlinearity)

    def finish(self, guess: Point) -> Point:
        return newton(self.krylov, self.system, guess.unknowns, self.tolerance)

    def stalled(self, guess: Point) -> Stalled:
        return Stalled(self._unrest) if self._unrest is not None else Stalled.at(self.krylov, guess)

    def _leap(self, change: Array, nonlinearity: float) -> float:
        """How many times to repeat a change that is like the one before: Aitken's extrapolation.

        A separation point that has lost its hold in one cell takes hundreds of steps to creep on.
        """
        before, self._change = self._change, change if nonlinearity < LINEAR else None
        if before is None or self._change is None:
            return 0.0
        partition = self.krylov.partition
        overlap, square = partition.dot(before, change), partition.dot(before, before)
        aligned = overlap > PARALLEL * np.sqrt(square * partition.dot(change, change))
        if not aligned or (ratio := overlap / square) > 1.5:
            return 0.0
        self._change = None
        rest = ratio / (1 - ratio) if ratio < 1 else np.inf
        return float(min(rest, LONGEST_LEAP / partition.largest(np.abs(change))))

    def _all_rows(self, values: Array) -> Array:
        return self.subproblem.with_rows(self.rows, values)

    @cached_property
    def _local_shares(self) -> Array:
        """Each cell's step over the nominal one."""
        domain = self.subproblem.balances.equations.domain
        return np.sqrt(domain.cell_lengths / (TYPICAL_CELL * domain.size))

    def _inertia(self, point: Point, length: float, time_scale: float) -> Array:
        """M / step for each unknown."""
        balances, terms = self.subproblem.balances, point.terms
        domain, flow = balances.equations.domain, terms.flow if isinstance(terms, Terms) else terms
        inertia = np.tile(flow.mass, (len(balances.equations.names), 1))
        speed = domain.size / time_scale
        inertia[domain.pressure_row] = COMPRESSIBILITY * domain.geometry.volumes / speed**2
        if isinstance(terms, Terms):
            inertia[TEMPERATURE] *= terms.heat.specific_heat
        inertia /= length * time_scale * self._local_shares
        if flow.closure:  # an implicit step over exponential growth changes its sign
            driving = balances.equations.scales.driving_speed(balances.data)
            inertia[balances.equations.turbulence.rows] += flow.mass * flow.closure.growth(
                flow, driving
            )
        return inertia[self.rows]

    def _bounded(self, start: Point, values: Array) -> Array:
        """Velocity and pressure are left alone, since clipping them would break continuity."""
        old, new = self._all_rows(start.unknowns), self._all_rows(values)
        balances = self.subproblem.balances
        domain, scales = balances.equations.domain, balances.equations.scales
        model = balances.equations.turbulence
        new[model.rows] = model.bounded(old[model.rows], new[model.rows])
        if self.rows != FLOW:
            bounds, span = start.terms.thermal.bounds, scales.temperature(old, balances.data)
            drawn = ~balances.data.fixed & (start.terms.thermal.inflow < 0)
            below = OVERSHOOT if domain.heated or domain.partition.any(drawn) else UNDERSHOOT
            low = np.minimum(old[TEMPERATURE], bounds.low) - below * span
            high = np.maximum(old[TEMPERATURE], bounds.high) + OVERSHOOT * span
            new[TEMPERATURE] = np.clip(new[TEMPERATURE], low, high)
        return domain.partition.refresh(new[self.rows])
