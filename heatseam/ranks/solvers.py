"""A rank's solver as the stepper must see it: deciding what every other rank's decides."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from adapters.arrays import Array
from adapters.contract import Response, Solver, Stage, State
from adapters.errors import SolveFailed
from heatseam.partition import Partition
from heatseam.ranks.team import Team
from heatseam.view import Snapshot


class Watched(Solver):
    """The stepper answers a solver's error by talking to the partner, which takes all ranks."""

    def __init__(self, solver: Any, partition: Partition, team: Team) -> None:
        self._solver, self._partition, self._team = solver, partition, team
        self.interface, self.view = solver.interface, solver.view
        self.starts_from_partner = solver.starts_from_partner

    def initial_state(self, surface: Array | None) -> State:
        with self._team.watched():
            return self._solver.initial_state(surface)

    def solve(self, stage: Stage) -> State:
        with self._team.watched():
            state = self._solver.solve(stage)
            if not self._partition.all(np.isfinite(state.values)):
                raise SolveFailed("the solver returned values that are not finite")
            return state

    def scaled_error(self, stage: Stage, state: State, defect: Array) -> Array:
        with self._team.watched():
            return self._solver.scaled_error(stage, state, defect)

    def summed(self, value: float) -> float:
        return self._partition.sum(float(value))

    def admits(self, start: Array, state: State) -> bool:
        with self._team.watched():
            return self._solver.admits(start, state)

    def response(self, stage: Stage, state: State) -> Response | None:
        with self._team.watched():
            return self._solver.response(stage, state)

    def wall_conductance(self, state: State) -> Array | None:
        with self._team.watched():
            return self._solver.wall_conductance(state)


class WholeInterface(Solver):
    """Shows the whole interface, around a solver that knows only its own faces of it."""

    def __init__(self, solver: Any, partition: Partition) -> None:
        self._solver, self._partition = solver, partition
        self.interface, faces = partition.interface(solver.interface)
        self.starts_from_partner, self.view = solver.starts_from_partner, self
        each = len(self.interface.areas) // max(len(self.interface.faces), 1)
        self._points = (faces[:, None] * each + np.arange(each)).ravel()

    def initial_state(self, surface: Array | None) -> State:
        own = None if surface is None else surface[self._points]
        return self._whole_state(self._solver.initial_state(own))

    def solve(self, stage: Stage) -> State:
        return self._whole_state(self._solver.solve(self._own_stage(stage)))

    def scaled_error(self, stage: Stage, state: State, defect: Array) -> Array:
        return self._solver.scaled_error(self._own_stage(stage), self._own(state), defect)

    def admits(self, start: Array, state: State) -> bool:
        return self._solver.admits(start, self._own(state))

    def response(self, stage: Stage, state: State) -> Response | None:
        own = self._solver.response(self._own_stage(stage), self._own(state))
        return own and replace(own, coefficient=self._whole(own.coefficient))

    def wall_conductance(self, state: State) -> Array | None:
        own = self._solver.wall_conductance(self._own(state))
        if self._partition.all(own is None):
            return None
        return self._whole(np.zeros(0) if own is None else own)

    def snapshot(self, state: State) -> Snapshot:
        return self._solver.view.snapshot(self._own(state))

    def temperatures_at(self, state: State, points: Array) -> Array:
        return self._solver.view.temperatures_at(self._own(state), points)

    def mean_temperature(self, state: State) -> float:
        return self._solver.view.mean_temperature(self._own(state))

    def surfaces(self, state: State) -> Mapping[str, Mapping[str, Array]]:
        return self._solver.view.surfaces(self._own(state))

    def figures(self, state: State) -> Mapping[str, Any]:
        return self._solver.view.figures(self._own(state))

    def warnings(self, state: State) -> list[str]:
        return self._solver.view.warnings(self._own(state))

    def _whole(self, values: Array) -> Array:
        whole = np.zeros(len(self.interface.areas))
        whole[self._points] = values
        return self._partition.sum(whole)

    def _whole_state(self, own: State) -> State:
        return replace(own, temperature=self._whole(own.temperature), flux=self._whole(own.flux))

    def _own(self, state: State) -> State:
        at = self._points
        return replace(state, temperature=state.temperature[at], flux=state.flux[at])

    def _own_stage(self, stage: Stage) -> Stage:
        given = stage.condition
        own = {each.name: getattr(given, each.name)[self._points] for each in fields(given)}
        return replace(stage, condition=replace(given, **own))
