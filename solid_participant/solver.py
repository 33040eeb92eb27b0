"""Nonlinear heat conduction in enthalpy form: d/dt H(T) = div(k grad T) + source."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from adapters.arrays import Array
from adapters.contract import Dirichlet, Response, Solver, Stage, State
from heatseam.mesh.facets import corner_counts
from heatseam.mesh.geometry import cell_volumes
from heatseam.mesh.topology import block_starts
from heatseam.problems import SolidProblem
from heatseam.view import View
from solid_participant.heat.equations import HeatBalance, HeatEquation, without_storage
from solid_participant.heat.model import ThermalModel
from solid_participant.heat.newton import Newton
from solid_participant.heat.view import SolidView

ESTIMATE_ACCURACY = 0.03  # of the linear solve that filters the error estimate
RESPONSE_DRIFT = 0.02  # how far the Jacobian behind a response may be out of date
# Area times height over volume, of a cell that stands on a facet of so many corners; otherwise 1.
TAPER = {
    ("triangle", 2): 2,
    ("tetra", 3): 3,
    ("wedge", 4): 2,
    ("pyramid", 3): 1.5,
    ("pyramid", 4): 3,
}


class SolidSolver(Solver):
    """The unknowns are the temperatures at the nodes; node i stores the integral of H(T) phi_i."""

    def __init__(self, problem: SolidProblem, duration: float | None = None) -> None:
        """`duration` is that of the run, s. It tells which overshoots are too brief to matter."""
        self.model = ThermalModel(problem)
        self.interface = self.model.interface
        self._thermal_view = SolidView(self.model, duration)
        self.view: View = self._thermal_view
        self.numbers, self.owned = self.model.nodes.numbers, self.model.nodes.owned
        self._newton = Newton()
        self._solved: Array | None = None  # the values that the kept Jacobian led to

    @property
    def linear_iterations(self) -> int:
        return self.model.linear_solvers.iterations

    def initial_state(self, surface: Array | None = None) -> State:
        model = self.model
        with np.errstate(all="ignore"):
            equations = without_storage(model, 0.0, np.zeros_like(self.interface.areas))
            balance = equations.at(model.initial.copy())
            return replace(self._state(equations, balance), stored=self._initial_store(balance))

    def solve(self, stage: Stage) -> State:
        self._solved = None
        with np.errstate(all="ignore"):  # values that are not finite are caught, with their place
            equations = HeatEquation(self.model, stage)
            state = self._state(equations, self._newton.solve(equations))
        self._solved = state.values
        return state

    def scaled_error(self, stage: Stage, state: State, defect: Array) -> Array:
        equations = HeatEquation(self.model, stage)
        jacobian = self._newton.jacobian
        if state.values is not self._solved or jacobian is None:
            self._solved = None
            jacobian = self._newton.jacobian_near(equations, equations.at(state.values))
        # With the Jacobian's own step, (dS/du + step K)^-1 is right for slow modes at any step.
        step = stage.step if math.isinf(jacobian.step) else jacobian.step
        error = jacobian.solve(defect / step, ESTIMATE_ACCURACY)
        return (error / (np.abs(state.values) + 1))[equations.free & self.owned]

    def response(self, stage: Stage, state: State) -> Response | None:
        model, equations = self.model, HeatEquation(self.model, stage)
        if not isinstance(stage.condition, Dirichlet) or not model.coupled:
            return None
        jacobian = self._newton.jacobian_near(equations, equations.at(state.values), RESPONSE_DRIFT)
        areas, bare = self.interface.areas, model.bare
        true_areas = model.interface_basis.weights
        layers = np.divide(true_areas / areas, model.resistances, np.zeros_like(areas), where=~bare)
        rise = model.bare_trace.project(np.ones(bare.sum()), np.zeros_like(state.values))
        drive = model.trace.load(layers)
        rise -= jacobian.solve(jacobian.times(rise) - drive, 1e-6)
        coefficient = layers * (1 - model.trace.values(rise))
        coefficient[bare] = -model.bare_trace.recover(jacobian.times(rise) - drive)
        storing = 0.0
        for part in model.parts:
            capacity = part.storage(part.basis.values(state.values), stage.time)[1]
            storing += np.vdot(capacity * part.basis.values(rise), part.basis.weights) / stage.step
        storing, taken = model.partition.sum(np.array([storing, coefficient @ areas]))
        retained = float(np.clip(storing / taken, 0, 1)) if taken > 0 else 0.0
        return Response(np.maximum(coefficient, 0), retained)

    def wall_conductance(self, state: State) -> Array | None:
        if not self.model.coupled:
            return None
        inner = self._wall_distances / self.model.interface_conductivity(state)
        return 1 / (inner + self.model.resistances)

    @cached_property
    def _wall_distances(self) -> Array:
        """From each point of the interface to the next node inwards, m."""
        mesh, basis = self.model.space.mesh, self.model.interface_basis
        volumes = np.concatenate([cell_volumes(mesh.points, b) for b in mesh.blocks])[basis.cells]
        kinds = np.repeat([b.kind for b in mesh.blocks], np.diff(block_starts(mesh)))[basis.cells]
        corners = corner_counts(basis.facets).repeat(basis.per_facet)
        for (kind, count), taper in TAPER.items():
            volumes[(kinds == kind) & (corners == count)] *= taper
        areas = basis.sizes.reshape(-1, basis.per_facet).sum(axis=1).repeat(basis.per_facet)
        return volumes / areas / basis.space.order

    def _state(self, equations: HeatEquation, balance: HeatBalance) -> State:
        model, residual, flux = self.model, balance.residual, balance.flux
        if equations.dirichlet:
            flux[model.bare] = recovered = model.bare_trace.recover(residual)
            residual = residual + model.bare_trace.load(recovered)
        flows = balance.flows | model.walls.totals(residual)
        if model.coupled:
            own = (model.interface_points.get(name, slice(0)) for name in model.names)
            passed = np.array([self.interface.areas[points] @ flux[points] for points in own])
            for name, flow in zip(model.names, model.partition.sum(passed).tolist(), strict=True):
                flows[name] += flow
        return State(
            equations.stage.time,
            balance.values,
            balance.stored,
            model.trace.values(balance.values) - balance.drop,
            flux,
            balance.energy,
            balance.generated,
            flows,
        )

    def _initial_store(self, balance: HeatBalance) -> Array:
        """Let a wall that starts at another temperature than the body take its heat at once.

        Left in the free nodes' store, that heat would make them overshoot by a fifth of the jump.
        The wall's nodes hold it instead, so that the first step counts it as flow through the wall.
        """
        walls, stored = self.model.constraints.fixed, np.zeros_like(balance.stored)
        nodes = self.model.nodes
        with nodes.together():
            values = self.model.with_walls(balance.values, 0.0)
        if nodes.partition.all(values == balance.values):
            return balance.stored
        with nodes.together():
            for part in self.model.parts:
                basis = part.basis
                before, after = (
                    part.storage(basis.values(u), 0.0)[0] for u in (balance.values, values)
                )
                basis.add_load(stored, after)
                held = np.isin(basis.dofs, walls)
                heat = ((before - after) * basis.weights).sum(axis=1)
                basis.add(stored, held * (heat / np.maximum(held.sum(axis=1), 1))[:, None])
        return nodes.assembled(stored)
