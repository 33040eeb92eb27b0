"""The loop over time steps, for one solver or for a coupled pair."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from adapters import progress
from adapters.checkpoint import Checkpoint, Keeper, NoKeeper
from adapters.contract import Robin, Solver
from adapters.controller import Controller, Pace
from adapters.errors import InputError, SolveFailed
from adapters.records import Observer, Record, Tally
from adapters.settings import TimeSettings
from adapters.stepper import Attempt, ErrorSum, Track
from adapters.tableau import TABLEAUX, Tableau

STEADY_TOLERANCE = 1e-8

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Position:
    """All that the loop remembers between attempts."""

    time: float
    pace: Pace
    tally: Tally


class System(Protocol):
    """What is stepped."""

    @property
    def limit(self) -> float:
        """The time that the next step may not pass."""

    def attempt(self, end: float, reported: bool) -> ErrorSum:
        """Try the step to `end`, or raise `SolveFailed`. The user reads a `reported` result."""

    def accept(self, tally: Tally) -> None:
        """Keep the last attempt."""


def tableau_of(time: TimeSettings) -> Tableau:
    return TABLEAUX["implicit-euler" if time.steady else time.method]


def iteration_tolerance(time: TimeSettings) -> float:
    """TOL/5, so that iteration does not spoil the time error. A steady run has no such error."""
    return min(time.tolerance / 5, STEADY_TOLERANCE if time.steady else math.inf)


def solve_tolerance(time: TimeSettings, coupling: float = math.inf) -> float:
    """A tenth of the iteration's, whose rate could not be measured otherwise."""
    return max(min(iteration_tolerance(time), coupling) / 10, 1e-13)


def march(
    system: System, settings: TimeSettings, keeper: Keeper, keep: Callable[[Pace], None]
) -> None:
    """Step from time 0, or the keeper's start, to the end. Call `keep` when a checkpoint is due."""
    controller = Controller(settings)
    position = Position(0.0, controller.start(), Tally())
    if start := keeper.start:
        position = Position(start.time, start.pace_under(settings), start.tally_under(settings))
    while not position.tally.last:
        before, position = position, try_step(system, controller, position)
        tally = position.tally
        if tally.steps > before.tally.steps and (tally.last or keeper.due(tally.steps)):
            keep(position.pace)


def try_step(system: System, controller: Controller, position: Position) -> Position:
    """One attempt: the time moves on only if it is accepted."""
    time, pace, tally = position.time, position.pace, position.tally
    end = controller.next_time(pace, time, system.limit)
    step, rejected = end - time, replace(tally, rejected_steps=tally.rejected_steps + 1)
    try:
        estimate = system.attempt(end, reported=end == controller.next_stop(time))
    except SolveFailed as failure:
        log.info("t = %.9g s: a step of %.3g s failed: %s", time, step, failure)
        pace = controller.after_failure(pace, time, step, failure)
        progress.tell(f"Retrying at t = {time:.6g} s, as a step of {step:.3g} s failed: {failure}")
        return Position(time, pace, rejected)
    error = estimate.norm / controller.settings.tolerance
    accepted = controller.accepts(pace, step, error)
    verdict = "accepted" if accepted else "rejected"
    log.info("t = %.9g s: a step of %.3g s, error %.3g, %s", time, step, error, verdict)
    if not accepted:
        progress.tell(
            f"Retrying at t = {time:.6g} s, as the error of a step of {step:.3g} s is "
            f"{error:.3g} times the tolerance"
        )
        return Position(time, controller.after_rejection(pace, time, step, error), rejected)
    size = 0.0 if controller.settings.steady else step
    tally = Tally(size, tally.steps + 1, tally.rejected_steps, error, end == controller.end)
    system.accept(tally)
    return Position(
        end, controller.restarted(controller.after_acceptance(pace, step, error), end), tally
    )


class _Alone:
    limit = math.inf

    def __init__(
        self, solver: Solver, time: TimeSettings, observer: Observer | None, keeper: Keeper
    ) -> None:
        self.solver, self.time, self.observer, self.keeper = solver, time, observer, keeper
        if start := keeper.start:
            self.track, self.solves = start.track, start.solves
            self.record = start.record_under(time)
        else:
            self.track, self.solves = Track.starting(solver.initial_state(None)), 0
            self.observe(Tally())
            self.keep(None)
        self.tried = Attempt(tableau_of(time), self.track, 0.0)

    def attempt(self, end: float, reported: bool) -> ErrorSum:
        insulated = Robin.neumann(np.zeros_like(self.solver.interface.areas))
        self.tried = Attempt(self.tried.tableau, self.track, end)
        while not self.tried.complete:
            stage = self.tried.next_stage(insulated, solve_tolerance(self.time), None)
            self.solves += 1
            self.tried = self.tried.solve(self.solver, stage)
        return self.tried.error(self.solver, stage) if self.time.adaptive else ErrorSum()

    def accept(self, tally: Tally) -> None:
        self.track = self.tried.accepted(self.solver.interface.areas)
        self.observe(tally)

    def observe(self, tally: Tally) -> None:
        self.tally = tally
        self.record = tally.record(self.track.state, self.track.books, self.solves)
        if self.observer:
            self.observer(self.record)

    def keep(self, pace: Pace | None) -> None:
        self.keeper.keep(Checkpoint(self.track, self.tally, self.solves, pace))


def run_alone(
    solver: Solver,
    time: TimeSettings,
    observer: Observer | None = None,
    keeper: Keeper | None = None,
) -> Record:
    """Integrate one solver, with its interface insulated, and return the last record."""
    if solver.starts_from_partner and len(solver.interface.faces):
        raise InputError(
            "The solver starts from its partner's surface temperature, but it runs alone. "
            "Give it initial values, or a partner."
        )
    system = _Alone(solver, time, observer, keeper or NoKeeper())
    march(system, time, system.keeper, system.keep)
    return system.record
