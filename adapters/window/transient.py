"""Adaptive steps inside windows, which the coupling scheme may have us repeat."""

import logging
import math
from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np

from adapters.contract import State
from adapters.controller import Controller
from adapters.embedded.config import Exchange
from adapters.errors import RunError
from adapters.marching import Position, tableau_of, try_step
from adapters.records import Observer, Record, Tally
from adapters.stepper import Attempt, ErrorSum, Track
from adapters.window.audit import Audit
from adapters.window.boundary import Boundary
from adapters.window.divergence import Divergence
from adapters.window.ledger import Ledger
from adapters.window.ports import Surface

SNAP = 1e-7  # of a window: a requested time this near to its end is that end
FREE_ITERATIONS = 6  # at most so many choose their steps afresh

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """All that a repeated window restores."""

    position: Position
    track: Track
    ledger: tuple[Ledger, ...]  # a page for each surface


class Windows:
    """A `System` for `try_step`."""

    limit: float
    now: Checkpoint
    _tried: Attempt

    def __init__(self, boundary: Boundary, tolerance: float, observe: Observer) -> None:
        self.boundary, self.tolerance, self.observe = boundary, tolerance, observe
        self.solver, self.time, self.link = boundary.solver, boundary.time, boundary.link
        self.ports, self.tableau = boundary.ports, tableau_of(boundary.time)
        self.controller, self.audit = Controller(self.time), Audit(self.ports, self.time.tolerance)
        self.window, self.iteration, self.solves = 1, 1, 0
        self._end = math.inf  # of the window; not known until its first step, if we set it
        self._size = 0.0  # of a window that we set
        self._passed = 0.0  # the time of the last advance
        self._steps: list[tuple[Tally, Track]] = []  # of this iteration
        self._stages: dict[float, tuple[State, ...]] = {}  # of this iteration, by the step's end
        self._earlier: dict[float, tuple[State, ...]] = {}  # the same, of the iteration before

    def run(self) -> Record:
        track = Track.starting(self.boundary.state)
        flux = self.boundary.initial_data.get("heat-flux")
        ledgers = tuple(
            Ledger(flux if flux is None else flux[s.points]) for s in self.ports.surfaces
        )
        self.now = Checkpoint(Position(0.0, self.controller.start(), Tally()), track, ledgers)
        self._steps = [(Tally(), track)]
        self._report(sweeps=0)
        divergence = Divergence(self.ports, track.state.temperature, self.time.tolerance)
        while self.link.ongoing and not self.now.position.tally.last:
            try:
                self._run_window()
            except RunError as error:
                error.args = (f"{error}{divergence.hint()}",)
                raise
            divergence.see(self.now.track.state.temperature, f"at t = {self._end:.6g} s")
        if not self.now.position.tally.last:
            raise RunError(
                f"The coupling ended at t = {self.now.position.time:.9g} s, before the run's end "
                f"at {self.controller.end:.9g} s. Allow more windows in {self.ports.config.path}."
            )
        # Rounding may leave preCICE a last sliver of time.
        while self.link.ongoing and self.link.remaining <= self.controller.floor:
            self._advance(self.link.remaining)
        divergence.end_run()
        self.audit.end_run()
        return self._record

    def attempt(self, end: float, reported: bool) -> ErrorSum:
        self._tried = tried = Attempt(self.tableau, self.now.track, end)
        guesses = self._earlier.get(end, ())
        while not tried.complete:
            time, number = tried.stage_time, len(tried.states)
            ahead = 0.0 if math.isinf(self._end) else time - self._passed
            guess = guesses[number] if guesses else None
            stage = tried.next_stage(self.boundary.condition(time, ahead), self.tolerance, guess)
            self.solves += 1
            self._tried = tried = tried.solve(self.solver, stage)
        return tried.error(self.solver, stage) if self.time.adaptive else ErrorSum()

    def accept(self, tally: Tally) -> None:
        tried = self._tried
        track = tried.accepted(self.solver.interface.areas)
        mean_flux = np.dot(self.tableau.weights, [state.flux for state in tried.states])
        books = zip(self.now.ledger, self.ports.surfaces, strict=True)
        ledgers = tuple(ledger.after_step(tried.step, mean_flux[s.points]) for ledger, s in books)
        self.now = replace(self.now, track=track, ledger=ledgers)
        self._steps.append((tally, track))
        if self.ports.scheme.implicit:
            self._stages[tried.end] = tried.states
        else:
            self._report(sweeps=1)

    def _run_window(self) -> None:
        start, self._stages = self.now, {}
        self._end, self.iteration = self._window_end(), 1
        self.audit.begin_window()
        while self._iterate():
            self.now, self.iteration = start, self.iteration + 1
        log.info("window %d took %d iterations", self.window, self.iteration)
        self.audit.end_window(self._end)
        self._report(self.iteration)
        self.window += 1

    def _window_end(self) -> float:
        if self.ports.sets_windows:
            return math.inf
        size, remaining = self.ports.scheme.window_size, self.link.remaining
        end = self.window * size if size else self.now.position.time + remaining
        nearest = min((*self.time.stops, self.controller.end), key=lambda stop: abs(stop - end))
        near = abs(nearest - end) <= SNAP * remaining + self.controller.floor
        return nearest if near else min(end, self.controller.end)

    def _iterate(self) -> bool:
        """Cross the window once, and tell whether it must be done again."""
        self._passed = self.now.position.time
        self._earlier, self._stages, self._steps = self._stages, {}, []
        span = 0.0 if math.isinf(self._end) else self._end - self._passed
        self.boundary.begin(self.window, self.iteration, span)
        plan = sorted(self._earlier) if self._keeps_its_steps() else []
        while self.now.position.time < self._end:
            due = bisect_right(plan, self.now.position.time)
            self._step(plan[due] if due < len(plan) else None)
            time = self.now.position.time
            if math.isinf(self._end):
                self._end, self._size = time, self._size_of_window(time)
            elif time < self._end and not self.ports.sets_windows:
                self._advance(time - self._passed)
        self.audit.see(self.now.track.state.temperature)
        # preCICE cannot change the size of a window that we set, nor take samples within it.
        return self._advance(self._size if self.ports.sets_windows else self.link.remaining)

    def _keeps_its_steps(self) -> bool:
        """Once the data are near their limit: steps that keep changing would keep them moving."""
        near = bool(self.audit.changes) and self.audit.changes[-1] < self.time.tolerance
        return self.time.adaptive and (near or self.iteration > FREE_ITERATIONS)

    def _step(self, planned: float | None) -> None:
        """Take one accepted step, to the planned time if its error allows."""
        position = self.now.position
        self.limit, start = planned or self._end, position.time
        if planned and (start in self._earlier or not self._steps):
            position = replace(position, pace=replace(position.pace, step=planned - start))
        while position.time == start:
            position = try_step(self, self.controller, position)
        self.now = replace(self.now, position=position)

    def _size_of_window(self, end: float) -> float:
        last = end == self.controller.end and self.ports.scheme.max_time
        return self.link.remaining if last else min(end - self._passed, self.link.remaining)

    def _advance(self, size: float) -> bool:
        state, ledgers = self.now.track.state, []
        flux = np.array(state.flux, dtype=float)
        for ledger, surface in zip(self.now.ledger, self.ports.surfaces, strict=True):
            exchange = self._answering_exchange(surface)
            if exchange and ledger.elapsed and (exchange.substeps or state.time >= self._end):
                jumps = self._temperature_jumps(surface)
                ledger = ledger.averaged() if jumps else ledger.settled(flux[surface.points])
                flux[surface.points] = ledger.written
            ledgers.append(ledger)
        self.now, self._passed = replace(self.now, ledger=tuple(ledgers)), state.time
        return self.link.advance(size, self.boundary.values(state, flux))

    def _answering_exchange(self, surface: Surface) -> Exchange | None:
        """Of a heat flux that answers a temperature, unless its value at a step's end will do."""
        field = surface.writes.get("heat-flux")
        if not field or surface.role != "Dirichlet" or self.time.method != "sdirk2":
            return None
        plain = not surface.scheme.implicit and not self._temperature_jumps(surface)
        return None if plain else self.ports.exchange(field)

    def _temperature_jumps(self, surface: Surface) -> bool:
        """After a jump, the heat that the wall's elements took shows in no step's end."""
        degree = self.ports.config.datum(surface.reads["temperature"].data).waveform_degree
        return degree == 0 or (surface.is_first and not surface.scheme.implicit)

    def _report(self, sweeps: int) -> None:
        for tally, track in self._steps:
            tally = replace(tally, sweeps=sweeps, interface_residual=self.audit.residual)
            self._record = tally.record(track.state, track.books, self.solves)
            self.observe(self._record)
        self._steps = []
