"""Turn cells the right way out, and refuse meshes on which no answer could be right."""

from dataclasses import replace

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.errors import InputError
from adapters.proximity import close_pairs
from heatseam.mesh.facets import (
    area_vectors,
    corner_counts,
    corner_means,
    facet_edges,
    shortest_edges,
    turned_over,
)
from heatseam.mesh.geometry import cell_centres, cell_volumes, facet_normals, outline, place
from heatseam.mesh.locate import cell_boxes, locate
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.polyhedra import listed_faces
from heatseam.mesh.shapes import SHAPES, cell_rule, map_determinants
from heatseam.mesh.topology import (
    block_facets,
    block_keys,
    cell_facets,
    find_rows,
    outer_facets,
    row_numbers,
)

FLAT = 1e-12  # a cell with less volume, over that of a cube as wide, is degenerate
SAME_PLACE = 1e-6  # of the shortest edge on the outline
TOUCHING, NEAR = 1e-6, 0.05  # gaps, of a facet's shortest edge; and no wider than its cell is thick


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


def require_sound(mesh: Mesh, finite_volumes: bool = False) -> None:
    """`mesh` has been `oriented`.

    Finite volumes need no map of a cell in 3-D. They take one whose map folds, as in a thin and
    warped layer, if its faces all look away from its centre.
    """
    for block in mesh.blocks:
        if block.faces is None:
            repeats = (np.diff(np.sort(block.corners, axis=1), axis=1) == 0).any(axis=1)
        else:
            repeats = np.zeros(len(block.corners), dtype=bool)
            _refuse(mesh, block, open_cells(block.faces), "is open: its faces do not enclose it")
        low, high = cell_boxes(mesh.points, replace(block, midsides=None))
        widths = np.maximum.reduce(list((high - low).T))
        flat = ~(cell_volumes(mesh.points, block) > FLAT * widths**mesh.dimension)
        _refuse(mesh, block, repeats | flat, "is degenerate: it is flat or repeats a node")
        bad = twisted(mesh.points, block)
        if finite_volumes and mesh.dimension == 3 and block.midsides is None and bad.any():
            bad[bad] = _looks_inwards(mesh.points, block[bad])
        _refuse(mesh, block, bad, "is twisted or too strongly curved")
    _require_two_sides(mesh)
    if mesh.dimension == 3:
        _require_whole_faces(mesh)


def _require_two_sides(mesh: Mesh) -> None:
    """No two cells may run round a facet in the same sense."""
    keys = [block_keys(b) + (_turns(block_facets(b).corners) > 0) for b in mesh.blocks]
    if np.diff(np.sort(np.concatenate(keys))).all():
        return
    facets = cell_facets(mesh).corners
    numbers = row_numbers(facets)
    uses = np.bincount(numbers)[numbers]
    folded = (uses == 2) & (np.bincount(numbers, _turns(facets))[numbers] != 0)
    for bad, fault in (
        (uses > 2, "belongs to more than two cells"),
        (folded, "has both its cells on one side, so one of them is inverted"),
    ):
        if bad.any():
            raise _fault(mesh.points, facets[bad], "facet", fault)


def _require_whole_faces(mesh: Mesh) -> None:
    """A quadrilateral that meets two triangles would be taken for a wall."""
    outer = outline(mesh)
    counts = corner_counts(outer)
    if (counts == 3).any() and len(quads := outer[counts == 4]):
        halves = quads[:, [[0, 1, 2], [0, 1, 3]]].reshape(-1, 3)
        split = (find_rows(halves, outer[counts == 3, :3]) >= 0).reshape(-1, 2).any(axis=1)
        if split.any():
            raise InputError(
                f"the quadrilateral at {place(mesh.points[quads[split][0, :4]].mean(axis=0))} "
                "meets triangles, so the cells there are not joined. Mesh with pyramids between "
                "the hexahedra or prisms and the tetrahedra."
            )


