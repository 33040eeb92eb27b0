"""Small 3-D meshes of every kind of cell, on the unit cube."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from heatseam.mesh.facets import widened
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.polyhedra import polyhedron_block
from heatseam.mesh.select import with_boundary
from heatseam.mesh.shapes import SHAPES
from heatseam.mesh.topology import cell_facets

SOLID_KINDS = ["wedge", "pyramid", "hybrid", "polyhedron"]
SIDES = ["left", "right", "bottom", "top", "back", "front"]
PRISMS = [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]


def cube(kind, cells=3):
    """`hybrid` has all four standard kinds; `polyhedron` is the same cells by their faces."""
    if kind == "polyhedron":
        return as_polyhedra(cube("hybrid", cells))
    axis = Axis([0, 1], [cells])
    grid = grid_mesh(axis, axis, z=axis, triangles=kind == "tetra")
    if kind in ("hexahedron", "tetra"):
        return grid
    points, boxes = grid.points, grid.blocks[0].corners
    column = np.arange(len(boxes)) // cells**2
    role = {"wedge": column * 0, "pyramid": column * 0 + 2, "hybrid": column % 3}[kind]
    split = boxes[role == 2]
    apexes = len(points) + np.arange(len(split)).repeat(6)
    points = np.vstack([points, points[split].mean(axis=1)])
    bases = split[:, SHAPES["hexahedron"].facets[:, ::-1]].reshape(-1, 4)
    pyramids = np.column_stack([bases, apexes])
    halved = (points[bases, 1] == 0).all(axis=1) & (kind == "hybrid")
    corners = {
        "wedge": boxes[role == 0][:, PRISMS].reshape(-1, 6),
        "hexahedron": boxes[role == 1],
        "pyramid": pyramids[~halved],
        "tetra": pyramids[halved][:, [[0, 1, 2, 4], [0, 2, 3, 4]]].reshape(-1, 4),
    }
    return with_sides(
        Mesh(points, tuple(CellBlock(k, own) for k, own in corners.items() if len(own)))
    )


def as_polyhedra(mesh):
    facets = cell_facets(mesh)
    slots = np.arange(len(facets.cells)) - np.searchsorted(facets.cells, facets.cells)
    faces = np.full((mesh.cell_count, 6, 5), -1)
    faces[facets.cells, slots] = widened(facets.corners, 5)
    return replace(mesh, blocks=(polyhedron_block(faces),))


def shaken(mesh, by=0.05):
    """Inner points move at random, so that faces warp and the cube keeps its shape."""
    free = (mesh.points > 0) & (mesh.points < 1)
    moves = np.random.default_rng(1).uniform(-by, by, mesh.points.shape)
    return replace(mesh, points=mesh.points + free * moves)


def honeycomb(layers=2):
    """Courses of bricks, with a corner midway along their long sides; half ones at the ends."""
    axis = Axis([0, 1], [4])
    grid = grid_mesh(axis, axis, z=Axis([0, 1], [layers]))
    index, bricks, halves = np.arange(len(grid.points)).reshape(5, 5, -1), [], []
    for j, k in np.ndindex(4, layers):
        for start, end in pairwise([0, 1, 3, 4] if j % 2 else [0, 2, 4]):
            run = slice(start, end + 1)
            low, high = (np.r_[index[run, j, z], index[run, j + 1, z][::-1]] for z in (k, k + 1))
            if end - start == 1:
                halves.append(np.r_[low, high])
                continue
            walls = np.column_stack([low, np.roll(low, -1), np.roll(high, -1), high])
            bricks.append(np.vstack([low[::-1], high, widened(walls, 6)]))
    blocks = polyhedron_block(np.array(bricks)), CellBlock("hexahedron", np.array(halves))
    return with_sides(Mesh(grid.points, blocks))


def with_sides(mesh):
    for at, name in enumerate(SIDES):
        mesh = with_boundary(mesh, name, lambda p, at=at: p[:, at // 2] == at % 2)
    return mesh
