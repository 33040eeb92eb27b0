"""Steady solves and exchanges of numbers, alone or in one session of the coupler each."""

from collections.abc import Callable
from typing import Protocol, cast

import numpy as np

from adapters.arrays import Array
from adapters.contract import Response, Solver, Stage, State
from adapters.coupled import run_coupled
from adapters.interface import Interface
from adapters.marching import run_alone
from adapters.records import Record
from adapters.settings import Connection, IterationSettings, TimeSettings
from adapters.transfer import Transfer
from heatseam.estimation.estimate import Solved
from heatseam.estimation.exchange import exchange, roles
from heatseam.fem.interface_terms import InterfaceTerms, PartnerResponse, Responder

MAX_RESPONSE_POINTS = 4000  # of the solid's interface; the matrix then takes 128 MB


class Responding(Protocol):
    def responder(self) -> Responder: ...


class Coupled(Protocol):
    interface_terms: InterfaceTerms


class SteadySolves:
    def __init__(self, connection: Connection | None, time: TimeSettings) -> None:
        self.connection, self.time = connection, time
        self.follows = connection is not None and connection.participant == roles(connection)[0]

    def exchange(self, work: Callable[[], Array]) -> tuple[Array, Array | None]:
        """The result of `work`, and the partner's if there is one."""
        return exchange(self.connection, work) if self.connection else (work(), None)

    def solve(self, solver: Solver, iteration: IterationSettings) -> tuple[Record, Solved]:
        watched = _Watched(solver)
        if self.connection is None:
            return run_alone(watched, self.time), watched.last
        if iteration.acceleration == "auto" and roles(self.connection)[0] == "Solid":
            watched.response_passed = self._pass_response(solver)
        return run_coupled(watched, self.time, iteration, self.connection), watched.last

    def _pass_response(self, solver: Solver) -> bool:
        """Tell the fluid how the solid's flux answers every interface temperature.

        The plain iteration diverges at about the ratio of the conductivities when the better
        conductor is given the temperature, and no local coefficient mends that.
        """
        if self.follows:
            return bool(len(self.exchange(lambda: _packed_response(solver))[0]))
        packed = self.exchange(lambda: np.zeros(0))[1]
        if packed is not None and len(packed):
            cast(Coupled, solver).interface_terms.partner = _unpacked_response(
                packed, solver.interface
            )
        return False


def _packed_response(solver: Solver) -> Array:
    interface = solver.interface
    if len(interface.areas) > MAX_RESPONSE_POINTS:
        return np.zeros(0)
    respond = cast(Responding, solver).responder()
    matrix = np.column_stack([respond(unit) for unit in np.eye(len(interface.areas))])
    corners = interface.vertices[interface.faces].ravel()
    return np.concatenate([[interface.degree, len(interface.faces)], corners, matrix.ravel()])


def _unpacked_response(packed: Array, own: Interface) -> PartnerResponse:
    degree, faces = round(packed[0]), round(packed[1])
    corners, matrix = np.split(packed[2:], [4 * faces])
    numbers = np.arange(2 * faces).reshape(-1, 2)
    other = Interface(corners.reshape(-1, 2), numbers, degree, own.axisymmetric)
    return PartnerResponse(matrix.reshape(len(other.areas), -1), Transfer.between(other, own))


class _Watched(Solver):
    """Remembers the last sweep, and adds no local coefficient to a response already passed."""

    last: Solved

    def __init__(self, solver: Solver) -> None:
        self._solver, self.interface, self.response_passed = solver, solver.interface, False

    def initial_state(self, surface: Array | None) -> State:
        return self._solver.initial_state(surface)

    def solve(self, stage: Stage) -> State:
        self.last = Solved(stage.condition, self._solver.solve(stage))
        return self.last.state

    def response(self, stage: Stage, state: State) -> Response | None:
        if self.response_passed:
            return Response(np.zeros_like(state.flux), 0.0)
        return self._solver.response(stage, state)