def unjoined_contact(mesh: Mesh, covered: Indices | None = None) -> str | None:
    """A warning if the outline touches itself, with repeated or with hanging nodes.

    Beyond the facets `covered` lie cells that the mesh leaves out, so no gap is there.
    """
    facets = outline(mesh)
    edges = facet_edges(facets)[0]
    ends, points = mesh.points[edges], mesh.points[np.unique(facets)]
    reach = SAME_PLACE * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).min()
    middles, (one, other) = ends.mean(axis=1), close_pairs(points, points, reach)
    hanging = close_pairs(middles, points, reach)[0]
    places = np.concatenate([points[one[one != other]], middles[hanging]])
    if not len(places):
        return _near_contact(mesh, covered)
    return (
        f"Cells of the mesh touch without sharing their nodes, as at {place(places[0])}. No heat "
        "crosses there. If it should, merge the nodes in the meshing tool."
    )


def _near_contact(mesh: Mesh, covered: Indices | None) -> str | None:
    """Whether a cell lies just outside an outer facet: of another piece, or at no distance."""
    piece, outer = _pieces(mesh), outer_facets(mesh)
    if piece.max() == 0 and mesh.dimension == 3:
        return None
    if covered is not None and len(covered):
        outer = outer[find_rows(outer.corners, covered) < 0]
    centres = corner_means(mesh.points, outer.corners)
    normals = facet_normals(mesh.points, outer.corners)
    sizes = shortest_edges(mesh.points, outer.corners)
    depths = 2 * np.abs(((centres - cell_centres(mesh)[outer.cells]) * normals).sum(axis=1))
    for share in (TOUCHING, NEAR) if piece.max() else (TOUCHING,):
        probes = centres + np.minimum(share * sizes, depths)[:, None] * normals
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


def _refuse(mesh: Mesh, block: CellBlock, bad: Mask, fault: str) -> None:
    if bad.any():
        raise _fault(mesh.points, block.corners[bad], "cell", fault)


def _fault(points: Array, corners: Indices, thing: str, fault: str) -> InputError:
    where = place(corner_means(points, corners[:1])[0])
    return InputError(f"the {thing} at {where} {fault}. Mend the mesh there.")


def open_cells(faces: Indices) -> Mask:
    """In a closed cell, as many faces run along each edge as against it."""
    table, cells = listed_faces(faces)
    edges, owners = facet_edges(table)
    numbers = row_numbers(np.column_stack([edges, -1 - cells[owners]]))
    unpaired = np.bincount(numbers, np.sign(edges[:, 1] - edges[:, 0]))[numbers] != 0
    return np.bincount(cells[owners[unpaired]], minlength=len(faces)) > 0


def twisted(points: Array, block: CellBlock) -> Mask:
    """Whether a cell's map folds over somewhere inside it."""
    if block.kind not in SHAPES or (SHAPES[block.kind].simplex and block.midsides is None):
        return np.zeros(len(block.corners), dtype=bool)
    parts = map_determinants(points, block, cell_rule(block.kind, 3)[0])
    return np.concatenate([part.min(axis=0) for part in parts]) <= 0


def _looks_inwards(points: Array, block: CellBlock) -> Mask:
    facets = block_facets(block)
    arms = corner_means(points, facets.corners) - corner_means(points, block.corners)[facets.cells]
    heights = (arms * area_vectors(points, facets.corners)).sum(axis=1)
    return np.asarray((heights <= 0).reshape(len(block.corners), -1).any(axis=1))


def _turns(facets: Indices) -> Indices:
    """1 or -1: the two cells of a facet run round it in opposite senses."""
    if facets.shape[1] == 2:
        return np.sign(facets[:, 1] - facets[:, 0])
    rows, lowest, last = np.arange(len(facets)), facets.argmin(axis=1), facets[:, -1]
    following = np.where(facets[rows, lowest] == last, 0, lowest + 1)
    return np.sign(facets[rows, following] - facets[rows, lowest - 1])
