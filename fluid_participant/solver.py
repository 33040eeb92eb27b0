"""The fluid behind the solver contract."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Array
from adapters.contract import Condition, Dirichlet, Response, Solver, Stage, State
from adapters.errors import SolveFailed
from fluid_participant import validity
from fluid_participant.balances import Balances, Equations, Terms, without_mass
from fluid_participant.blocks import Block, Setting
from fluid_participant.domain import EVERYTHING, FLOW, HEAT, PRESSURE, TEMPERATURE, Domain
from fluid_participant.flow import Flow
from fluid_participant.initial import initial_temperature, initial_unknowns
from fluid_participant.lagging import Lag
from fluid_participant.projection import projected
from fluid_participant.stability import settled
from fluid_participant.view import FluidView
from heatseam.problems import FluidProblem

STEADY_TOLERANCE = 1e-6  # of a steady start, and of a flow that is solved only once
ROUGH = 2e-3  # the tolerance of a first guess
FINEST_TOLERANCE = 1e-11  # rounding in the residual allows no more
WARMING = 1e-6  # of the temperature, to difference the response to the wall
ERROR_ACCURACY, RESPONSE_ACCURACY = 0.1, 0.01


@dataclass(frozen=True, eq=False)
class _SolvedFlow:
    """A flow that does not depend on temperature, kept for the next sweep of the same stage."""

    balances: Balances
    tolerance: float
    unknowns: Array
    flow: Flow

    def serves(self, balances: Balances, tolerance: float) -> bool:
        old = self.balances
        same = old.step == balances.step and old.data.time == balances.data.time
        same = same and (math.isinf(old.step) or np.array_equal(old.start, balances.start))
        return same and self.tolerance <= tolerance


class FluidSolver(Solver):
    """Finite volumes for the Navier-Stokes and energy equations.

    Where the flow does not depend on temperature it is solved first, once per stage, or once in
    all if it is steady. Otherwise all unknowns are solved together.
    """

    def __init__(self, problem: FluidProblem) -> None:
        self.interface = problem.interface
        self.starts_from_partner = problem.steady_start and len(self.interface.faces) > 0
        self._problem = problem
        self._domain = domain = Domain(problem)
        self._equations = Equations(domain, initial_temperature(domain))
        self.view = FluidView(self._equations)

        law, viscosity = self._equations.law, problem.material.viscosity
        one_way = not (law.expands or law.buoyant or viscosity.varies_with("T"))
        constant = domain.boundaries.flow_is_constant and not viscosity.varies_with("t")
        self._frozen = one_way and constant and problem.steady_start
        self._flow_block = Block(domain, FLOW) if one_way else None
        self._block = Block(domain, HEAT if one_way else EVERYTHING)
        self._solved_flow: _SolvedFlow | None = None
        self._warm = False  # some steady solve has converged, so guesses come from a solution

    def initial_state(self, surface: Array | None) -> State:
        condition = None if surface is None else Dirichlet(surface)
        unknowns = initial_unknowns(self._equations, steady=self._problem.steady_start)
        balances = self._balances(np.zeros(unknowns.size), math.inf, 0.0, condition)
        if self._problem.steady_start:
            return self._solve(balances, unknowns, STEADY_TOLERANCE)
        validity.check_solvable(balances)
        with suppress(SolveFailed):  # a gas that would have to turn sonic starts by waves instead
            fitted = projected(balances, unknowns)
            return self._state(balances, fitted, balances.terms(fitted, Lag()))
        return self._state(balances, unknowns, balances.terms(unknowns, Lag()))

    def solve(self, stage: Stage) -> State:
        guess = stage.guess.reshape(self._domain.shape)
        if stage.steady and not self._warm:
            guess = initial_unknowns(self._equations, steady=True)
        return self._solve(self._stage_balances(stage), guess, stage.tolerance)

    def scaled_error(self, stage: Stage, state: State, defect: Array) -> Array:
        """Filtered by the stage's Jacobian. The pressure, and a frozen flow, have no such error."""
        setting = self._setting(stage, state)
        balances, unknowns = setting.balances, setting.unknowns
        defect = defect.reshape(unknowns.shape) / stage.step
        specific = balances.terms(unknowns, Lag(), setting.flow).specific
        right = without_mass(defect, specific, defect[PRESSURE])
        right[PRESSURE] = defect[PRESSURE]
        error = np.zeros_like(unknowns)
        for block in (self._block, None if self._frozen else self._flow_block):
            if block is not None:
                rows = block.rows
                error[rows] = block.linear(block.point(setting), right[rows], ERROR_ACCURACY)
        error /= self._equations.scales.for_time_error(unknowns, balances.data)
        return (error[HEAT] if self._frozen else np.delete(error, PRESSURE, axis=0)).ravel()

    def response(self, stage: Stage, state: State) -> Response | None:
        if not isinstance(stage.condition, Dirichlet):
            return None
        setting, block = self._setting(stage, state), self._block
        rise = WARMING * (np.abs(state.temperature).max() + 1)
        warmer = replace(stage, condition=Dirichlet(stage.condition.temperature + rise))
        warmed = replace(setting, balances=self._stage_balances(warmer))
        point = block.point(setting)
        right = (point.residual - block.point(warmed).residual) / rise
        change = block.linear(point, right, RESPONSE_ACCURACY)
        unknowns = setting.with_rows(block.rows, setting.unknowns[block.rows] + rise * change)
        heat = warmed.balances.terms(unknowns, Lag(), setting.flow).heat
        flux = heat.conduction[self._domain.boundaries.interface]
        coefficient = np.maximum(state.flux - flux, 0) / rise
        taken = float(coefficient @ self.interface.areas)
        kept = (heat.stored.sum() - state.energy) / (rise * stage.step)
        return Response(coefficient, float(np.clip(kept / taken, 0, 1)) if taken else 0.0)

    def wall_conductance(self, state: State) -> Array:
        temperature = state.values.reshape(self._domain.shape)[TEMPERATURE]
        conductance = self._equations.thermal.conductance(temperature, state.time)
        return conductance[self._domain.boundaries.interface]

    def _balances(
        self, start: Array, step: float, time: float, condition: Condition | None
    ) -> Balances:
        data = self._domain.boundaries.at(time, condition)
        return Balances(self._equations, data, start.reshape(self._domain.shape), step)

    def _stage_balances(self, stage: Stage) -> Balances:
        return self._balances(stage.start, stage.step, stage.time, stage.condition)

    def _setting(self, stage: Stage, state: State) -> Setting:
        balances, unknowns = self._stage_balances(stage), state.values.reshape(self._domain.shape)
        if self._flow_block is None:
            return Setting(balances, unknowns)
        return Setting(balances, unknowns, self._flow_of(balances, unknowns))

    def _flow_of(self, balances: Balances, unknowns: Array) -> Flow:
        known = self._solved_flow
        if known is not None and np.array_equal(known.unknowns[FLOW], unknowns[FLOW]):
            return known.flow
        return balances.terms(unknowns, Lag()).flow

    def _solve(self, balances: Balances, guess: Array, tolerance: float) -> State:
        validity.check_solvable(balances)
        tolerance = max(tolerance, FINEST_TOLERANCE)
        steady = math.isinf(balances.step)
        cold = steady and not self._warm
        if cold and self._domain.boundaries.inlet.any():
            guess, cold = self._rough_start(balances, guess), False
        setting = Setting(balances, guess)
        if self._flow_block is not None:
            solved = self._solve_flow(self._flow_block, setting, tolerance, cold)
            setting = Setting(balances, setting.with_rows(FLOW, solved.unknowns[FLOW]), solved.flow)
        unknowns = self._block.solve(setting, tolerance, cold)
        if steady:
            unknowns = settled(self._block, Setting(balances, unknowns), tolerance)
        terms = balances.terms(unknowns, Lag(), setting.flow)
        self._warm |= steady
        return self._state(balances, unknowns, terms)

    def _rough_start(self, balances: Balances, guess: Array) -> Array:
        """A forced flow at its initial temperature, then the heat that this flow would carry."""
        rough = Setting(replace(balances, rough=True), guess)
        guess = (self._flow_block or Block(self._domain, FLOW)).solve(rough, ROUGH, cold=True)
        if self._flow_block is not None:
            return guess
        flow = rough.balances.flow(guess[FLOW], self._domain.extended(guess[TEMPERATURE]), Lag())
        return Block(self._domain, HEAT).solve(Setting(balances, guess, flow), ROUGH, cold=True)

    def _solve_flow(
        self, block: Block, setting: Setting, tolerance: float, cold: bool
    ) -> _SolvedFlow:
        balances, known = setting.balances, self._solved_flow
        steady = math.isinf(balances.step)
        if steady:
            tolerance = min(tolerance, STEADY_TOLERANCE)
        if known is not None and (self._frozen or known.serves(balances, tolerance)):
            return known
        # A frozen flow that was solved in an earlier run arrives in the guess.
        resumed = self._frozen and not steady
        unknowns = setting.unknowns if resumed else block.solve(setting, tolerance, cold)
        if steady:
            block.krylov.forget()  # the largest thing in memory, and of no use to what follows
        flow = balances.terms(unknowns, Lag()).flow
        self._solved_flow = _SolvedFlow(balances, tolerance, unknowns, flow)
        return self._solved_flow

    def _state(self, balances: Balances, unknowns: Array, terms: Terms) -> State:
        geometry, boundaries = self._domain.geometry, self._domain.boundaries
        leaving = terms.heat.flux
        return State(
            time=balances.data.time,
            values=unknowns.ravel(),
            stored=terms.stored.ravel(),
            temperature=terms.thermal.temperature[geometry.ghosts][boundaries.interface],
            flux=terms.heat.conduction[boundaries.interface],
            energy=float(terms.heat.stored.sum()),
            heat_source=terms.heat.source,
            heat_flows={name: float(leaving[at].sum()) for name, at in boundaries.named.items()},
        )
