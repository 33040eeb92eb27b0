"""From what a file holds to a checked `Mesh`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.errors import InputError
from heatseam.inputs.text import did_you_mean
from heatseam.mesh.building.names import covered_facets, named_facets
from heatseam.mesh.building.ties import tied
from heatseam.mesh.checks import oriented, require_sound, unjoined_contact
from heatseam.mesh.facets import facet_keys
from heatseam.mesh.formats.raw import DIMENSIONS, Elements, RawMesh, damaged, distinct, joined
from heatseam.mesh.limits import MAX_COORDINATE, require_cell_count
from heatseam.mesh.model import Mesh
from heatseam.mesh.ordering import with_points
from heatseam.mesh.polyhedra import stacked_cells
from heatseam.mesh.shapes import SHAPES
from heatseam.mesh.topology import outer_facets, row_numbers

OFF_PLANE = 1e-6  # of the mesh's extent


def build_mesh(
    raw: RawMesh,
    scale: float,
    regions: Sequence[str] | None,
    axis: str | None = None,
    finite_volumes: bool = False,
) -> tuple[Mesh, list[str]]:
    """The elements of the highest dimension are the cells; groups one lower are boundaries.

    The notes name what the file holds and the mesh does not, and where its cells are not joined.
    """
    dimension = _dimension(raw)
    cells, cell_of = _cells(raw, dimension)
    require_cell_count(count := sum(len(block.nodes) for block in cells))
    members = {name: cell_of[joined(parts)] for name, parts in raw.groups.items()}
    named = {n: distinct([own[own >= 0]], count) for n, own in members.items() if (own >= 0).any()}
    keep = _chosen(named, regions, count)
    kept, dropped = _selected(cells, keep), _selected(cells, ~keep)

    points, axes = _coordinates(raw, kept, dimension, axis or raw.axis)
    points, notes = points * scale, [*raw.notes]
    if axes != "xyz"[:dimension] and axis is None:
        notes.append(f"Its {axes[0]} and {axes[1]} are x and y in the case and in the results.")
    mesh = Mesh(points, tuple(oriented(points, block.cell_block(points)) for block in kept))
    require_sound(mesh, finite_volumes)
    outer = outer_facets(mesh).corners
    covered = covered_facets(outer, dropped, raw.node_count)
    sides = named_facets(raw, cells, outer, covered, dimension)
    notes += _loose_elements(raw, cells, dimension)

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
    used = distinct((block.corners for block in mesh.blocks), len(mesh.points))
    mesh = with_points(mesh, used)
    contact = unjoined_contact(mesh, np.searchsorted(used, merged[outer[covered]]))
    return mesh, [*notes, contact] if contact else notes


def _loose_elements(raw: RawMesh, cells: list[Elements], dimension: int) -> list[str]:
    """A note on shells and beams: named elements below the cells' dimension that reach beyond."""
    in_cells, in_groups = np.zeros(raw.node_count, bool), np.zeros(raw.element_count, bool)
    for block in cells:
        in_cells[block.nodes] = True
    in_groups[joined(part for parts in raw.groups.values() for part in parts)] = True
    count = sum(
        int((in_groups[numbers] & ~in_cells[block.corners].all(axis=1)).sum())
        for lower in range(1, dimension)
        for numbers, block in raw.numbered_blocks(lower)
    )
    return [
        f"{count} of its elements are lines or surfaces that bound no cell. They are left out, "
        "so beams and shells conduct no heat."
    ] * bool(count)


def _dimension(raw: RawMesh) -> int:
    dimension = max((DIMENSIONS[block.kind] for block in raw.blocks), default=0)
    if dimension < 2:
        raise InputError(
            "it holds no cells of two or three dimensions. Mesh the surfaces or volumes; in Gmsh, "
            "put them in a physical group too."
        )
    return dimension


def _cells(raw: RawMesh, dimension: int) -> tuple[list[Elements], Indices]:
    """One block for each kind and order; and the cell that each element is, or -1.

    Some formats repeat a cell for each of its groups.
    """
    alike: dict[tuple[str, int], list[tuple[Indices, Elements]]] = {}
    for numbers, block in raw.numbered_blocks(dimension):
        width = block.nodes.shape[1]
        if block.kind in SHAPES:
            width = min(width, len(SHAPES[block.kind].nodes))
        alike.setdefault((block.kind, width), []).append((numbers, block))
    cells, cell_of, count = [], np.full(raw.element_count, -1), 0
    for (kind, width), parts in alike.items():
        nodes = np.concatenate([block.nodes[:, :width] for _, block in parts])
        faces = [block.faces for _, block in parts if block.faces is not None]
        own, rank = (
            Elements(kind, nodes, stacked_cells(faces) if faces else None),
            np.arange(len(nodes)),
        )
        if not np.diff(np.sort(facet_keys(nodes))).all():
            same = row_numbers(nodes)
            first = np.unique(same, return_index=True)[1]
            own, rank = own[np.sort(first)], first.argsort().argsort()[same]
        cell_of[joined(numbers for numbers, _ in parts)] = count + rank
        cells.append(own)
        count += len(own.nodes)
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
    return [block[mask] for block, mask in zip(cells, masks, strict=True) if mask.any()]


def _coordinates(
    raw: RawMesh, cells: list[Elements], dimension: int, axis: str | None
) -> tuple[Array, str]:
    """The points, and the file's names for their coordinates. `axis` comes second."""
    points = np.concatenate(raw.node_blocks)
    used = points[distinct((block.nodes for block in cells), len(points))]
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
