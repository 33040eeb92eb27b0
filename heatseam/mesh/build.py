"""From what a file holds to a checked `Mesh`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.errors import InputError
from heatseam.inputs.text import did_you_mean
from heatseam.mesh.checks import oriented, require_sound
from heatseam.mesh.formats.raw import DIMENSIONS, Elements, RawMesh, damaged, joined, unsupported
from heatseam.mesh.limits import MAX_COORDINATE, require_cell_count
from heatseam.mesh.model import CellBlock, CellKind, Mesh
from heatseam.mesh.shapes import SHAPES
from heatseam.mesh.ties import tied
from heatseam.mesh.topology import find_rows, outer_facets, row_numbers

OFF_PLANE = 1e-6  # of the mesh's extent
INTERFACE = "interface"


def build_mesh(
    raw: RawMesh, scale: float, regions: Sequence[str] | None, axis: str | None = None
) -> tuple[Mesh, list[str]]:
    """The elements of the highest dimension are the cells; groups one lower are boundaries.

    The notes name what the file holds and the mesh does not.
    """
    dimension = _dimension(raw)
    cells, cell_of = _cells(raw, dimension)
    require_cell_count(sum(len(block.nodes) for block in cells))
    members = {name: np.unique(cell_of[joined(parts)]) for name, parts in raw.groups.items()}
    named = {name: found[found >= 0] for name, found in members.items() if (found >= 0).any()}
    keep = _chosen(named, regions, sum(len(block.nodes) for block in cells))
    kept, dropped = _selected(cells, keep), _selected(cells, ~keep)

    points, axes = _coordinates(raw, kept, dimension, axis or raw.axis)
    points, notes = points * scale, [*raw.notes]
    if axes != "xyz"[:dimension] and axis is None:
        notes.append(f"Its {axes[0]} and {axes[1]} are x and y in the case and in the results.")
    mesh = Mesh(points, tuple(oriented(points, _cell_block(points, block)) for block in kept))
    require_sound(mesh)
    outer = outer_facets(mesh).corners
    sides = _named_facets(raw, outer, dimension)
    notes += _loose_elements(raw, cells, dimension)
    sides |= _node_set_facets(raw, cells, outer, skipped=set(sides))
    shared = _shared(outer, dropped) & ~np.any(
        [np.zeros(len(outer), bool), *sides.values()], axis=0
    )
    sides[INTERFACE] = sides.get(INTERFACE, shared) | shared

    position = np.cumsum(keep) - 1
    mesh = replace(
        mesh,
        boundaries={name: outer[mask] for name, mask in sides.items() if mask.any()},
        regions={name: position[own[keep[own]]] for name, own in named.items() if keep[own].any()},
        axes=axes,
    )
    merged = np.arange(len(points))  # what each node has become
    for tie in raw.ties:
        surfaces = merged[tie.surfaces[0]], merged[tie.surfaces[1]]
        tolerance = tie.tolerance and tie.tolerance * scale
        mesh, same = tied(mesh, replace(tie, surfaces=surfaces, tolerance=tolerance))
        merged = same[merged]
    return _without_spare_points(mesh), notes


def _without_spare_points(mesh: Mesh) -> Mesh:
    used = np.unique(joined(block.corners.ravel() for block in mesh.blocks))
    point_of = np.zeros(len(mesh.points), dtype=np.int64)
    point_of[used] = np.arange(len(used))
    return replace(
        mesh,
        points=mesh.points[used],
        blocks=tuple(CellBlock(b.kind, point_of[b.corners], b.midsides) for b in mesh.blocks),
        boundaries={name: point_of[facets] for name, facets in mesh.boundaries.items()},
    )


def _loose_elements(raw: RawMesh, cells: list[Elements], dimension: int) -> list[str]:
    """A note on shells and beams: named elements below the cells' dimension that reach beyond."""
    in_cells, in_groups = np.zeros(raw.node_count, bool), np.zeros(raw.element_count, bool)
    for block in cells:
        in_cells[block.nodes] = True
    in_groups[joined(part for parts in raw.groups.values() for part in parts)] = True
    count = sum(
        int(
            (
                in_groups[numbers] & ~in_cells[block.nodes[:, : _corner_count(block)]].all(axis=1)
            ).sum()
        )
        for lower in range(1, dimension)
        for numbers, block in _numbered_blocks(raw, lower)
    )
    return [
        f"{count} of its elements are lines or surfaces that bound no cell. They are left out, "
        "so beams and shells conduct no heat."
    ] * bool(count)


