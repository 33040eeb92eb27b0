"""Ethier and Steinman's exact flow, which carries a temperature equal to its first component."""

import numpy as np

from adapters.contract import Stage
from fluid_participant.mesh.geometry import build_geometry
from fluid_participant.solver import FluidSolver
from heatseam.fields import Field
from heatseam.problems import FluidProblem
from tests.fluid.tools import NO_INTERFACE, boundary, material

A, D, STEP, WARM = np.pi / 4, np.pi / 2, 1.0, 10.0


def velocity(x, y, z):
    def first(x, y, z):
        return -A * (np.exp(A * x) * np.sin(A * y + D * z) + np.exp(A * z) * np.cos(A * x + D * y))

    return np.array([first(x, y, z), first(y, z, x), first(z, x, y)])


def heating(x, y, z):
    """-dp/dx with p = -|u|^2 / 2, by a complex step."""
    return (velocity(x + 1e-20j, y, z) ** 2).sum(axis=0).imag / 2e-20


def errors(mesh, viscosity=1.0):
    """Of velocity and temperature, after one implicit step that has no error in time."""
    given = [Field.of("x y z", lambda x, y, z, i=i: velocity(x, y, z)[i]) for i in range(3)]
    warm = Field.of("x y z", lambda x, y, z: WARM + velocity(x, y, z)[0])
    problem = FluidProblem(
        mesh,
        material(viscosity=viscosity, conductivity=viscosity),
        {name: boundary("inlet", given, temperature=warm) for name in mesh.boundaries},
        reference_temperature=WARM,
        source=Field.of("x y z", heating),
    )
    geometry = build_geometry(mesh, False)
    exact, ones = velocity(*geometry.centres[geometry.cells].T), np.ones(geometry.cell_count)
    before = exact * (1 + STEP * viscosity * D**2)
    start = np.vstack([before, ones, before[0]]) * geometry.volumes
    guess = np.vstack([exact, -(exact**2).sum(axis=0) / 2, WARM + exact[0]])
    guess[3] -= guess[3, 0]
    stage = Stage(start.ravel(), STEP, 0.0, NO_INTERFACE, guess.ravel(), 1e-7)
    squares = (FluidSolver(problem).solve(stage).values.reshape(5, -1) - guess) ** 2
    weights = geometry.volumes / geometry.volumes.sum()
    return np.sqrt([squares[:3].sum(axis=0) @ weights, squares[4] @ weights])
