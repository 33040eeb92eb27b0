"""Small meshes of every kind, for the tests of meshes and of the solid."""

from dataclasses import replace

import numpy as np

from heatseam.mesh.files import read_mesh
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.model import CellBlock
from heatseam.mesh.shapes import SHAPES

KINDS = ["triangle", "quad", "mixed", "tetra", "hexahedron"]


def box(kind, cells):
    """The unit square or cube. A mixed one has triangles and quadrilaterals in turn."""
    axis = Axis([0, 1], [cells])
    z = axis if kind in ("tetra", "hexahedron") else None
    mesh = grid_mesh(axis, axis, triangles=kind in ("triangle", "tetra"), z=z)
    if kind != "mixed":
        return mesh
    quads = mesh.blocks[0].corners
    triangles = quads[::2][:, [0, 1, 3, 2, 3, 1]].reshape(-1, 3)
    return replace(mesh, blocks=(CellBlock("triangle", triangles), CellBlock("quad", quads[1::2])))


def mapped(mesh, move, curved=False):
    """The mesh with its points moved; if `curved`, the middles of its edges too."""

    def midsides(block):
        return move(mesh.points[block.corners[:, SHAPES[block.kind].edges]].mean(axis=2))

    blocks = [CellBlock(b.kind, b.corners, midsides(b) if curved else None) for b in mesh.blocks]
    return replace(mesh, points=move(mesh.points), blocks=tuple(blocks))


def warp(points):
    """Distorts the inside of the unit box and keeps its outline."""
    bump = np.prod(np.sin(np.pi * points), axis=-1, keepdims=True)
    return points + bump * np.array([0.08, -0.06, 0.05])[: points.shape[-1]]


def ring(points):
    """The unit box as a quarter ring of radii 1 (left) and 2 (right)."""
    radius, angle = 1 + points[..., 0], points[..., 1] * np.pi / 2
    turned = np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)
    return np.concatenate([turned, points[..., 2:]], axis=-1)


def centres(mesh):
    return np.concatenate([mesh.points[block.corners].mean(axis=1) for block in mesh.blocks])


def halves(mesh):
    """With the regions `near` and `far`, either side of x = 0.5."""
    near = centres(mesh)[:, 0] < 0.5
    return replace(mesh, regions={"near": np.flatnonzero(near), "far": np.flatnonzero(~near)})


def shape_of(mesh):
    """What does not depend on numbering: the centres of the cells and facets of each name."""

    def places(points):
        return sorted(map(tuple, np.round(points + 1e-11, 8).tolist()))

    sides = {n: places(mesh.points[facets].mean(axis=1)) for n, facets in mesh.boundaries.items()}
    regions = {name: places(centres(mesh)[cells]) for name, cells in mesh.regions.items()}
    return {"cells": places(centres(mesh)), "boundaries": sides, "regions": regions}


def read_back(folder, content, name="mesh.msh", **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_mesh(folder / name, **options)
