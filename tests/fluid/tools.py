"""Small fluid problems, built from plain data."""

import math
from dataclasses import replace

import numpy as np

from adapters.contract import Robin, Stage
from fluid_participant.mesh.geometry import build_geometry
from fluid_participant.solver import FluidSolver
from heatseam.fields import Field
from heatseam.mesh.geometry import outline
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.problems import FluidBoundary, FluidMaterial

NO_INTERFACE = Robin.neumann(np.zeros(0))


def field(value):
    return value if value is None or isinstance(value, Field) else Field.constant(value)


def material(density=1, capacity=1, conductivity=1, viscosity=1, **more):
    return FluidMaterial(*map(field, (density, capacity, conductivity, viscosity)), **more)


def ideal_gas(conductivity, viscosity):
    density = Field.of("T", lambda temperature: 101325 / (287 * temperature))
    return material(density, 1004.5, conductivity, viscosity, gas=True)


def boundary(kind, velocity=None, **fields):
    velocity = velocity and tuple(map(field, velocity))
    return FluidBoundary(kind, velocity, **{key: field(value) for key, value in fields.items()})


def box(x, y, cells, **options):
    return grid_mesh(Axis(x, [cells[0]]), Axis(y, [cells[1]]), **options)


def jittered(mesh, reach, seed=1):
    """Inner points moved at random by up to `reach` along each axis."""
    moves = np.random.default_rng(seed).uniform(-1, 1, mesh.points.shape) * reach
    moves[outline(mesh).ravel()] = 0
    return replace(mesh, points=mesh.points + moves)


def mixed(mesh):
    """Every third quadrilateral of a grid split in two."""
    quads = mesh.blocks[0].corners
    split = np.arange(len(quads)) % 3 == 0
    triangles = quads[split][:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return replace(
        mesh, blocks=(CellBlock("quad", quads[~split]), CellBlock("triangle", triangles))
    )


def bricks(mesh, cells):
    """A grid's cells joined in staggered pairs: hexagons, with quadrilaterals at the ends."""
    quads = mesh.blocks[0].corners.reshape(*cells, 4)
    pairs, singles = [], []
    for row in range(cells[1]):
        line = quads[:, row]
        if row % 2:
            singles += [line[0], line[-1]]
            line = line[1:-1]
        pairs += [
            [a[0], a[1], b[1], b[2], b[3], a[3]] for a, b in zip(line[::2], line[1::2], strict=True)
        ]
    blocks = CellBlock("polygon", np.array(pairs)), CellBlock("quad", np.array(singles))
    return replace(mesh, blocks=blocks)


def ring(inner, outer, cells):
    """An annulus with the boundaries `left` (inner) and `right` (outer)."""
    strip = box([inner, outer], [0, 2 * np.pi], cells)
    closing = np.arange(len(strip.points)).reshape(cells[0] + 1, -1)
    closing[:, -1] = closing[:, 0]
    used, renumbered = np.unique(closing.ravel(), return_inverse=True)
    radius, angle = strip.points[used].T
    points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    rims = {name: renumbered[strip.boundaries[name]] for name in ("left", "right")}
    return Mesh(points, (CellBlock("quad", renumbered[strip.blocks[0].corners]),), rims)


def steady(problem, condition=NO_INTERFACE):
    solver = FluidSolver(problem)
    start = solver.initial_state(None)
    return solver, solver.solve(Stage(start.stored, math.inf, 0.0, condition, start.values, 1e-9))


def cell_fields(solver, state, problem):
    """The snapshot's fields, with the cells' `x`, `y` and `volume`."""
    geometry = build_geometry(problem.mesh, problem.axisymmetric)
    x, y = geometry.centres[geometry.cells].T
    return {**solver.view.snapshot(state).cell_data, "x": x, "y": y, "volume": geometry.volumes}


def norm(error, fields):
    return np.sqrt(np.average(error**2, weights=fields["volume"]))


def order(errors):
    """Fitted to errors on meshes that halve."""
    return -np.polyfit(np.arange(len(errors)), np.log2(errors), 1)[0]
