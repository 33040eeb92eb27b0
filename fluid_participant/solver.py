"""The fluid behind the solver contract."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from adapters import progress
from adapters.arrays import Array
from adapters.contract import Condition, Dirichlet, Response, Solver, Stage, State
from adapters.errors import InputError, SolveFailed
from fluid_participant.domain.domain import EVERYTHING, FLOW, HEAT, TEMPERATURE, Domain
from fluid_participant.equations.residual import Balances, Equations, Terms, without_mass
from fluid_participant.equations.solvability import check_solvable
from fluid_participant.felt_error import felt_error
from fluid_participant.initial import initial_temperature, initial_unknowns
from fluid_participant.nonlinear.blocks import Block, Unsettled
from fluid_participant.nonlinear.driven import block_of
from fluid_participant.nonlinear.krylov import Point
from fluid_participant.nonlinear.separate_flow import SeparateFlow
from fluid_participant.nonlinear.stabilisation import remedies, restore, stabilise
from fluid_participant.nonlinear.stability import settled
from fluid_participant.nonlinear.subproblem import Subproblem
from fluid_participant.output.view import FluidView
from fluid_participant.projection import projected
from fluid_participant.schemes.lagging import Lag
from heatseam.fluid_problem import FluidProblem
from heatseam.partition import CUT

STEADY_TOLERANCE = 1e-6  # of a steady start, and of a flow that is solved only once
LOOSEST_ONCE = 1e-4
ROUGH = 1e-2  # the tolerance of a first guess
FINEST_TOLERANCE = 1e-11  # rounding in the residual allows no more
WARMING = 1e-6  # of the temperature, to difference the response to the wall
LEAST_MASS = 0.5  # of a cell, in the start of a stage over that in the stage before
ERROR_ACCURACY = 0.1
RESPONSE_ACCURACY = 1e-3  # ten times this leaves a turbulent wall's coefficient up to half wrong


class FluidSolver(Solver):
    """Finite volumes for the Navier-Stokes and energy equations.

    Where the flow does not depend on temperature it is solved first. Otherwise all unknowns are
    solved together.
    """

    def __init__(self, problem: FluidProblem, *, irradiated: bool = False) -> None:
        """If it is `irradiated`, the caller solves the enclosure's radiation."""
        if problem.streams or (problem.radiates and not irradiated):
            raise InputError(
                "FluidSolver solves one fluid without radiation across it, and this problem has "
                "streams or an enclosure. Use fluid_participant.building.fluid_solver(problem)."
            )
        self._problem = problem
        self.domain = domain = Domain(problem)
        self.interface = domain.boundaries.whole_interface
        self.starts_from_partner = problem.steady_start and len(self.interface.faces) > 0
        self._equations = Equations(domain, initial_temperature(domain))
        self._flow = SeparateFlow(self._equations) if problem.one_way else None
        self._block = block_of(self._equations, HEAT if problem.one_way else EVERYTHING)
        self._heat = Block(self._equations, HEAT)  # in a given flow
        self.unknown_count = math.prod(self._equations.shape)
        self.view = FluidView(self._equations, self._flow)
        self._newest: tuple[Stage, Array, Point] | None = None  # with the values that solve it
        self._warm = False  # some steady solve has converged, so guesses come from a solution

    @property
    def linear_iterations(self) -> int:
        """How often a preconditioner has been applied."""
        return self.domain.jacobian(1).applications

    def initial_state(self, surface: Array | None) -> State:
        condition = None if surface is None else Dirichlet(surface)
        unknowns = initial_unknowns(self._equations, steady=self._problem.steady_start)
        balances = self._balances(np.zeros(unknowns.size), math.inf, 0.0, condition)
        if self._problem.steady_start:
            return self._solve(balances, unknowns, self._once(self._block, math.inf))[0]
        check_solvable(balances)
        if self._problem.tolerance and not self._problem.duration:  # a steady run has its own guess
            return self._state(balances, unknowns, balances.terms(unknowns, Lag()))
        with suppress(SolveFailed):  # a gas that would have to turn sonic starts by waves instead
            fitted = projected(balances, unknowns)
            return self._state(balances, fitted, balances.terms(fitted, Lag()))
        return self._state(balances, unknowns, balances.terms(unknowns, Lag()))

    def solve(self, stage: Stage) -> State:
        guess = stage.guess.reshape(self._equations.shape)
        if stage.steady and not self._warm:
            guess = initial_unknowns(self._equations, steady=True)
        self._newest = None
        restore(self._equations, stage.internal)
        if drive := self._equations.flow.drive:
            drive.restore(stage.internal)
        state, point = self._solve(self._stage_balances(stage), guess, stage.tolerance)
        self._newest = stage, state.values, point
        return state

    def scaled_error(self, stage: Stage, state: State, defect: Array) -> Array:
        """Filtered by the stage's Jacobian. The pressure, and a frozen flow, have no such error.

        A temperature is held against |T| + 1 K, as in Birken and Monge (5.5). Each rank gives
        its own share of the entries.
        """
        point, unknowns = self._point(stage, state), state.values.reshape(self._equations.shape)
        domain, pressure = self.domain, self.domain.pressure_row
        defect, terms, block = defect.reshape(unknowns.shape), point.terms, self._block
        of_heat = without_mass(defect[HEAT], terms.heat.specific, defect[pressure]) / stage.step
        sizes = np.abs(unknowns[TEMPERATURE]) + 1
        if self._flow and self._flow.frozen:
            return domain.partition.own(block.linear(point, of_heat, ERROR_ACCURACY)[0] / sizes)
        of_flow = without_mass(defect[FLOW], terms.flow.specific, defect[pressure]) / stage.step
        of_flow[pressure] = defect[pressure] / stage.step
        right = np.vstack([of_flow, of_heat])
        block, point, _ = self._linearised(stage, state, point)
        error = block.linear(point, right[block.rows], ERROR_ACCURACY)
        if self._problem.partner:
            inside = error[TEMPERATURE, domain.geometry.boundary_faces.owner]
            wall, inside = self.wall_conductance(state), domain.boundaries.on_interface(inside)
            felt = felt_error(self._problem, stage, state, wall, inside)
            return felt[:0] if domain.partition.rank else felt
        if self._flow:
            of_flow = self._flow.linear(self._subproblem(stage, state), of_flow, ERROR_ACCURACY)
            error = np.vstack([of_flow, error])
        elif self._problem.model == "low-mach":  # expansion follows from the heating at once
            right[pressure] = right[TEMPERATURE] = 0.0
            error[:pressure] = block.linear(point, right, ERROR_ACCURACY)[:pressure]
        data = self.domain.boundaries.at(stage.time, stage.condition)
        error[FLOW] /= self._equations.scales.of_unknowns(unknowns, data, math.inf, in_time=True)[
            FLOW
        ]
        error[TEMPERATURE] /= sizes
        return domain.partition.own(np.delete(error, pressure, axis=0)).ravel()

    def admits(self, start: Array, state: State) -> bool:
        """A gas that has just been heated must not be extrapolated to little or no mass."""
        shape, row = self._equations.shape, self.domain.pressure_row
        start, stored = (x.reshape(shape)[row] for x in (start, state.stored))
        return self.domain.partition.least(start - LEAST_MASS * stored) > 0

    def response(self, stage: Stage, state: State) -> Response | None:
        if not isinstance(stage.condition, Dirichlet):
            return None
        block, point, subproblem = self._linearised(stage, state, self._point(stage, state))
        rise = WARMING * (np.abs(state.temperature).max() + 1)
        warmer = replace(stage, condition=Dirichlet(stage.condition.temperature + rise))
        warmed = block.point(replace(subproblem, balances=self._stage_balances(warmer)))
        change = block.linear(point, (point.residual - warmed.residual) / rise, RESPONSE_ACCURACY)
        heat = Point.of(warmed.system, point.unknowns + rise * change).terms.heat
        flux = self.domain.boundaries.on_interface(heat.conduction)
        coefficient = np.maximum(state.flux - flux, 0) / rise
        taken = float(coefficient @ self.interface.areas)
        kept = (self.domain.partition.total(heat.stored) - state.energy) / (rise * stage.step)
        return Response(coefficient, float(np.clip(kept / taken, 0, 1)) if taken else 0.0)

    def wall_conductance(self, state: State) -> Array:
        balances = self._balances(state.stored, math.inf, state.time, Dirichlet(state.temperature))
        conductance = balances.wall_conductance(state.values.reshape(self._equations.shape))
        return self.domain.boundaries.on_interface(conductance)

    def _balances(
        self, start: Array, step: float, time: float, condition: Condition | None
    ) -> Balances:
        data = self.domain.boundaries.at(time, condition)
        start = np.ascontiguousarray(start, float).reshape(self._equations.shape)
        return Balances(self._equations, data, start, step)

    def _stage_balances(self, stage: Stage) -> Balances:
        return self._balances(stage.start, stage.step, stage.time, stage.condition)

    def _subproblem(self, stage: Stage, state: State) -> Subproblem:
        balances, unknowns = (
            self._stage_balances(stage),
            state.values.reshape(self._equations.shape),
        )
        if self._flow is None:
            return Subproblem(balances, unknowns)
        flow = self._flow.known(unknowns) or balances.terms(unknowns, Lag()).flow
        return Subproblem(balances, unknowns, flow)

    def _linearised(
        self, stage: Stage, state: State, point: Point
    ) -> tuple[Block, Point, Subproblem]:
        """What to linearise for the heat that a partner feels.

        A forced flow hardly answers to the temperature. On a large mesh it is held, which leaves
        a sixth of the work.
        """
        subproblem, forced = self._subproblem(stage, state), not self._equations.law.buoyant
        if self._flow or self._block.krylov.exact or not (forced and self._problem.partner):
            return self._block, point, subproblem
        subproblem = replace(subproblem, flow=point.terms.flow)
        return self._heat, self._heat.point(subproblem), subproblem

    def _point(self, stage: Stage, state: State) -> Point:
        if self._newest and self._newest[0] is stage and self._newest[1] is state.values:
            return self._newest[2]
        return self._block.point(self._subproblem(stage, state))

    def _solve(self, balances: Balances, guess: Array, tolerance: float) -> tuple[State, Point]:
        check_solvable(balances)
        tolerance = max(tolerance, FINEST_TOLERANCE)
        steady = math.isinf(balances.step)
        cold = steady and not self._warm
        if cold and self.domain.boundaries.has_inlet:
            with suppress(Unsettled):  # the remedies below may still settle it
                guess, cold = self._rough_start(balances, guess), False
        subproblem, attempt = Subproblem(balances, guess), 0
        while True:
            try:
                return self._solve_from(subproblem, tolerance, cold)
            except Unsettled as unsettled:
                if unsettled.unrest is None or not subproblem.held_steady:
                    raise
                attempt += 1
                if not (remedy := stabilise(self._equations, unsettled.unrest, attempt)):
                    raise
                progress.tell(f"The flow does not settle. Trying again {remedy}")

    def _solve_from(
        self, subproblem: Subproblem, tolerance: float, cold: bool
    ) -> tuple[State, Point]:
        balances = subproblem.balances
        steady = math.isinf(balances.step)
        if self._flow is not None:
            closer = self._once(self._flow.block, tolerance) if steady else tolerance
            flow = self._flow.solve(subproblem, closer, cold)
            subproblem = Subproblem(balances, subproblem.with_rows(FLOW, flow.unknowns), flow)
        solved = self._block.solve(subproblem, tolerance, cold)
        if steady:
            solved = settled(self._block, balances, solved, tolerance)
        self._warm |= steady
        return self._state(balances, solved.unknowns, solved.point.terms), solved.point

    def _once(self, block: Block, tolerance: float) -> float:
        """The tolerance of a steady solve that no iteration repeats, so that its noise is harmless.

        With factors further digits are nearly free. With a multigrid the case's tolerance rules.
        """
        if block.krylov.exact or self._problem.tolerance is None:
            return min(tolerance, STEADY_TOLERANCE)
        return max(min(self._problem.tolerance / 10, LOOSEST_ONCE), FINEST_TOLERANCE)

    def _rough_start(self, balances: Balances, guess: Array) -> Array:
        """At first order: a forced flow at its initial temperature, its heat, and then both."""
        block, solved = self._flow.block if self._flow else Block(self._equations, FLOW), None
        if not self._equations.turbulence.names:  # an attached laminar flow needs no gentler start
            solved = block.attempt(Subproblem(balances, guess), ROUGH)
        rough = Subproblem(replace(balances, rough=True), guess)
        solved = solved or block.solve(rough, ROUGH, cold=True)
        if self._flow is not None:
            return solved.unknowns
        block.krylov.forget()  # to make room
        carried = Subproblem(balances, solved.unknowns, solved.point.terms)
        warmed = Block(self._equations, HEAT).solve(carried, ROUGH, cold=True).unknowns
        return self._block.solve(Subproblem(rough.balances, warmed), ROUGH, cold=False).unknowns

    def _state(self, balances: Balances, unknowns: Array, terms: Terms) -> State:
        geometry, boundaries = self.domain.geometry, self.domain.boundaries
        drive = self._equations.flow.drive
        partition, leaving = self.domain.partition, terms.heat.flux * boundaries.own
        flows = partition.sum(np.array([leaving[at].sum() for at in boundaries.named.values()]))
        return State(
            time=balances.data.time,
            values=unknowns.ravel(),
            stored=terms.stored.ravel(),
            temperature=boundaries.on_interface(terms.thermal.temperature[geometry.ghosts]),
            flux=boundaries.on_interface(terms.heat.conduction),
            energy=partition.total(terms.heat.stored),
            heat_source=partition.sum(terms.heat.source),
            heat_flows={
                k: x for k, x in zip(boundaries.named, flows.tolist(), strict=True) if k != CUT
            },
            internal=remedies(self._equations) | (drive.internal if drive else {}),
        )
