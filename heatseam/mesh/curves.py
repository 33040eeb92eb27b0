"""The curves that the outline of a first-order mesh stands for."""

from dataclasses import replace

import numpy as np

from heatseam.mesh.adaptive import EDGES, GENTLE_TURN, TRIANGLE, arc_middle, triangulated
from heatseam.mesh.geometry import outline
from heatseam.mesh.model import Mesh
from heatseam.mesh.shapes import determinants, jacobians
from heatseam.mesh.topology import find_rows

ALIKE = 1.5  # curvatures within this factor belong to one curve
UNEVEN = 4.0  # an edge this much longer than both its neighbours is a straight stretch


def with_curves(mesh: Mesh) -> Mesh | None:
    """The mesh in triangles with arcs on its outline. None if it has no curves, or says where.

    An edge is an arc if the outline turns gently, and with a like curvature, at both its ends.
    The next edge on either side continues that arc, up to a corner or a straight stretch.
    """
    if any(block.midsides is not None for block in mesh.blocks):
        return None
    mesh = triangulated(mesh)
    boundary_facets, (block,) = outline(mesh), mesh.blocks
    starting, ending = np.zeros((2, len(mesh.points)), dtype=np.int64)
    starting[boundary_facets[:, 0]] = ending[boundary_facets[:, 1]] = np.arange(
        len(boundary_facets)
    )
    ahead, behind = starting[boundary_facets[:, 1]], ending[boundary_facets[:, 0]]
    start, end = mesh.points[boundary_facets.T]
    spans = (end - start) @ np.array([1, 1j])
    turns, lengths = np.angle(spans[ahead] / spans), np.abs(spans)  # at each edge's end
    gentle = (np.abs(turns) > 1e-4) & (np.abs(turns) < GENTLE_TURN)
    bends = np.where(gentle, np.sin(turns) / np.abs(spans + spans[ahead]), np.nan)
    ratios = bends / bends[behind]
    short = lengths < UNEVEN * np.maximum(lengths[ahead], lengths[behind])
    inner = (ratios > 1 / ALIKE) & (ratios < ALIKE) & short
    if not inner.any():
        return None

    onward, backward = inner | inner[ahead], inner | inner[behind]
    total = onward[:, None] * arc_middle(start, end, end[ahead])
    total += backward[:, None] * arc_middle(end, start, start[behind])
    count, corners = onward.astype(int) + backward, mesh.points[block.corners]
    midsides = corners[:, EDGES].mean(axis=2).reshape(-1, 2)
    places = find_rows(boundary_facets, block.corners[:, EDGES].reshape(-1, 2))
    midsides[places[count > 0]] = total[count > 0] / count[count > 0, None]
    nodes = np.concatenate([corners, midsides.reshape(-1, 3, 2)], axis=1)
    if (determinants(jacobians("triangle", nodes, TRIANGLE.nodes)) <= 0).any():
        return None  # an arc would cross a thin cell
    return replace(mesh, blocks=(replace(block, midsides=nodes[:, 3:]),))
