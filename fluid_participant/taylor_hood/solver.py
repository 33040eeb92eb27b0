"""The Taylor-Hood fluid behind the solver contract."""

from dataclasses import replace

import numpy as np

from adapters.arrays import Array
from adapters.contract import Dirichlet, Response, Solver, Stage, State
from adapters.errors import InputError, SolveFailed
from fluid_participant.taylor_hood.equations import TEMPERATURE, Boussinesq, U, V
from fluid_participant.taylor_hood.newton import Newton
from fluid_participant.taylor_hood.view import TaylorHoodView, heat_fluxes
from heatseam.case.rules.goal import Goal
from heatseam.estimation.estimate import Linearisation
from heatseam.estimation.goals import thermal_goal, thermal_value
from heatseam.fem.triangles import Triangles
from heatseam.fields import ZERO, Field
from heatseam.mesh.adaptive import Refinement
from heatseam.mesh.model import Mesh
from heatseam.problems import FluidProblem


class TaylorHoodSolver(Solver):
    """The unknowns are u, v, p and T at their nodes. It solves steady stages only."""

    def __init__(self, problem: FluidProblem, start: list[Array] | None = None) -> None:
        """`start` is a close guess: each field at the nodes of every cell."""
        triangles = Triangles(problem.mesh, problem.axisymmetric)
        self.problem, self.mesh = problem, triangles.mesh
        with np.errstate(all="ignore"):
            self.form = Boussinesq(problem, triangles, 2)
        self.interface_terms, self.unknowns = self.form.interface_terms, self.form.size
        self.interface = self.interface_terms.edges.interface
        self._newton = Newton(self.form, warm=start is not None)
        self.view = TaylorHoodView(self.form, self._newton.doubts)
        self._start = np.concatenate(
            [triangles.from_cells(field) for field in start] if start else self._initial_fields()
        )

    def initial_state(self, surface: Array | None = None) -> State:
        values = self._start
        temperature = self.interface_terms.trace.values(values)
        return State(0.0, values, np.zeros(0), temperature, np.zeros_like(temperature))

    def solve(self, stage: Stage) -> State:
        if not stage.steady:
            raise InputError(
                "The Taylor-Hood fluid solves only for the steady state. Set time: steady, or use "
                "fluid.method: finite-volume."
            )
        form = self.form
        with np.errstate(all="ignore"):  # a step to values that are not finite is taken back
            self._require_anchor(stage)
            values = self._newton.solve(stage.condition, stage.guess, stage.tolerance)
        residual = form.residual(values)
        flux = self.interface_terms.flux(stage.condition, values, residual)
        fluxes = heat_fluxes(form, values, flux, residual)
        return State(
            stage.time,
            values,
            stage.start,
            self.interface_terms.trace.values(values),
            flux,
            heat_source=float(
                np.sum(self.problem.source(form.triangles.points) * form.triangles.weights)
            ),
            heat_flows={n: float(form.boundaries[n].weights @ q) for n, q in fluxes.items()},
        )

    def response(self, stage: Stage, state: State) -> Response | None:
        jacobian, factors = self._newton.jacobian, self._newton.factors
        if jacobian is None or factors is None:
            return None
        coefficient = self.interface_terms.responder(jacobian, factors)(np.ones_like(state.flux))
        return Response(np.maximum(coefficient, 0), 0.0)

    def linearised(self, state: State, goal: Goal) -> Linearisation:
        self._newton.factors = self._newton.jacobian = None  # room for the adjoint's
        fine = Boussinesq(self.problem, self.form.triangles.rounded(), 3)
        values = fine.interpolation(self.form) @ state.values
        if goal.domain != "fluid":
            return Linearisation(fine, values, state.flux)
        value = thermal_value(self.form, goal, state.values, state.heat_flows)
        return Linearisation(fine, values, state.flux, thermal_goal(fine, goal, values), value)

    def remeshed(self, mesh: Mesh) -> "TaylorHoodSolver":
        return TaylorHoodSolver(replace(self.problem, mesh=mesh))

    def refined(self, state: State, refinement: Refinement) -> "TaylorHoodSolver":
        nodes = self.form.triangles.basis(2).dofs
        start = [
            refinement.carry(state.values[own][nodes[:, : 3 * order]])
            for own, order in zip(self.form.slices, self.form.orders, strict=True)
        ]
        return TaylorHoodSolver(replace(self.problem, mesh=refinement.mesh), start)

    def _initial_fields(self) -> list[Array]:
        problem = self.problem
        temperature = problem.initial_temperature or Field.constant(problem.reference_temperature)
        velocity = problem.initial_velocity or (ZERO, ZERO)
        fields = velocity[U], velocity[V], ZERO, temperature
        return [f(space.nodes) for f, space in zip(fields, self.form.spaces, strict=True)]

    def _require_anchor(self, stage: Stage) -> None:
        condition = stage.condition
        held = self.form.constraints.boundaries(self.form.starts[TEMPERATURE])
        if held or isinstance(condition, Dirichlet) or self.interface_terms.partner:
            return
        if not condition.coefficient.any():
            raise SolveFailed(
                "nothing fixes the temperature of the fluid while it is given the heat flux. Set "
                "coupling.acceleration: auto, or coupling.dirichlet: fluid"
            )
