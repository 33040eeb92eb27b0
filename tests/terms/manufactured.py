"""Manufactured solutions through the solver contract.

A stage solves S(u) - start = step F(u). With start = S(u*) - step F(u*) from `Equations`, smooth
fields u* are its exact solution. Unknowns and stores are laid out as in checkpoints of format 1:
a row of cells each for the two velocities, pressure and mass, any turbulence, and temperature.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adapters.contract import Robin, Stage
from fluid_participant.solver import FluidSolver
from heatseam.fields import Field
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.problems import FluidBoundary, FluidMaterial, FluidProblem
from tests.terms import equations
from tests.terms.equations import REFERENCE, Equations

CHANGE = 0.01
ROWS = {
    "velocity": [0, 1],
    "pressure": [2],
    "nu-tilde": [3],
    "k": [3],
    "omega": [4],
    "temperature": [-1],
}


@dataclass(frozen=True, eq=False)
class Flow:
    """Fields on a unit square. They leave through its top, where only p may vary with y."""

    u: Callable
    v: Callable
    p: Callable
    T: Callable
    nu_tilde: Callable | None = None
    model: str = "incompressible"
    axisymmetric: bool = False
    buoyant: bool = False
    wall: bool = False  # on the left
    left: float = 0.0
    viscosity: float = 0.5
    conductivity: float = 2.0
    cells: tuple[int, int] = (40, 40)
    step: float = 0.2

    @property
    def turbulent(self):
        return self.nu_tilde is not None

    @property
    def turbulence(self):
        return "spalart-allmaras" if self.turbulent else "laminar"

    @property
    def own_unknowns(self):
        """Of the turbulence model."""
        return [self.nu_tilde] * self.turbulent

    def equations(self, weight=lambda name: 1.0):
        return Equations(self, weight)

    def inflow(self):
        return {"viscosity_ratio": Field.of("x y", self.equations().chi)} if self.turbulent else {}

    @cached_property
    def problem(self):
        exact = self.equations()

        def of_rise(value, slope):
            return Field.of("T", lambda T: value + slope * (T - REFERENCE))

        gas = Field.of("T", lambda T: equations.PRESSURE / (equations.GAS_CONSTANT * T))
        material = FluidMaterial(
            gas if exact.expands else Field.constant(1.0),
            of_rise(equations.CAPACITY, equations.CAPACITY_SLOPE),
            of_rise(self.conductivity, 0.8 * self.conductivity),
            of_rise(self.viscosity, self.viscosity),
            equations.EXPANSION,
            gas=exact.expands,
        )
        u, v, p, T = (Field.of("x y", f) for f in (self.u, self.v, self.p, self.T))
        given = FluidBoundary("inlet", (u, v), T, **self.inflow())
        sides = {"left": FluidBoundary("wall", None, T) if self.wall else given}
        sides |= {"right": given, "bottom": given, "top": FluidBoundary("outlet", None, T, None, p)}
        across, along = (
            Axis([self.left, self.left + 1], self.cells[:1]),
            Axis([0, 1], self.cells[1:]),
        )
        return FluidProblem(
            grid_mesh(across, along),
            material,
            sides,
            REFERENCE,
            model=self.model,
            turbulence=self.turbulence,
            turbulent_prandtl=equations.TURBULENT_PRANDTL,
            initial_velocity=(u, v),
            initial_temperature=T,
            gravity=exact.gravity if self.buoyant else None,
            pressure=equations.PRESSURE,
            source=Field.of("x y", equations.source),
            axisymmetric=self.axisymmetric,
        )

    @cached_property
    def solver(self):
        return FluidSolver(self.problem)

    def errors(self, weight=lambda name: 1.0):
        """Computed less exact unknowns, if the stage is made for equations with these weights."""
        mesh, exact = self.problem.mesh, self.equations(weight)
        x, y = mesh.points[mesh.blocks[0].corners].mean(axis=1).T
        volumes = (2 * np.pi * x if self.axisymmetric else 1) / len(x)
        start = volumes * (exact.stored(x, y) - self.step * exact.rates(x, y))
        fields = [self.u, self.v, self.p, *self.own_unknowns, self.T]
        unknowns = np.array([f(x, y) for f in fields])
        nothing = Robin.neumann(np.zeros(0))
        stage = Stage(start.ravel(), self.step, self.step, nothing, unknowns.ravel(), 1e-10)
        return self.solver.solve(stage).values.reshape(unknowns.shape) - unknowns

    @cached_property
    def error(self):
        return self.errors()

    def excess(self, term, seen_in):
        """By what share the solver's term exceeds the written one, fitted by least squares."""
        changed = self.errors(lambda name: 1 + CHANGE * (name == term))
        effect, error = (changed - self.error)[ROWS[seen_in]], self.error[ROWS[seen_in]]
        return -CHANGE * np.vdot(error, effect) / np.vdot(effect, effect)
