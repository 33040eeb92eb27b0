"""Fluid problems in space, carved from grids."""

from dataclasses import replace

import numpy as np

from heatseam.fields import Field
from heatseam.mesh.facets import corner_means
from heatseam.mesh.geometry import cell_centres, outline
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.problems import FluidBoundary, FluidMaterial, FluidProblem
from heatseam.regime.correlations import Properties
from heatseam.regime.recognition.shapes import Boundaries

AIR = Properties(1.2, 1005, 0.026, 1.8e-5)
SIDES = ["left", "right", "bottom", "top", "back", "front"]


def carved(spans, solid=None, simplices=False):
    """`spans` holds (from, to, cells) for each axis, in mm. What `solid` lays bare is `body`."""
    axes = [Axis([1e-3 * low, 1e-3 * high], [cells]) for low, high, cells in spans]
    grid = grid_mesh(axes[0], axes[1], None, simplices, 1, *axes[2:])
    block = grid.blocks[0]
    kept = ~solid(*1e3 * cell_centres(grid).T) if solid else slice(None)
    used, corners = np.unique(block.corners[kept], return_inverse=True)
    cells = CellBlock(block.kind, corners.reshape(-1, block.corners.shape[1]))
    mesh = Mesh(grid.points[used], (cells,))
    facets = outline(mesh)
    centres, names = 1e3 * corner_means(mesh.points, facets), np.full(len(facets), "body", "U6")
    for at, side in enumerate(SIDES[: 2 * len(spans)]):
        names[np.isclose(centres[:, at // 2], spans[at // 2][at % 2])] = side
    return replace(mesh, boundaries={str(n): facets[names == n] for n in np.unique(names)})


def bent(mesh, move):
    return replace(mesh, points=np.column_stack(move(*mesh.points.T)))


def problem(mesh, stream=(1, 0, 0), axisymmetric=False, **types):
    """From left to right. `hot` is a heated wall, as `body` is; other sides slip unless named."""
    velocity = tuple(Field.constant(x) for x in stream[: mesh.dimension])
    special = {
        "inlet": FluidBoundary("inlet", velocity),
        "lid": FluidBoundary("wall", velocity),
        "hot": FluidBoundary("wall", temperature=Field.constant(330)),
    }
    types = {"left": "inlet", "right": "outlet", "body": "hot"} | types
    kinds = {name: types.get(name, "slip") for name in mesh.boundaries}
    boundaries = {name: special.get(kind) or FluidBoundary(kind) for name, kind in kinds.items()}
    material = FluidMaterial(*map(Field.constant, vars(AIR).values()))
    return FluidProblem(mesh, material, boundaries, 300, axisymmetric=axisymmetric)


def flows(*arguments, **types):
    return Boundaries(problem(*arguments, **types)).forced_flows(AIR, np.zeros(1))
