"""Nonlinear heat conduction in enthalpy form: d/dt H(T) = div(k grad T) + source."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from adapters.arrays import Array, Indices
from adapters.contract import Response, Solver, Stage, State
from heatseam.mesh.geometry import cell_volumes
from heatseam.mesh.shapes import SHAPES
from heatseam.mesh.topology import find_rows, outer_facets
from heatseam.problems import SolidMaterial, SolidProblem
from heatseam.view import View
from solid_participant.body import materials_of
from solid_participant.equations import Balance, Equations, without_storage
from solid_participant.model import Model
from solid_participant.newton import Newton
from solid_participant.view import SolidView

ESTIMATE_ACCURACY = 0.03  # of the linear solve that filters the error estimate
RESPONSE_DRIFT = 0.02  # how far the Jacobian behind a response may be out of date


class SolidSolver(Solver):
    """The unknowns are the temperatures at the nodes; node i stores the integral of H(T) phi_i."""

    def __init__(self, problem: SolidProblem, duration: float | None = None) -> None:
        """`duration` is that of the run, s. It tells which overshoots are too brief to matter."""
        self.model = Model(problem)
        self.interface = self.model.interface
        self.view: View = SolidView(self.model, duration)
        self._newton = Newton()
        self._solved: Array | None = None  # the values that the kept Jacobian led to

    def initial_state(self, surface: Array | None = None) -> State:
        model = self.model
        with np.errstate(all="ignore"):
            equations = without_storage(model, 0.0, np.zeros_like(self.interface.areas))
            balance = equations.at(model.initial.copy())
            return replace(self._state(equations, balance), stored=self._initial_store(balance))

    def solve(self, stage: Stage) -> State:
        self._solved = None
        with np.errstate(all="ignore"):  # values that are not finite are caught, with their place
            equations = Equations(self.model, stage)
            state = self._state(equations, self._newton.solve(equations))
        self._solved = state.values
        return state

    def scaled_error(self, stage: Stage, state: State, defect: Array) -> Array:
        equations = Equations(self.model, stage)
        jacobian = self._newton.jacobian
        if state.values is not self._solved or jacobian is None:
            self._solved = None
            jacobian = self._newton.jacobian_near(equations, equations.at(state.values))
        # With the Jacobian's own step, (dS/du + step K)^-1 is right for slow modes at any step.
        step = stage.step if math.isinf(jacobian.step) else jacobian.step
        error = jacobian.solve(defect / step, ESTIMATE_ACCURACY)
        return (error / (np.abs(state.values) + 1))[equations.free]

    def response(self, stage: Stage, state: State) -> Response | None:
        model, equations = self.model, Equations(self.model, stage)
        if model.trace is None or not equations.dirichlet:
            return None
        jacobian = self._newton.jacobian_near(equations, equations.at(state.values), RESPONSE_DRIFT)
        areas = self.interface.areas
        rise = model.trace.project(np.ones_like(areas), np.zeros_like(state.values))
        rise -= jacobian.solve(jacobian.matrix @ rise, 1e-6)
        coefficient = -model.trace.recover(jacobian.matrix @ rise)
        storing = 0.0
        for part in model.parts:
            capacity = part.storage(stage.time, part.patch.values(state.values))[1]
            storing += np.vdot(capacity * part.patch.values(rise), part.patch.weights) / stage.step
        taken = coefficient @ areas
        retained = float(np.clip(storing / taken, 0, 1)) if taken > 0 else 0.0
        return Response(np.maximum(coefficient, 0), retained)

    def wall_conductance(self, state: State) -> Array | None:
        if self.model.trace is None:
            return None
        materials, owners, depths = self._wall_cells
        conductance = np.empty_like(depths)
        for number, material in enumerate(materials):
            own = owners == number
            points, temperature = self.interface.points[own], state.temperature[own]
            conductance[own] = material.conductivity(points, state.time, temperature) / depths[own]
        return conductance

    @cached_property
    def _wall_cells(self) -> tuple[list[SolidMaterial], Indices, Array]:
        """The materials; for each interface point, which it lies on and the next node's depth."""
        model, mesh = self.model, self.model.space.mesh
        outer = outer_facets(mesh)
        cells = outer.cells[find_rows(model.interface_facets, outer.corners)]
        prisms = [  # the volume of a prism of the cell's base and height
            cell_volumes(mesh.points, b) * (mesh.dimension if SHAPES[b.kind].simplex else 1)
            for b in mesh.blocks
        ]
        bases = replace(self.interface, axisymmetric=False).areas.reshape(len(cells), -1)
        depths = np.concatenate(prisms)[cells] / bases.sum(axis=1) / model.space.order
        materials, numbers = materials_of(model.problem)
        return materials, numbers[cells].repeat(bases.shape[1]), depths.repeat(bases.shape[1])

    def _state(self, equations: Equations, balance: Balance) -> State:
        model, residual, flux = self.model, balance.residual, balance.flux
        temperature = np.zeros(0)
        if model.trace is not None:
            temperature = model.trace.values(balance.values)
            if equations.dirichlet:
                flux = model.trace.recover(residual)
                residual = residual + model.trace.load(flux)
        flows = dict.fromkeys(model.names, 0.0) | balance.flows | model.walls.flows(residual)
        for name, points in model.interface_points.items():
            flows[name] += float(self.interface.areas[points] @ flux[points])
        return State(
            equations.stage.time,
            balance.values,
            balance.stored,
            temperature,
            flux,
            balance.energy,
            balance.generated,
            flows,
        )

    def _initial_store(self, balance: Balance) -> Array:
        """Let a wall that starts at another temperature than the body take its heat at once.

        Left in the free nodes' store, that heat would make them overshoot by a fifth of the jump.
        The wall's nodes hold it instead, so that the first step books it as flow through the wall.
        """
        walls, stored = self.model.walls, np.zeros_like(balance.stored)
        values = walls.imposed(0.0, balance.values)
        if np.array_equal(values, balance.values):
            return balance.stored
        for part in self.model.parts:
            patch = part.patch
            before, after = (
                part.storage(0.0, patch.values(u))[0] for u in (balance.values, values)
            )
            patch.add_load(stored, after)
            held = np.isin(patch.dofs, walls.held)
            heat = ((before - after) * patch.weights).sum(axis=1) / np.maximum(held.sum(axis=1), 1)
            patch.add(stored, held * heat[:, None])
        return stored
