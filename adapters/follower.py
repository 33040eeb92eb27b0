"""The Dirichlet side of stage coupling: it solves what the master orders."""

import logging
from dataclasses import replace

import numpy as np

from adapters.arrays import Array
from adapters.channel import FollowerChannel
from adapters.checkpoint import Checkpoint, Keeper, NoKeeper
from adapters.contract import Dirichlet, Solver
from adapters.controller import Controller
from adapters.errors import PartnerStopped, SolveFailed, cause_of
from adapters.interface import Interface
from adapters.marching import tableau_of
from adapters.messages import Action, Order, Outcome, Report
from adapters.records import Observer, Record
from adapters.settings import IterationSettings, TimeSettings
from adapters.stepper import Attempt, Track, unknowns_of

SATURATED = 0.2  # of the mean coefficient: with less, a stream has taken on the wall's temperature
LOCAL_GAIN = 3.0  # about so many times that mean is then its answer to a local change

log = logging.getLogger(__name__)

Answer = tuple[Report, dict[str, Array]]


def unsaturated(coefficient: Array, interface: Interface) -> Array:
    """A steady Robin coefficient, raised on each patch of which a third is saturated.

    Far along an exchanger a uniformly warmer wall drives no heat, though every other change does.
    """
    names = np.zeros(len(interface.faces)) if interface.patches is None else interface.patches
    patches = np.unique(names, return_inverse=True)[1].repeat(
        len(coefficient) // len(interface.faces)
    )
    sizes = np.bincount(patches, interface.areas)
    means = (np.bincount(patches, interface.areas * coefficient) / sizes)[patches]
    saturated = np.bincount(patches, interface.areas * (coefficient < SATURATED * means)) / sizes
    return np.where(
        saturated[patches] > 1 / 3, np.maximum(coefficient, LOCAL_GAIN * means), coefficient
    )


class Follower:
    track: Track
    record: Record
    _before: Attempt  # the stages before the one being iterated
    _tried: Attempt  # the same, and the newest sweep

    def __init__(
        self,
        solver: Solver,
        time: TimeSettings,
        iteration: IterationSettings,  # unused: the master's orders say all
        channel: FollowerChannel,
        observer: Observer | None,
        keeper: Keeper | None = None,
    ) -> None:
        self.solver, self.time, self.channel, self.observer = solver, time, channel, observer
        self.keeper, self.solves = keeper or NoKeeper(), 0

    def run(self) -> Record:
        controller = Controller(self.time)
        window_end = controller.next_time(controller.start(), 0.0)
        if (start := self.keeper.start) and start.time:  # one window spans all that is done
            window_end = start.time
        order: Order | None = None
        fault: Exception | None = None
        while order is None or order.action in (Action.START, Action.SOLVE):
            try:
                report, data = self._obey(order) if order else self._greet(window_end)
            except Exception as error:  # the master must hear of it, whatever it is
                fault, report, data = error, Report(Outcome.FATAL, cause=cause_of(error)), {}
            order = self.channel.exchange(report, data, order.window_end if order else window_end)
        self.channel.close()
        if fault:
            raise fault
        self._commit(order)
        if order.action is Action.ABORT:
            raise PartnerStopped(order.cause)
        return self.record

    def _greet(self, window_end: float) -> Answer:
        interface, data = self.solver.interface, {}
        if interface.dimension == 2:
            ends = interface.vertices[interface.faces]
            data["Face-Span"] = np.repeat(ends[:, 1] - ends[:, 0], interface.degree + 1, axis=0)
        else:
            data["Face-Sense"] = interface.senses.repeat((interface.degree + 1) ** 2)
        if start := self.keeper.start:
            self.track, self.solves = start.track, start.solves
            self.record = start.record_under(self.time)
        elif not self.solver.starts_from_partner:
            self.track = Track.starting(self.solver.initial_state(None))
            data["Initial-Temperature"] = self.track.state.temperature
        report = Report(
            degree=interface.degree,
            axisymmetric=interface.axisymmetric,
            has_surface=not self.solver.starts_from_partner,
            stages=tableau_of(self.time).stages,
            window_end=window_end,
            resumed_at=start.time if start else None,
        )
        return report, data

    def _obey(self, order: Order) -> Answer:
        temperature = self.channel.read("Temperature")
        if order.action is Action.START:
            if not self.keeper.start:
                self._begin(order, temperature)
            return Report(count=unknowns_of(self.solver, self.track.state)), {}
        self._commit(order)
        try:
            return self._solve(order, temperature)
        except SolveFailed as failure:
            log.info("a stage of the step to t = %.9g s failed: %s", order.end, failure)
            return Report(Outcome.FAILED, cause=str(failure)), {}

    def _begin(self, order: Order, surface: Array) -> None:
        if self.solver.starts_from_partner:
            self.track = Track.starting(self.solver.initial_state(surface))
        self._observe(order)

    def _solve(self, order: Order, temperature: Array) -> Answer:
        if order.sweep == 0 and order.stage == 0:
            self._before = Attempt(tableau_of(self.time), self.track, order.end)
        elif order.sweep == 0:
            self._before = self._tried
        earlier = self._tried.states[-1] if order.sweep else None
        stage = self._before.next_stage(Dirichlet(temperature), order.tolerance, earlier)
        self.solves += 1
        self._tried = self._before.solve(self.solver, stage, earlier)
        state = self._tried.states[-1]

        report, data = Report(), {"Heat-Flux": state.flux}
        if order.respond and (response := self.solver.response(stage, state)):
            report = replace(report, retained=min(max(response.retained, 0.0), 1.0))
            data["Heat-Transfer-Coefficient"] = (
                unsaturated(response.coefficient, self.solver.interface)
                if stage.steady
                else response.coefficient
            )
        if self._tried.complete and self.time.adaptive:
            error = self._tried.error(self.solver, stage)
            report = replace(report, squares=error.squares, count=error.count)
        return report, data

    def _commit(self, order: Order) -> None:
        if order.commit:
            self.track = self._tried.accepted(self.solver.interface.areas)
            self._observe(order)

    def _observe(self, order: Order) -> None:
        self.record = order.tally.record(self.track.state, self.track.books, self.solves)
        if self.observer:
            self.observer(self.record)
        if order.keep:
            self.keeper.keep(Checkpoint(self.track, order.tally, self.solves))
