"""From the partner's waveforms to the solver's condition, and from its states to written data."""

import logging
import math
from functools import cached_property, partial

import numpy as np

from adapters.arrays import Array
from adapters.contract import Condition, Dirichlet, Robin, Solver, Stage, State
from adapters.controller import FIRST_SHARE
from adapters.embedded.config import Field
from adapters.errors import InputError, SolveFailed
from adapters.settings import TimeSettings
from adapters.window.link import Link, Values
from adapters.window.opening import Ramp, first_sample
from adapters.window.ports import Surface
from adapters.window.settings import Quantity

PROBE_TOLERANCE = 1e-10

log = logging.getLogger(__name__)


class Boundary:
    """Opens the link, and finds the solver's initial `state`."""

    state: State

    def __init__(self, solver: Solver, time: TimeSettings, link: Link) -> None:
        self.solver, self.time, self.link, self.ports = solver, time, link, link.ports
        self._ramps: dict[Field, Ramp] = {}
        self.initial_data = link.open(self._initial_data)
        surface = self._partner_surface() if solver.starts_from_partner else None
        self.state = self._own_start if surface is None else solver.initial_state(surface)

    def condition(self, time: float, ahead: float) -> Condition:
        """At `time`, which is `ahead` seconds after the last advance."""
        flux, coefficient, temperature = np.zeros((3, len(self.solver.interface.areas)))
        columns = {"heat-flux": flux, "heat-transfer-coefficient": coefficient}
        for surface in self.ports.surfaces:
            for quantity, field in surface.reads.items():
                ramp = self._ramps.get(field)
                columns.get(quantity, temperature)[surface.points] = (
                    ramp.at(time)
                    if ramp and time < ramp.until
                    else self.link.read(quantity, ahead, surface)
                )
        if "temperature" in self.ports.reads:
            return Dirichlet(temperature)
        return Robin(flux, np.maximum(coefficient, 0), temperature)  # acceleration may overshoot

    def values(self, state: State, flux: Array) -> Values:
        """What may be written of a state whose heat flux is taken as `flux`."""
        values: dict[Quantity, Array] = {"temperature": state.temperature, "heat-flux": flux}
        if not self.ports.writes.keys() <= values.keys():
            if (conductance := self.solver.wall_conductance(state)) is None:
                raise InputError(
                    f"{self.ports.config.path} has {self.ports.participant.name} write Robin "
                    "data, but its solver has no `wall_conductance`. Implement that method."
                )
            values["heat-transfer-coefficient"] = conductance
            values["sink-temperature"] = state.temperature + flux / conductance
        return values

    def begin(self, window: int, iteration: int, span: float) -> None:
        """Look at the waveforms, `span` seconds long, before an iteration's first step."""
        self._ramps = {}
        for surface in self.ports.surfaces if window == 1 else ():
            for quantity, field in surface.reads.items():
                if ramp := self._ramp(surface, quantity, iteration, span):
                    self._ramps[field] = ramp

    def _ramp(
        self, surface: Surface, quantity: Quantity, iteration: int, span: float
    ) -> Ramp | None:
        read, field = partial(self.link.read, quantity, surface=surface), surface.reads[quantity]
        if read(0.0).any():
            return None
        exchange, wall = self.ports.exchange(field), self.state.temperature[surface.points]
        initialized = exchange is not None and exchange.initialize
        if not read(span).any():
            guessing = surface.is_first and (
                iteration == 1 if surface.scheme.implicit else not initialized
            )
            return Ramp(wall, wall, math.inf) if guessing and quantity == "temperature" else None
        if self.time.steady:
            return None
        until = first_sample(read, span, self.ports.config.datum(field.data).waveform_degree)
        end = read(until)
        if quantity == "temperature":
            return Ramp(wall, end, until)
        if quantity != "heat-flux" or not initialized:
            return Ramp(end, end, until)
        # A zero that was written may be meant, unless our own initial field knows better.
        own = -self._initial_flux[surface.points]
        return (
            Ramp(own, end, until) if np.linalg.norm(own - end) < np.linalg.norm(end) / 2 else None
        )

    def _initial_data(self) -> Values:
        state = self._own_start
        return self.values(state, self._initial_flux if self._writes_flux else state.flux)

    @property
    def _writes_flux(self) -> bool:
        return bool(self.ports.writes.keys() & {"heat-flux", "sink-temperature"})

    @cached_property
    def _own_start(self) -> State:
        return self.solver.initial_state(None)

    @cached_property
    def _initial_flux(self) -> Array:
        """What the initial field conducts, seen in a short step with the surface held."""
        state = self._own_start
        if self.time.end is None or state.flux.any():
            return state.flux
        step, held = FIRST_SHARE * self.time.end, Dirichlet(state.temperature)
        try:
            stage = Stage(state.stored, step, 0.0, held, state.values, PROBE_TOLERANCE)
            return self.solver.solve(stage).flux
        except SolveFailed:
            return state.flux

    def _sent_temperature(self, surface: Surface) -> Array | None:
        for quantity in surface.reads.keys() & {"temperature", "sink-temperature"}:
            for ahead in 0.0, 0.0 if surface.is_first else self.link.remaining:
                if (sent := self.link.read(quantity, ahead, surface)).any():
                    return sent
        return None

    def _partner_surface(self) -> Array | None:
        whole = np.full(len(self.solver.interface.areas), np.nan)
        for surface in self.ports.surfaces:
            if (sent := self._sent_temperature(surface)) is not None:
                whole[surface.points] = sent
        if not (unknown := np.isnan(whole)).any():
            return whole
        log.warning(
            "%s should start from its partner's surface temperature, but %s sends none before "
            "the first window, so it starts beside an insulated wall. Give it initial values, or "
            'exchange the temperature with initialize="true".',
            self.ports.participant.name,
            self.ports.config.path,
        )
        return None if unknown.all() else np.where(unknown, self._own_start.temperature, whole)