def _dimension(raw: RawMesh) -> int:
    kinds = {block.kind for block in raw.blocks}
    if "wedge" in kinds:
        raise unsupported("prisms")
    dimension = max((DIMENSIONS[kind] for kind in kinds), default=0)
    if dimension < 2:
        raise InputError(
            "it holds no cells of two or three dimensions. Mesh the surfaces or volumes; in Gmsh, "
            "put them in a physical group too."
        )
    return dimension


def _corner_count(block: Elements) -> int:
    if block.kind == "polygon":
        return block.nodes.shape[1]
    return len(SHAPES[block.kind].corners) if block.kind in SHAPES else 2


def _numbered_blocks(raw: RawMesh, dimension: int) -> list[tuple[Indices, Elements]]:
    starts = np.cumsum([0, *(len(block.nodes) for block in raw.blocks)])
    return [
        (np.arange(start, start + len(block.nodes)), block)
        for start, block in zip(starts, raw.blocks, strict=False)
        if DIMENSIONS[block.kind] == dimension
    ]


def _cells(raw: RawMesh, dimension: int) -> tuple[list[Elements], Indices]:
    """One block for each kind and order; and the cell that each element is, or -1.

    Some formats repeat a cell for each of its groups.
    """
    alike: dict[tuple[str, int], list[tuple[Indices, Elements]]] = {}
    for numbers, block in _numbered_blocks(raw, dimension):
        width = block.nodes.shape[1]
        if block.kind in SHAPES:
            width = min(width, len(SHAPES[block.kind].nodes))
        alike.setdefault((block.kind, width), []).append((numbers, block))
    cells, cell_of, count = [], np.full(raw.element_count, -1), 0
    for (kind, width), parts in alike.items():
        nodes = np.concatenate([block.nodes[:, :width] for _, block in parts])
        same = row_numbers(nodes)
        first = np.unique(same, return_index=True)[1]
        cell_of[joined(numbers for numbers, _ in parts)] = count + first.argsort().argsort()[same]
        cells.append(Elements(kind, nodes[np.sort(first)]))
        count += len(first)
    return cells, cell_of


def _chosen(named: dict[str, Indices], regions: Sequence[str] | None, count: int) -> Mask:
    keep = np.full(count, not regions)
    for name in regions or ():
        if name not in named:
            raise InputError(
                f"it has no region '{name}'.{did_you_mean(name, named)} Its regions are: "
                f"{', '.join(named) or 'none; name groups of cells in the meshing tool'}."
            )
        keep[named[name]] = True
    return keep


def _selected(cells: list[Elements], keep: Mask) -> list[Elements]:
    masks = np.split(keep, np.cumsum([len(block.nodes) for block in cells])[:-1])
    return [
        Elements(b.kind, b.nodes[mask]) for b, mask in zip(cells, masks, strict=True) if mask.any()
    ]


def _coordinates(
    raw: RawMesh, cells: list[Elements], dimension: int, axis: str | None
) -> tuple[Array, str]:
    """The points, and the file's names for their coordinates. `axis` comes second."""
    if {"tetra", "hexahedron"} <= {block.kind for block in cells}:
        raise InputError(
            "it mixes tetrahedra and hexahedra, whose faces cannot meet. Mesh with one of them."
        )
    points = np.concatenate(raw.node_blocks)
    used = points[np.unique(joined(block.nodes.ravel() for block in cells))]
    if not (np.abs(used) < MAX_COORDINATE).all():
        raise damaged("a node has a coordinate that is not finite, or absurdly large")
    extent = np.ptp(used, axis=0)
    if dimension == 3:
        return np.nan_to_num(points), "xyz"
    across = next((at for at in (2, 1, 0) if extent[at] <= OFF_PLANE * extent.max()), None)
    if across is None:
        raise InputError(
            "its cells are surfaces that do not lie in a plane of constant z, y or x. Draw a 2-D "
            "mesh in one. For a 3-D one, mesh the volume, and in Gmsh put it in a physical group."
        )
    axes = "xyz".replace("xyz"[across], "")
    if axis and axis not in axes:
        raise InputError(
            f"it lies in {axes[0]} and {axes[1]}, so its axis cannot be {axis}. Correct `axis`."
        )
    axes = axes[::-1] if axis == axes[0] else axes
    return np.nan_to_num(points[:, ["xyz".index(name) for name in axes]]), axes


