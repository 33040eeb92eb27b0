"""The size of a mesh, its outline, and what lies inside it."""

import numpy as np

from adapters.arrays import Array, Indices, Mask
from heatseam.mesh.facets import area_vectors, corner_means, turned_over
from heatseam.mesh.locate import locate
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.polyhedra import polyhedron_volumes
from heatseam.mesh.shapes import cell_rule, determinants, map_determinants
from heatseam.mesh.topology import find_rows, outer_facets

TOLERANCE = 1e-6  # of the mesh's extent: a point this near the outline is on it
CURVED_TOLERANCE = 0.01  # of a curved cell's size, since its parabolas only follow the true curve


def place(point: Array) -> str:
    """A point, for a message."""
    return "(" + ", ".join(f"{value:.6g}" for value in point) + ")"


def cell_volumes(points: Array, block: CellBlock) -> Array:
    """Areas in 2-D. Negative for a cell that is inside out."""
    if points.shape[1] == 2 and block.midsides is None:  # a fan of triangles
        x, y = (axis[block.corners.T[1:]] - axis[block.corners[:, 0]] for axis in points.T)
        return (x[:-1] * y[1:] - y[:-1] * x[1:]).sum(axis=0) / 2
    if block.faces is not None:
        return polyhedron_volumes(points, block.faces)
    local, weights = cell_rule(block.kind, 2 if block.midsides is None else 3)
    return np.concatenate([weights @ part for part in map_determinants(points, block, local)])


def cell_centres(mesh: Mesh) -> Array:
    """The mean of each cell's corners."""
    return np.concatenate(
        [
            sum(mesh.points.take(own, axis=0) for own in block.corners.T) / block.corners.shape[1]
            if block.faces is None
            else corner_means(mesh.points, block.corners)
            for block in mesh.blocks
        ]
    )


def extent(points: Array) -> float:
    """The longest side of the box round them."""
    return max(float(np.ptp(axis)) for axis in points.T)


def volume(mesh: Mesh) -> float:
    """The area in 2-D. Curved edges count."""
    if mesh.dimension == 3 and all(block.midsides is None for block in mesh.blocks):
        outer = outline(mesh)  # by Gauss's theorem, which spares a pass over the cells
        arms = corner_means(mesh.points, outer) - mesh.points[0]
        return float((arms * area_vectors(mesh.points, outer)).sum() / 3)
    return float(sum(cell_volumes(mesh.points, block).sum() for block in mesh.blocks))


def outline(mesh: Mesh) -> Indices:
    """All outer facets, turned so that their normals point outwards: (facets, corners)."""
    return outer_facets(mesh).corners


def turned_outwards(mesh: Mesh, facets: Indices) -> Indices:
    """Facets of the outline in their order. Those that face outwards already stay as they are."""
    outer = outline(mesh)
    own = outer[find_rows(facets, outer)]
    agree = (area_vectors(mesh.points, facets) * area_vectors(mesh.points, own)).sum(axis=1) > 0
    return np.where(agree[:, None], facets, turned_over(facets))


def facet_normals(points: Array, facets: Indices) -> Array:
    """Of unit length; outwards for the facets of `outline`."""
    normals = area_vectors(points, facets)
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def contains(mesh: Mesh, points: Array) -> Mask:
    """Which of `points`, (n, dimension), lie inside the mesh or on its outline."""
    points = np.asarray(points, dtype=float).reshape(-1, mesh.dimension)
    inside = np.zeros(len(points), dtype=bool)
    finite = np.isfinite(points).all(axis=1)
    slack = TOLERANCE * extent(mesh.points)
    for block in mesh.blocks:
        test = _in_polygons if block.kind == "polygon" else _in_cells
        inside[finite] |= test(mesh.points, block, points[finite], slack)
    return inside


def _in_cells(vertices: Array, block: CellBlock, points: Array, slack: float) -> Mask:
    allowed = np.full(len(block.corners), slack)
    if block.midsides is not None:
        sizes = np.ptp(vertices[block.corners], axis=1).max(axis=1)
        allowed = np.maximum(slack, CURVED_TOLERANCE * sizes)
    found = locate(vertices, block, points, reach=allowed.max())
    return found.distance <= allowed[found.cells]


def _in_polygons(vertices: Array, block: CellBlock, points: Array, slack: float) -> Mask:
    starts = vertices[block.corners]
    edges = np.roll(starts, -1, axis=1) - starts

    def inside(point: Array) -> bool:
        spokes = starts - point
        share = np.clip(-(spokes * edges).sum(-1) / (edges**2).sum(-1), 0, 1)
        gap = np.linalg.norm(spokes + share[..., None] * edges, axis=-1).min()
        sines = determinants(np.stack([spokes, edges], -2))
        angles = np.arctan2(sines, (spokes * (spokes + edges)).sum(-1))
        return bool(gap <= slack or abs(angles.sum()) > np.pi)  # the winding number

    return np.array([inside(point) for point in points], dtype=bool)
