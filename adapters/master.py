"""The Neumann side of stage coupling: it chooses the steps and runs the iteration."""

import logging
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from adapters.arrays import Array
from adapters.channel import MasterChannel
from adapters.contract import Robin, Solver
from adapters.errors import InputError, PartnerStopped, RunError, SolveFailed, cause_of
from adapters.interface import Interface
from adapters.iteration import Contraction, NotConverged, StageIteration, coupling_tolerance
from adapters.marching import march, solve_tolerance, tableau_of
from adapters.messages import Action, Order, Outcome, Report
from adapters.prediction import curved_temperature, linear_temperature, newest_temperature
from adapters.records import Observer, Record, Tally
from adapters.settings import IterationSettings, TimeSettings
from adapters.stepper import Attempt, ErrorSum, Track
from adapters.transfer import Transfer, check_meeting

STEP_BOUND_RATE = 0.5  # an iteration faster than this gains nothing from a shorter step

log = logging.getLogger(__name__)


class Master:
    transfer: Transfer
    track: Track
    record: Record
    _tried: Attempt

    def __init__(
        self,
        solver: Solver,
        time: TimeSettings,
        iteration: IterationSettings,
        channel: MasterChannel,
        observer: Observer | None,
    ) -> None:
        self.solver, self.time, self.iteration = solver, time, iteration
        self.channel, self.observer = channel, observer
        self.tolerance = coupling_tolerance(time, iteration)
        self.contraction: Contraction | None = None
        self.last_step: Attempt | None = None
        self.solves = 0
        self._window_end = math.inf
        self._uncommitted: Tally | None = None  # of a step the follower has yet to accept
        self._sweeps, self._residual = 0, 0.0  # of the step under way
        self._stuck: tuple[float, float] | None = None  # step and rate of the last divergence

    def run(self) -> Record:
        try:
            self._start()
            march(self, self.time)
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
        try:
            while not self._tried.complete:
                error = self._iterate_stage(reported)
        except NotConverged as failure:
            self._check_that_retry_helps(failure)
            raise
        return error

    def accept(self, tally: Tally) -> None:
        self.track, self.last_step = self._tried.accepted(self.solver.interface.areas), self._tried
        rate = self.contraction.rate if self.contraction else None
        tally = replace(tally, sweeps=self._sweeps, interface_residual=self._residual, rate=rate)
        self._uncommitted, self._sweeps = tally, 0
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
        check_meeting(other, own)
        self.transfer = Transfer.between(other, own)
        surface = None
        if self.solver.starts_from_partner:
            if not greeting.has_surface:
                raise InputError(
                    "Each participant starts from the other's surface temperature. "
                    "Give one of them initial values."
                )
            surface = self.transfer.temperature_to_master(self.channel.read("Initial-Temperature"))
        self.track = Track.starting(self.solver.initial_state(surface))
        self._window_end = greeting.window_end
        self._observe(Tally())
        self._ask(Order(Action.START), self.track.state.temperature)

    def _follower_interface(self, greeting: Report) -> Interface:
        per_face = greeting.degree + 1
        centres = self.channel.points.reshape(-1, per_face, 2).mean(axis=1)
        half = self.channel.read("Face-Span")[::per_face] / 2
        vertices = np.stack([centres - half, centres + half], axis=1).reshape(-1, 2)
        faces = np.arange(len(vertices)).reshape(-1, 2)
        return Interface(vertices, faces, greeting.degree, greeting.axisymmetric)

    def _iterate_stage(self, reported: bool) -> ErrorSum:
        before = self._tried
        guess = self._first_guess(before)
        loop = StageIteration(self.iteration, self.tolerance, before.step, guess, self.contraction)
        try:
            return self._sweep_until_settled(before, loop, reported)
        except SolveFailed as failure:
            if loop.diverging and not isinstance(failure, NotConverged):
                raise loop.failure() from failure  # the solver only fell victim to it
            raise
        finally:
            self.contraction = loop.memory
            residuals = " ".join(f"{residual:.2e}" for residual in loop.residuals)
            log.info("  stage at t = %.9g s, residuals in K: %s", before.stage_time, residuals)

    def _first_guess(self, attempt: Attempt) -> Array:
        if self.iteration.extrapolation == "none":
            return newest_temperature(attempt)
        if self.iteration.acceleration == "auto":
            return curved_temperature(attempt, self.last_step)
        return linear_temperature(attempt)

    def _sweep_until_settled(
        self, before: Attempt, loop: StageIteration, reported: bool
    ) -> ErrorSum:
        robin = self.iteration.acceleration in ("robin", "auto")
        order = Order(Action.SOLVE, end=before.end, stage=len(before.states), respond=robin)
        coefficient, retained, earlier = np.zeros_like(loop.guess), None, None
        while True:
            self._sweeps += 1
            report = self._ask(order, loop.guess)
            if report.retained is not None:
                # Any coefficient keeps the fixed point; it is held through the stage.
                response = self.transfer.to_master(self.channel.read("Heat-Transfer-Coefficient"))
                coefficient, retained = np.maximum(response, 0), report.retained
            flux = self.transfer.to_master(self.channel.read("Heat-Flux"))
            condition = Robin(flux, coefficient, loop.guess)
            stage = before.next_stage(
                condition, solve_tolerance(self.time, self.tolerance), earlier
            )
            self.solves += 1
            self._tried = before.solve(self.solver, stage)
            earlier = self._tried.states[-1]
            lag = 1.0 if retained is None or (reported and self._tried.complete) else retained
            if loop.settles(earlier.temperature, lag, robin=retained is not None):
                break
            order = replace(order, sweep=loop.sweeps, respond=False)
        self._residual = loop.residuals[-1]
        if not (self._tried.complete and self.time.adaptive):
            return ErrorSum()
        return self._tried.error(self.solver, stage) + ErrorSum(report.squares, report.count)

    def _ask(self, order: Order, temperature: Array) -> Report:
        settle = self.track.state.time >= self._window_end
        if settle:
            self._window_end = order.end
        order = self._committing(replace(order, window_end=self._window_end))
        self.channel.send(order, self.transfer.to_follower(temperature), settle)
        return self._report()

    def _committing(self, order: Order) -> Order:
        tally, self._uncommitted = self._uncommitted, None
        return replace(order, commit=True, tally=tally) if tally else order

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
