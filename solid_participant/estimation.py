"""The solid, with its stress, its choice of flux, and what error estimates ask of it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from adapters.arrays import Array
from adapters.contract import Dirichlet, Stage, State
from heatseam.case import Case
from heatseam.case.modes import passes_gradient
from heatseam.case.rules.goal import Goal, goal_of
from heatseam.estimation.estimate import Linearisation
from heatseam.estimation.goals import Functional, thermal_goal, thermal_value
from heatseam.fem.interface_terms import Responder
from heatseam.fem.triangles import Triangles
from heatseam.fem.weak_form import MixedSpace
from heatseam.mesh.adaptive import Refinement, triangulated
from heatseam.mesh.model import Mesh
from heatseam.problems import SolidProblem
from solid_participant.heat.equations import HeatEquation, without_storage
from solid_participant.heat.gradient_flux import GradientFlux
from solid_participant.heat.jacobian import Jacobian
from solid_participant.heat.weak_form import Conduction
from solid_participant.mechanics.analysis import StressAnalysis
from solid_participant.mechanics.view import StressView
from solid_participant.solver import SolidSolver


class EstimatingSolid(SolidSolver):
    """With a goal its mesh is of triangles, so its nodes are those of `Triangles`' spaces."""

    def __init__(self, problem: SolidProblem, case: Case, start: Array | None = None) -> None:
        """`start` is a close guess, at the nodes of every cell."""
        super().__init__(problem, case.time.end)
        self._case, self.mesh, self.unknowns = case, problem.mesh, self.model.space.size
        self._gradient = None
        if passes_gradient(case.keys) and self.model.interface_points:
            self._gradient = GradientFlux(self.model)
            self._thermal_view.checks.append(self._gradient.warnings)
        if start is not None:
            self.model.initial[self.model.space.blocks[0].dofs] = start
        self._stress = None
        if case.keys.solid and (keys := case.keys.solid.stress):
            self._stress = StressAnalysis(keys, self.model.space, self._triangles)
            self.view = StressView(self.view, self._stress, case.probes)

    @classmethod
    def of(cls, case: Case) -> "EstimatingSolid":
        problem, goal = case.solid_problem(), goal_of(case)
        if goal is None:
            return cls(problem, case)
        solver = cls(replace(problem, mesh=triangulated(problem.mesh)), case)
        if solver._stress:
            solver._stress.check_goal(goal)
        return solver

    def solve(self, stage: Stage) -> State:
        state = super().solve(stage)
        if self._gradient is None or not isinstance(stage.condition, Dirichlet):
            return state
        return replace(state, flux=self._gradient.passed(state))

    def responder(self) -> Responder:
        """Linearised at the first guess."""
        model, state, trace = self.model, self.initial_state(), self.model.trace
        stage = Stage(state.stored, np.inf, 0.0, Dirichlet(state.temperature), state.values, 0.0)
        equations = HeatEquation(model, stage)
        with np.errstate(all="ignore"):
            jacobian = Jacobian(equations, equations.at(equations.first_guess()), exact=True)

        def respond(rise: Array) -> Array:
            change = trace.project(rise, np.zeros(self.unknowns))
            change -= jacobian.solve(jacobian.matrix @ change, 1e-10)
            if self._gradient:
                return -self._gradient.conducted(state, change)
            return -trace.recover(jacobian.matrix @ change)

        return respond

    def linearised(self, state: State, goal: Goal) -> Linearisation:
        order, triangles = self.model.problem.order, self._triangles.rounded()
        form, flux = Conduction(self.model.problem, triangles), self._recovered(state)
        values = triangles.interpolation(order, order + 1) @ state.values
        if goal.domain != "solid":
            return Linearisation(form, values, flux)
        if self._stress is None or goal.kind in ("mean-temperature", "heat-flow"):
            value = thermal_value(
                MixedSpace(self._triangles, [order]), goal, state.values, state.heat_flows
            )
            return Linearisation(form, values, flux, thermal_goal(form, goal, values), value)
        value, load, errors = self._stress.chained(state, goal, triangles)
        functional = Functional(value, triangles.interpolation(order + 1, 3).T @ load)
        return Linearisation(form, values, flux, functional, value, {"elastic": errors})

    def remeshed(self, mesh: Mesh) -> "EstimatingSolid":
        return EstimatingSolid(replace(self.model.problem, mesh=mesh), self._case)

    def refined(self, state: State, refinement: Refinement) -> "EstimatingSolid":
        start = refinement.carry(state.values[self.model.space.blocks[0].dofs])
        return EstimatingSolid(replace(self.model.problem, mesh=refinement.mesh), self._case, start)

    @cached_property
    def _triangles(self) -> Triangles:
        return Triangles(self.model.space.mesh, self.model.problem.axisymmetric)

    def _recovered(self, state: State) -> Array:
        if self._gradient is None:
            return state.flux
        equations = without_storage(self.model, state.time, np.zeros_like(state.flux))
        return self.model.trace.recover(equations.at(state.values).residual)