def _cell_block(points: Array, block: Elements) -> CellBlock:
    corners, midsides = np.split(block.nodes, [_corner_count(block)], axis=1)
    return CellBlock(
        cast(CellKind, block.kind), corners, points[midsides] if midsides.size else None
    )


def _named_facets(raw: RawMesh, outer: Indices, dimension: int) -> dict[str, Mask]:
    """Which of the `outer` facets each group of facets holds."""
    elsewhere = len(outer)
    facet_of = np.full(raw.element_count, -1)
    blocks = _numbered_blocks(raw, dimension - 1)
    fitting = [
        (n, b.nodes[:, : outer.shape[1]]) for n, b in blocks if _corner_count(b) == outer.shape[1]
    ]
    if fitting:
        found = find_rows(np.concatenate([corners for _, corners in fitting]), outer)
        facet_of[joined(numbers for numbers, _ in fitting)] = np.where(found < 0, elsewhere, found)
    held = {name: facet_of[joined(parts)] for name, parts in raw.groups.items()}
    return {name: np.isin(np.arange(len(outer)), f) for name, f in held.items() if (f >= 0).any()}


def _facet_nodes(block: Elements) -> Indices:
    """Each facet of each cell: its corners, then any midsides."""
    count = _corner_count(block)
    if block.kind == "polygon":
        return np.stack([block.nodes, np.roll(block.nodes, -1, axis=1)], axis=-1).reshape(-1, 2)
    shape = SHAPES[block.kind]
    local = shape.facets
    if block.nodes.shape[1] > count:
        edges = [np.flatnonzero(np.isin(shape.edges, facet).all(axis=1)) for facet in local]
        local = np.hstack([local, count + np.array(edges)])
    return block.nodes[:, local].reshape(-1, local.shape[1])


def _node_set_facets(
    raw: RawMesh, cells: list[Elements], outer: Indices, skipped: set[str]
) -> dict[str, Mask]:
    """The facets whose nodes all lie in a set, unless the set is that of a volume."""
    sets = {name: joined(parts) for name, parts in raw.node_sets.items() if name not in skipped}
    if not sets:
        return {}
    width = outer.shape[1]
    facets = [nodes for nodes in map(_facet_nodes, cells) if nodes.shape[1] > width]
    curved = [(nodes, find_rows(outer, nodes[:, :width])) for nodes in facets]
    sides: dict[str, Mask] = {}
    for name, nodes in sets.items():
        inside, filled = np.zeros((2, raw.node_count), dtype=bool)
        inside[nodes] = True
        in_cells = np.zeros_like(inside)
        for block in cells:
            in_cells[block.nodes] = True
            filled[block.nodes[inside[block.nodes].all(axis=1)]] = True
        if (filled == (inside & in_cells)).all():
            continue
        sides[name] = np.asarray(inside[outer].all(axis=1))
        for table, rows in curved:
            midsides = inside[table[rows[rows >= 0], width:]]
            if midsides.any():  # a set may also list corners alone
                sides[name][rows >= 0] &= midsides.all(axis=1)
    return sides


def _shared(outer: Indices, dropped: list[Elements]) -> Mask:
    shared = np.zeros(len(outer), dtype=bool)
    for block in dropped:
        corners = Elements(block.kind, block.nodes[:, : _corner_count(block)])
        shared |= find_rows(outer, _facet_nodes(corners)) >= 0
    return shared
