"""Turn cells the right way out, and refuse meshes on which no answer could be right."""

from dataclasses import replace

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.errors import InputError
from adapters.proximity import close_pairs
from heatseam.mesh.facets import corner_counts, corner_means, facet_edges, turned_over
from heatseam.mesh.geometry import CELLS_AT_ONCE, cell_volumes, facet_normals, outline, place
from heatseam.mesh.locate import locate
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.polyhedra import listed_faces
from heatseam.mesh.shapes import SHAPES, cell_nodes, cell_rule, determinants, jacobians
from heatseam.mesh.topology import cell_facets, find_rows, outer_facets, row_numbers

FLAT = 1e-12  # a cell with less volume, over that of a cube as wide, is degenerate
SAME_PLACE = 1e-6  # of the shortest edge on the outline
TOUCHING, NEAR = 1e-6, 0.05  # gaps, of a facet's shortest edge


def oriented(points: Array, block: CellBlock) -> CellBlock:
    """The block with every cell counter-clockwise, or right-handed."""
    flip = cell_volumes(points, block) < 0
    if block.faces is not None:
        faces = block.faces.copy()
        faces[flip] = turned_over(faces[flip])
        return replace(block, faces=faces)
    order = np.arange(block.corners.shape[1])[::-1]
    midsides = block.midsides
    if block.kind != "polygon":
        shape = SHAPES[block.kind]
        order = shape.mirrored
        if midsides is not None:
            edges = find_rows(order[shape.edges], shape.edges)
            midsides = np.where(flip[:, None, None], midsides[:, edges], midsides)
    corners = np.where(flip[:, None], block.corners[:, order], block.corners)
    return CellBlock(block.kind, corners, midsides)


def require_sound(mesh: Mesh) -> None:
    """`mesh` has been `oriented`."""
    for block in mesh.blocks:
        corners = mesh.points[block.corners]
        widths = np.ptp(corners, axis=1).max(axis=1)
        repeats = (np.diff(np.sort(block.corners, axis=1), axis=1) == 0).any(axis=1)
        if block.faces is not None:
            repeats[:] = False
            _refuse(corners, _open(block.faces), "cell", "is open: its faces do not enclose it")
        flat = ~(cell_volumes(mesh.points, block) > FLAT * widths**mesh.dimension)
        _refuse(corners, repeats | flat, "cell", "is degenerate: it is flat or repeats a node")
        _refuse(corners, _twisted(mesh.points, block), "cell", "is twisted or too strongly curved")
    facets = cell_facets(mesh).corners
    numbers = row_numbers(facets)
    uses = np.bincount(numbers)[numbers]
    folded = (uses == 2) & (np.bincount(numbers, _turns(facets))[numbers] != 0)
    for bad, fault in (
        (uses > 2, "belongs to more than two cells"),
        (folded, "has both its cells on one side, so one of them is inverted"),
    ):
        _refuse(mesh.points[facets[bad]], bad[bad], "facet", fault)


def unjoined_contact(mesh: Mesh) -> str | None:
    """A warning if the outline touches itself, with repeated or with hanging nodes."""
    facets = outline(mesh)
    edges = facet_edges(facets)[0]
    ends, points = mesh.points[edges], mesh.points[np.unique(facets)]
    reach = SAME_PLACE * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).min()
    middles, (one, other) = ends.mean(axis=1), close_pairs(points, points, reach)
    hanging = close_pairs(middles, points, reach)[0]
    places = np.concatenate([points[one[one != other]], middles[hanging]])
    if not len(places):
        return _near_contact(mesh)
    return (
        f"Cells of the mesh touch without sharing their nodes, as at {place(places[0])}. No heat "
        "crosses there. If it should, merge the nodes in the meshing tool."
    )


def _near_contact(mesh: Mesh) -> str | None:
    """Whether a cell lies just outside an outer facet: of another piece, or at no distance."""
    piece, outer = _pieces(mesh), outer_facets(mesh)
    if piece.max() == 0 and mesh.dimension == 3:
        return None
    corners, centres = mesh.points[outer.corners], corner_means(mesh.points, outer.corners)
    normals = facet_normals(mesh.points, outer.corners)
    lengths = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1)
    sizes = np.where(lengths > 0, lengths, np.inf).min(axis=1)
    for share in (TOUCHING, NEAR) if piece.max() else (TOUCHING,):
        probes = centres + share * sizes[:, None] * normals
        for block in (block for block in mesh.blocks if block.kind != "polygon"):
            found = locate(mesh.points, replace(block, midsides=None), probes, reach=0.0)
            inside = found.distance <= TOUCHING * sizes / 100
            foreign = piece[block.corners[found.cells, 0]] != piece[outer.corners[:, 0]]
            if (hits := inside & (foreign | (share == TOUCHING))).any():
                return (
                    "Pieces of the mesh overlap or nearly touch without sharing their nodes, as at "
                    f"{place(centres[hits.argmax()])}. No heat crosses there. If it "
                    "should, merge them in the meshing tool, or join them with a *TIE."
                )
    return None


def _pieces(mesh: Mesh) -> Indices:
    """For each point, the lowest point of its connected piece. Importing scipy takes longer."""
    roots = np.arange(len(mesh.points))
    while True:
        before = roots.copy()
        for block in mesh.blocks:
            own = before[block.corners]
            np.minimum.at(roots, own.ravel(), own.min(axis=1).repeat(own.shape[1]))
        while (roots[roots] != roots).any():
            roots = roots[roots]
        if (roots == before).all():
            return roots


def _refuse(corners: Array, bad: Mask, thing: str, fault: str) -> None:
    if bad.any():
        raise InputError(
            f"the {thing} at {place(corners[bad.argmax()].mean(axis=0))} {fault}. "
            "Mend the mesh there."
        )


def _open(faces: Indices) -> Mask:
    """In a closed cell, as many faces run along each edge as against it."""
    table, cells = listed_faces(faces)
    edges, owners = facet_edges(table)
    numbers = row_numbers(np.column_stack([edges, -1 - cells[owners]]))
    unpaired = np.bincount(numbers, np.sign(edges[:, 1] - edges[:, 0]))[numbers] != 0
    return np.bincount(cells[owners[unpaired]], minlength=len(faces)) > 0


def _twisted(points: Array, block: CellBlock) -> Mask:
    """Whether a cell's map folds over somewhere inside it."""
    if block.kind not in SHAPES or (SHAPES[block.kind].simplex and block.midsides is None):
        return np.zeros(len(block.corners), dtype=bool)
    nodes, local = cell_nodes(points, block), cell_rule(block.kind, 3)[0]
    parts = np.array_split(nodes, len(nodes) // CELLS_AT_ONCE + 1)
    least = [determinants(jacobians(block.kind, part, local)).min(axis=1) for part in parts]
    return np.concatenate(least) <= 0


def _turns(facets: Indices) -> Indices:
    """1 or -1: the two cells of a facet run round it in opposite senses."""
    if facets.shape[1] == 2:
        return np.sign(facets[:, 1] - facets[:, 0])
    rows, lowest = np.arange(len(facets)), facets.argmin(axis=1)
    counts = corner_counts(facets)
    return np.sign(facets[rows, (lowest + 1) % counts] - facets[rows, (lowest - 1) % counts])
