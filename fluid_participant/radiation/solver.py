"""A fluid whose boundaries exchange radiation.

The gas is clear, so the radiation only adds to the heat that crosses each boundary. A surface of
given temperature needs no more. Others find theirs under a given irradiation, which is iterated.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from adapters.acceleration.quasi_newton import QuasiNewton
from adapters.arrays import Array
from adapters.contract import Condition, Dirichlet, Response, Solver, Stage, State
from adapters.errors import SolveFailed
from fluid_participant.radiation.enclosure import Enclosure
from fluid_participant.radiation.states import Radiant
from fluid_participant.radiation.view import RadiatingView
from fluid_participant.solver import STEADY_TOLERANCE, FluidSolver
from heatseam.fields import STEFAN_BOLTZMANN
from heatseam.fluid_problem import FluidProblem

ITERATIONS = 80
FINEST = 1e-9  # of the irradiation
CLOSER = 0.1  # than the stage's tolerance, so that the iteration's own residual is not noise


class RadiatingSolver(Solver):
    def __init__(self, problem: FluidProblem) -> None:
        self._gas = gas = FluidSolver(problem, irradiated=True)
        self.interface, self.starts_from_partner = gas.interface, gas.starts_from_partner
        self.unknown_count, self._kinds = gas.unknown_count, gas.domain.boundaries
        self._enclosure, self._radiant = Enclosure(gas.domain), Radiant(gas.domain)
        self.view = RadiatingView(gas.view, self._radiant)
        self._irradiation: Array | None = None  # the newest
        self._newest: tuple[Stage, Stage] | None = None  # as asked, and as the gas solved it

    def initial_state(self, surface: Array | None) -> State:
        condition = None if surface is None else Dirichlet(surface)

        def solve(before: State | None) -> State:
            if before is None or not self._gas.domain.problem.steady_start:
                return self._gas.initial_state(surface)
            held = Dirichlet(before.temperature)
            stage = Stage(before.stored, inf, 0.0, held, before.values, STEADY_TOLERANCE)
            return self._gas.solve(replace(stage, internal=before.internal))

        return self._settled(solve, 0.0, condition, STEADY_TOLERANCE)

    def solve(self, stage: Stage) -> State:
        def solve(before: State | None) -> State:
            guess = stage.guess if before is None else before.values
            tolerance = stage.tolerance * (CLOSER if before else 1.0)
            self._newest = stage, replace(stage, guess=guess, tolerance=tolerance)
            return self._gas.solve(self._newest[1])

        return self._settled(solve, stage.time, stage.condition, stage.tolerance)

    def scaled_error(self, stage: Stage, state: State, defect: Array) -> Array:
        return self._gas.scaled_error(self._as_solved(stage), self._radiant.gas(state), defect)

    def admits(self, start: Array, state: State) -> bool:
        return self._gas.admits(start, state)

    def response(self, stage: Stage, state: State) -> Response | None:
        """With 4 eps sigma T^3, as if nothing came back: too large a coefficient is safe."""
        if not (own := self._gas.response(self._as_solved(stage), self._radiant.gas(state))):
            return None
        wall = self._kinds.at(stage.time, stage.condition).temperature
        slope = 4 * STEFAN_BOLTZMANN * self._enclosure.emissivity(stage.time, wall) * wall**3
        coefficient = own.coefficient + self._kinds.on_interface(slope)
        taken, kept = (float(x @ self.interface.areas) for x in (coefficient, own.coefficient))
        return Response(coefficient, own.retained * kept / taken if taken else 0.0)

    def wall_conductance(self, state: State) -> Array:
        return self._gas.wall_conductance(state)

    def _as_solved(self, stage: Stage) -> Stage:
        return self._newest[1] if self._newest and self._newest[0] is stage else stage

    def _settled(
        self,
        solve: Callable[[State | None], State],
        time: float,
        condition: Condition | None,
        tolerance: float,
    ) -> State:
        """`solve` solves the gas, starting from its state under the irradiation before."""
        kinds, data = self._kinds, self._kinds.at(time, condition)
        free = np.zeros_like(data.fixed)
        for at, _ in kinds.radiating:
            free[at] = ~data.fixed[at]
        if not free.any():
            irradiation, absorbed = self._enclosure.balance(data, data.temperature)
            kinds.irradiation = irradiation
            return self._radiant.whole(solve(None), irradiation, absorbed)
        guess = self._irradiation
        if guess is None:
            guess = self._enclosure.balance(data, data.temperature)[0]
        state, acceleration = None, QuasiNewton(1.0, filter_limit=1e-4)
        for _ in range(ITERATIONS):
            kinds.irradiation = guess
            state = solve(state)
            wall = np.where(free, self._gas.view.boundary_temperature(state), data.temperature)
            irradiation, absorbed = self._enclosure.balance(data, wall)
            # Against the net flux, which may be a small difference, and not the irradiation itself.
            allowed = tolerance * np.abs(absorbed).max() + FINEST * irradiation.max()
            if np.abs(irradiation - guess)[free].max() <= allowed:
                self._irradiation = guess
                return self._radiant.whole(state, guess, absorbed)
            guess = np.maximum(acceleration.next(guess, irradiation), guess / 16)
        raise SolveFailed("the radiation between the fluid's walls does not settle")
