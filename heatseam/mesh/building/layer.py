"""A mesh that is one cell thick, as 3-D codes hold a plane problem, made plane."""

from dataclasses import replace

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.errors import InputError
from heatseam.mesh.facets import corner_counts
from heatseam.mesh.formats.raw import DIMENSIONS, KINDS, Elements, RawMesh, distinct, joined
from heatseam.mesh.shapes import FACET_KINDS, SHAPES

SAME_LEVEL = 1e-6  # of the mesh's extent


def flattened(raw: RawMesh) -> RawMesh:
    """The faces on one side become the cells, with the names of the cells and side faces behind.

    Any other mesh comes back as it is.
    """
    solids = [block for block in raw.blocks if DIMENSIONS[block.kind] == 3]
    if not solids:
        return raw
    points = np.concatenate(raw.node_blocks)
    corners = distinct((block.corners for block in solids), raw.node_count)
    axis = next((axis for axis in (2, 1, 0) if _is_extruded(points[corners], axis)), None)
    if axis is None:
        return raw
    levels = points[corners, axis]
    front = points[:, axis] < levels.min() + np.ptp(levels) / 4
    flat = replace(raw, blocks=[], groups={}, node_sets={}, element_count=0, notes=[*raw.notes])
    image, start = np.full(raw.element_count, -1), 0
    for block in raw.blocks:
        for kind, chosen, nodes in _traces(block, front):
            image[start + np.flatnonzero(chosen)] = flat.add_elements(kind, nodes)
        start += len(block.nodes)
    for name, parts in raw.groups.items():
        members = image[joined(parts)]
        flat.add_to_group(name, members[members >= 0])
    for name, parts in raw.node_sets.items():
        flat.add_to_node_set(name, joined(parts))
    flat.notes.append(
        f"It is one cell thick in {'xyz'[axis]} and the problem is plane, so it is read as a plane "
        "mesh. Its front and back take no condition, and heat flows are per metre."
    )
    return flat


def _is_extruded(points: Array, axis: int) -> bool:
    """Whether the points lie in two planes across this axis, in the same places in each."""
    levels, others = points[:, axis], np.delete(points, axis, axis=1)
    slack = min(
        SAME_LEVEL * np.ptp(others, axis=0).max() + SAME_LEVEL * np.ptp(levels), np.ptp(levels) / 8
    )
    front, back = levels <= levels.min() + slack, levels >= levels.max() - slack
    if not (front ^ back).all() or front.sum() != back.sum():
        return False
    from scipy.spatial import KDTree

    return bool(KDTree(others[front]).query(others[back])[0].max() <= slack)


def _traces(block: Elements, front: Mask) -> list[tuple[str, Mask, Indices]]:
    """Each facet that lies in the front, of elements that do not: its kind, owners and nodes."""
    if DIMENSIONS[block.kind] < 2 or block.kind == "polygon":
        return []
    count, reaches_back = block.corners.shape[1], ~front[block.corners].all(axis=1)
    traces: list[tuple[str, Mask, Indices]] = []
    if block.faces is not None:
        in_front = front[block.faces].all(axis=2)
        if (in_front.sum(axis=1) != 1).any():
            raise InputError(
                "it is one cell thick, but a polyhedron is no prism. Extrude a plane mesh."
            )
        faces = block.faces[in_front]
        sizes = corner_counts(faces)
        return [
            (FACET_KINDS.get(size, "polygon"), sizes == size, faces[sizes == size, :size])
            for size in np.unique(sizes).tolist()
        ]
    edges = [set(edge) for edge in SHAPES[block.kind].edges.tolist()]
    for facet in SHAPES[block.kind].facet_lists:
        local = list(facet)
        if block.nodes.shape[1] > count and len(facet) > 2:
            rims = zip(facet, [*facet[1:], facet[0]], strict=True)
            local += [count + edges.index(set(rim)) for rim in rims]
        chosen = np.asarray(reaches_back & front[block.nodes[:, facet]].all(axis=1))
        kind = KINDS[DIMENSIONS[block.kind] - 1][len(local)]
        traces.append((kind, chosen, block.nodes[chosen][:, local]))
    return traces
