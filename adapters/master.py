"""The Neumann side of stage coupling: it chooses the steps and runs the iteration."""

import logging
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from adapters import progress
from adapters.arrays import Array, rms
from adapters.channel import MasterChannel
from adapters.checkpoint import Checkpoint, Keeper, Lead, NoKeeper, outline
from adapters.contract import Robin, Solver
from adapters.controller import Pace
from adapters.errors import InputError, PartnerStopped, RunError, SolveFailed, cause_of
from adapters.experience import Exchange, Experience, Film
from adapters.interface import Interface
from adapters.iteration import Goal, NotConverged, StageIteration, Sweep
from adapters.marching import march, tableau_of
from adapters.messages import Action, Order, Outcome, Report
from adapters.pair_error import pair_error
from adapters.prediction import (
    curved_temperature,
    expected_miss,
    linear_temperature,
    newest_temperature,
)
from adapters.records import Observer, Record, Tally
from adapters.settings import IterationSettings, TimeSettings
from adapters.stepper import Attempt, ErrorSum, Track, unknowns_of
from adapters.transfer import Transfer

STEP_BOUND_RATE = 0.5  # an iteration faster than this gains nothing from a shorter step

log = logging.getLogger(__name__)


class Master:
    transfer: Transfer
    track: Track
    record: Record
    _tried: Attempt
    _unknowns: int  # of both sides

    def __init__(
        self,
        solver: Solver,
        time: TimeSettings,
        iteration: IterationSettings,
        channel: MasterChannel,
        observer: Observer | None,
        keeper: Keeper | None = None,
    ) -> None:
        self.solver, self.time, self.iteration = solver, time, iteration
        self.channel, self.observer, self.keeper = channel, observer, keeper or NoKeeper()
        self.experience = Experience()
        self.last_step: Attempt | None = None
        self.solves = 0
        self._window_end = math.inf
        self._uncommitted: Tally | None = None  # of a step the follower has yet to accept
        self._kept = False  # we hold a checkpoint of that step
        self._sweeps, self._residual = 0, 0.0  # of the step under way
        self._exchange = Exchange()  # up to the newest stage of the step under way
        self._extrapolated: list[Array] = []  # for each of its stages
        self._stuck: tuple[float, float] | None = None  # step and rate of the last divergence

    def run(self) -> Record:
        try:
            self._start()
            march(self, self.time, self.keeper, self._keep)
        except Exception as error:  # the follower must hear of it, whatever it is
            if self.channel.alive:
                with suppress(PartnerStopped):
                    self.channel.close(self._committing(Order(Action.ABORT, cause=cause_of(error))))
            raise
        self.channel.close(self._committing(Order(Action.FINISH)))
        return self.record

    @property
    def limit(self) -> float:
        """preCICE cannot shorten a window, so a rejected step is redone in parts up to its end."""
        return self._window_end if self.track.state.time < self._window_end else math.inf

    def attempt(self, end: float, reported: bool) -> ErrorSum:
        self._tried = Attempt(tableau_of(self.time), self.track, end)
        self._exchange, self._extrapolated = self.experience.exchange, []
        try:
            while not self._tried.complete:
                error = self._iterate_stage(reported)
        except NotConverged as failure:
            self._check_that_retry_helps(failure)
            raise
        return error

    def accept(self, tally: Tally) -> None:
        self.track, self.last_step = self._tried.accepted(self.solver.interface.areas), self._tried
        pairs = zip(self._tried.states, self._extrapolated, strict=False)
        missed = tuple(state.temperature - expected for state, expected in pairs)
        misses = (missed, *self.experience.misses[:1]) if missed else ()
        self.experience = replace(
            self.experience,
            exchange=self._exchange,
            misses=misses,
            step=tally.step,
            error=tally.error,
        )
        rate = self.experience.rate
        tally = replace(tally, sweeps=self._sweeps, interface_residual=self._residual, rate=rate)
        self._uncommitted, self._kept, self._sweeps = tally, False, 0
        self._observe(tally)

    def _start(self) -> None:
        greeting = self._report()
        own, other = self.solver.interface, self._follower_interface(greeting)
        if (
            greeting.stages != tableau_of(self.time).stages
            or own.axisymmetric != other.axisymmetric
        ):
            raise InputError(
                "The participants differ in their time method or geometry. Give both the same."
            )
        self.transfer = Transfer.between(other, own, check=True)
        self._window_end, start = greeting.window_end, self.keeper.start
        if (start is None) != (greeting.resumed_at is None) or (
            start and not math.isclose(start.time, greeting.resumed_at or 0.0, rel_tol=1e-14)
        ):
            raise InputError(
                "The participants start from different steps. Resume both, or neither."
            )
        if start:
            self._resume(start)
        else:
            self._begin(greeting)
        report = self._ask(Order(Action.START, keep=True), self.track.state.temperature)
        self._unknowns = report.count + unknowns_of(self.solver, self.track.state)

    def _begin(self, greeting: Report) -> None:
        surface = None
        if self.solver.starts_from_partner:
            if not greeting.has_surface:
                raise InputError(
                    "Each participant starts from the other's surface temperature. "
                    "Give one of them initial values."
                )
            surface = self.transfer.temperature_to_master(self.channel.read("Initial-Temperature"))
        self.track = Track.starting(self.solver.initial_state(surface))
        self._observe(Tally())
        self.keeper.keep(Checkpoint(self.track, Tally(), self.solves))

    def _resume(self, start: Checkpoint) -> None:
        self.track, self.solves = start.track, start.solves
        self.record = start.record_under(self.time)
        if start.time:
            self._window_end = start.lead.window_end if start.lead else start.time
        if lead := start.lead:
            self.experience, self._stuck = lead.experience, lead.stuck
            if lead.last_step and lead.last_step.tableau == tableau_of(self.time):
                self.last_step = lead.last_step
            else:
                self.experience = replace(self.experience, misses=())

    def _keep(self, pace: Pace) -> None:
        """The follower keeps the same step, once the next order tells it to accept that."""
        assert self._uncommitted is not None
        lead = Lead(self.experience, outline(self._tried), self._window_end, self._stuck)
        self.keeper.keep(Checkpoint(self.track, self._uncommitted, self.solves, pace, lead))
        self._kept = True

    def _follower_interface(self, greeting: Report) -> Interface:
        per_face = greeting.degree + 1
        if (corners := self.channel.corners) is not None:
            senses = self.channel.read("Face-Sense")[:: per_face**2].round()
            faces = np.arange(len(corners)).reshape(len(senses), -1)
            return Interface(corners, faces, greeting.degree, outward=senses)
        centres = self.channel.points.reshape(-1, per_face, 2).mean(axis=1)
        half = self.channel.read("Face-Span")[::per_face] / 2
        vertices = np.stack([centres - half, centres + half], axis=1).reshape(-1, 2)
        faces = np.arange(len(vertices)).reshape(-1, 2)
        return Interface(vertices, faces, greeting.degree, greeting.axisymmetric)

    def _iterate_stage(self, reported: bool) -> ErrorSum:
        before = self._tried
        guess = self._first_guess(before)
        goal = Goal.of(self.time, self.iteration, before.step, self.experience, self._unknowns)
        loop = StageIteration(self.iteration, goal, before.step, guess, self.experience)
        try:
            return self._sweep_until_settled(before, loop, reported)
        except SolveFailed as failure:
            if loop.diverging and not isinstance(failure, NotConverged):
                raise loop.failure() from failure  # the solver only fell victim to it
            raise
        finally:
            self.experience = loop.experience
            residuals = " ".join(f"{residual:.2e}" for residual in loop.residuals)
            log.info("  stage at t = %.9g s, residuals in K: %s", before.stage_time, residuals)

    def _first_guess(self, attempt: Attempt) -> Array:
        if self.iteration.extrapolation == "none":
            return newest_temperature(attempt)
        if self.iteration.acceleration != "auto":
            return linear_temperature(attempt)
        self._extrapolated.append(curved_temperature(attempt, self.last_step))
        return self._extrapolated[-1] + expected_miss(self.experience.misses, len(attempt.states))

    def _sweep_until_settled(
        self, before: Attempt, loop: StageIteration, reported: bool
    ) -> ErrorSum:
        respond, earlier = self._needs_response(loop), None
        order = Order(Action.SOLVE, end=before.end, stage=len(before.states), respond=respond)
        while True:
            self._sweeps += 1
            order = replace(order, tolerance=loop.solve_tolerance(self.time))
            report = self._ask(order, loop.guess)
            condition = self._condition(report, loop, order.respond)
            stage = before.next_stage(condition, order.tolerance, earlier)
            self.solves += 1
            self._tried = before.solve(self.solver, stage, earlier)
            earlier, sweep = self._tried.states[-1], self._outcome(condition, loop, reported)
            if self.time.steady:
                residual = rms(sweep.result - loop.guess)
                progress.tell(f"sweep {loop.sweeps + 1}: interface residual {residual:.2e} K")
            if loop.settles(sweep):
                break
            order = replace(order, sweep=loop.sweeps, respond=False)
        self._residual, self._exchange = loop.residuals[-1], sweep.exchanges[-1]
        if not (self._tried.complete and self.time.adaptive):
            return ErrorSum()
        both = self._tried.error(self.solver, stage) + ErrorSum(report.squares, report.count)
        return pair_error(both, self._tried, loop.experience, self.solver.interface.areas)

    def _needs_response(self, loop: StageIteration) -> bool:
        """It costs the follower a linear solve, so `auto` keeps one for as long as it serves."""
        film, flux = self.experience.film, self.experience.flux
        if self.iteration.acceleration != "auto":
            return self.iteration.acceleration == "robin"
        return film is None or flux is None or not film.serves(loop.situation, flux)

    def _condition(self, report: Report, loop: StageIteration, asked: bool) -> Robin:
        """Any coefficient keeps the fixed point; it is held through the stage."""
        flux = self.transfer.to_master(self.channel.read("Heat-Flux"))
        film = None if asked else loop.experience.film
        if report.retained is not None:
            response = self.transfer.to_master(self.channel.read("Heat-Transfer-Coefficient"))
            film = Film(np.maximum(response, 0), report.retained, flux, loop.situation)
        loop.experience = replace(loop.experience, film=film, flux=flux)
        return Robin(flux, film.coefficient if film else np.zeros_like(flux), loop.guess)

    def _outcome(self, condition: Robin, loop: StageIteration, reported: bool) -> Sweep:
        tried, film, heat = self._tried, loop.experience.film, self._exchanged(condition)
        return Sweep(
            tried.states[-1].temperature,
            film.retained_in(tried.step) if film and not self.time.steady else 1.0,
            reported and tried.complete,
            float(condition.coefficient.mean()),
            (heat, self._exchange + heat),
        )

    def _exchanged(self, condition: Robin) -> Exchange:
        """The newest stage's share of the step's heat. The follower knows of no Robin term."""
        tried, areas = self._tried, self.solver.interface.areas
        weight = tried.tableau.weights[len(tried.states) - 1]
        duration = 1.0 if self.time.steady else weight * tried.step
        term = condition.coefficient * (condition.temperature - tried.states[-1].temperature)
        moved = float(areas @ np.abs(condition.flux))
        return Exchange(duration * moved, duration * float(areas @ term))

    def _ask(self, order: Order, temperature: Array) -> Report:
        settle = order.action is Action.SOLVE and self.track.state.time >= self._window_end
        if settle:
            self._window_end = order.end
        order = self._committing(replace(order, window_end=self._window_end))
        self.channel.send(order, self.transfer.to_follower(temperature), settle)
        return self._report()

    def _committing(self, order: Order) -> Order:
        tally, self._uncommitted = self._uncommitted, None
        return replace(order, commit=True, keep=self._kept, tally=tally) if tally else order

    def _report(self) -> Report:
        report = self.channel.report()
        if report.outcome is Outcome.FATAL:
            raise PartnerStopped(report.cause)
        if report.outcome is Outcome.FAILED:
            raise SolveFailed(report.cause)
        return report

    def _check_that_retry_helps(self, failure: NotConverged) -> None:
        """End the run, unless the rate is high and may yet fall with the step."""
        step, rate = self._tried.step, failure.rate or 0.0
        longer, rate_then = self._stuck or (0.0, math.inf)
        tried_in_vain = step < longer / 2 and rate > 0.9 * rate_then
        self._stuck = step, rate
        if rate >= STEP_BOUND_RATE and not tried_in_vain and not self.time.steady:
            return
        when = f"at t = {self.track.state.time:.6g} s, with a step of {step:.3g} s"
        raise RunError(
            f"The coupling failed {'in the steady state' if self.time.steady else when}: "
            f"{failure}. {self._remedy(rate)}"
        ) from failure

    def _remedy(self, rate: float) -> str:
        more = f"Raise coupling.max-sweeps (now {self.iteration.max_sweeps}) or coupling.tolerance"
        if rate < STEP_BOUND_RATE:
            return f"{more}."
        swap = "give the temperature to the other side with coupling.dirichlet"
        if self.iteration.acceleration == "auto":
            return f"{more}, or {swap}."
        return f"Set coupling.acceleration to auto, or {swap}."

    def _observe(self, tally: Tally) -> None:
        self.record = tally.record(self.track.state, self.track.books, self.solves)
        if self.observer:
            self.observer(self.record)
