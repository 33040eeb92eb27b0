"""The stages of one step for one solver. Every value is immutable, so keeping one is a rollback."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Array, rms
from adapters.contract import Condition, Solver, Stage, State
from adapters.errors import SolveFailed
from adapters.records import EnergyBalance, gross_heat_flow
from adapters.tableau import Tableau


def unknowns_of(solver: Solver, state: State) -> int:
    return round(getattr(solver, "summed", float)(np.size(state.values)))


@dataclass(frozen=True, eq=False)
class Track:
    """All that one solver carries from an accepted step to the next."""

    state: State
    books: EnergyBalance
    # The state before, unless that is the initial one, which may jump in an impulsive start.
    previous: State | None = None
    derivative: Array | None = None  # of `stored`, in the last stage

    @classmethod
    def starting(cls, state: State) -> "Track":
        return cls(state, EnergyBalance(initial_energy=state.energy))


@dataclass(frozen=True)
class ErrorSum:
    """A sum of squared scaled errors, and their count. The sums of two solvers add."""

    squares: float = 0.0
    count: int = 0

    def __add__(self, other: "ErrorSum") -> "ErrorSum":
        return ErrorSum(self.squares + other.squares, self.count + other.count)

    @property
    def norm(self) -> float:
        return math.sqrt(self.squares / max(self.count, 1))


@dataclass(frozen=True, eq=False)
class Attempt:
    """A step from `track` to the time `end`, with the stages solved so far.

    An infinite `end` asks for the steady state, with a tableau of one stage.
    """

    tableau: Tableau
    track: Track
    end: float
    states: tuple[State, ...] = ()
    derivatives: tuple[Array, ...] = ()

    @property
    def step(self) -> float:
        return self.end - self.track.state.time

    @property
    def complete(self) -> bool:
        return len(self.states) == self.tableau.stages

    @property
    def stage_time(self) -> float:
        """The time of the next stage."""
        if math.isinf(self.end):
            return self.track.state.time
        if len(self.states) == self.tableau.stages - 1:
            return self.end
        return self.track.state.time + self.step * sum(self.tableau.rows[len(self.states)])

    def next_stage(self, condition: Condition, tolerance: float, sweep: State | None) -> Stage:
        """`sweep` is an earlier solution of the same stage, if there is one."""
        start = self.track.state.stored
        earlier = self.tableau.rows[len(self.states)][:-1]
        for weight, derivative in zip(earlier, self.derivatives, strict=True):
            start = start + self.step * weight * derivative
        guess = sweep.values if sweep else self._extrapolated_values()
        step = self.step * self.tableau.diagonal
        internal = (self.states[-1] if self.states else self.track.state).internal
        return Stage(start, step, self.stage_time, condition, guess, tolerance, internal)

    def solve(self, solver: Solver, stage: Stage, sweep: State | None = None) -> "Attempt":
        """This attempt with its next stage solved. `sweep` is as in `next_stage`.

        The second stage starts from a multiple of the first one's change. Where the solver does not
        admit that, the first is made as long as its weight. The step is then two implicit Euler
        steps for this solver: of first order, but bounded, and with the same energy balance.
        """
        first = self.tableau.stages > 1 and not self.states
        reach = self.tableau.rows[1][0] / self.tableau.diagonal if first else 1.0
        # A solver need not subclass `Solver`, and most admit any start.
        admits = getattr(solver, "admits", None)

        def admitted(state: State) -> bool:
            if reach <= 1 or admits is None or getattr(admits, "__func__", None) is Solver.admits:
                return True
            return bool(admits(stage.start + reach * (state.stored - stage.start), state))

        state = solver.solve(stage) if sweep is None or admitted(sweep) else sweep
        if not admitted(state):
            stage = replace(stage, step=reach * stage.step, guess=state.values)
            state = solver.solve(stage)
        if not all(np.isfinite(a).all() for a in (state.values, state.temperature, state.flux)):
            raise SolveFailed("the solver returned values that are not finite")
        derivative = np.subtract(state.stored, stage.start, dtype=float)
        derivative /= stage.step
        states = (*self.states, replace(state, time=stage.time))
        return replace(self, states=states, derivatives=(*self.derivatives, derivative))

    def error(self, solver: Solver, last_stage: Stage) -> ErrorSum:
        """The estimate of a complete attempt's local error."""
        defect = self._defect(self.derivatives, self.track.derivative)
        scaled = solver.scaled_error(last_stage, self.states[-1], defect)
        summed = getattr(solver, "summed", float)
        squares = summed(float(np.vdot(scaled, scaled)))
        if not math.isfinite(squares):
            raise SolveFailed("the solver's error estimate is not finite")
        return ErrorSum(squares, round(summed(scaled.size)))

    def interface_error(self) -> float:
        """The same estimate for the interface temperature, as if that were what is stored.

        It is 0 in the first step, since the initial temperature may jump.
        """
        now, before = self.track.state, self.track.previous
        if self.track.derivative is None:
            return 0.0
        slopes: list[Array] = []
        for (*weights, own), state in zip(self.tableau.rows, self.states, strict=True):
            slope = (state.temperature - now.temperature) / self.step
            slopes.append((slope - sum(w * s for w, s in zip(weights, slopes, strict=True))) / own)
        past = (now.temperature - before.temperature) / (now.time - before.time) if before else None
        if past is None and self.tableau.past_error_weight:
            return 0.0
        return rms(self._defect(slopes, past) / (np.abs(self.states[-1].temperature) + 1))

    def accepted(self, areas: Array) -> Track:
        """Where a complete attempt leads. `areas` are those of the solver's interface."""
        if math.isinf(self.end):
            return Track.starting(self.states[-1])
        previous = None if self.track.derivative is None else self.track.state
        return Track(self.states[-1], self._balance(areas), previous, self.derivatives[-1])

    def _defect(self, derivatives: Sequence[Array], past: Array | None) -> Array:
        terms = list(zip(self.tableau.error_weights, derivatives, strict=True))
        if past is not None and self.tableau.past_error_weight:
            terms.append((self.tableau.past_error_weight, past))
        defect = self.step * terms[0][0] * terms[0][1]
        for weight, derivative in terms[1:]:
            defect += self.step * weight * derivative
        return defect

    def _extrapolated_values(self) -> Array:
        newest = self.states[-1] if self.states else self.track.state
        oldest = self.track.previous
        if oldest is None:
            return newest.values
        reach = (self.stage_time - newest.time) / (newest.time - oldest.time)
        return newest.values + reach * (newest.values - oldest.values)

    def _balance(self, areas: Array) -> EnergyBalance:
        before = self.track.books
        generated, interface, lost = before.generated, before.interface, dict(before.lost)
        gross = before.gross
        for weight, state in zip(self.tableau.weights, self.states, strict=True):
            duration = weight * self.step
            generated += duration * state.heat_source
            interface += duration * float(areas @ state.flux)
            gross += abs(duration) * gross_heat_flow(state, areas)
            for name, flow in state.heat_flows.items():
                lost[name] = lost.get(name, 0.0) + duration * flow
        return EnergyBalance(before.initial_energy, generated, lost, interface, gross)
