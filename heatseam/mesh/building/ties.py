"""Join tied surfaces, so that the parts on them become one conforming mesh.

Nodes of the secondary surface move onto the main one, and merge with a node that they meet there.
In 2-D any other node of either surface is added to the edge opposite, whose cell is split into
triangles. In 3-D the nodes must match.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from heatseam.mesh.checks import require_sound
from heatseam.mesh.facets import shortest_edges
from heatseam.mesh.formats.raw import Tie
from heatseam.mesh.geometry import facet_normals, outline, place
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.shapes import SHAPES
from heatseam.mesh.topology import block_starts, find_rows, row_numbers

REACH = 0.1  # of the main surface's facets, for a tie without a tolerance; as in Abaqus
SNAP = 0.1  # of a node's shortest edge: so near, two nodes merge rather than leave a sliver
FACING = -0.5  # the cosine between two normals, at most

Edge = tuple[int, int]
Inserted = dict[Edge, list[tuple[float, int]]]  # by outer edge: how far along it, and which node


def tied(mesh: Mesh, tie: Tie) -> tuple[Mesh, Indices]:
    """The joined mesh, and what each node has become. Merged nodes stay among the points."""
    facets, same = outline(mesh), np.arange(len(mesh.points))
    secondary, main = (facets[np.isin(facets, nodes).all(axis=1)] for nodes in tie.surfaces)
    if not len(secondary) or not len(main):
        return mesh, same  # one of the parts is left out, or they share their nodes already
    reach = tie.tolerance or REACH * float(np.median(shortest_edges(mesh.points, main)))
    pairs = _facing(mesh.points, secondary, main, reach)
    points, inserted = mesh.points.copy(), defaultdict(list)
    _merge(mesh.points, *pairs, reach, same)
    if mesh.dimension == 2:
        curves = _midsides(mesh)
        for own, other, moves in ((*pairs, True), (*pairs[::-1], False)):
            for node, edge, share, foot in _feet(mesh.points, own, other, curves, reach, same):
                inserted[edge].append((share, node))
                points[node] = foot if moves else points[node]
    if not inserted and (same == np.arange(len(same))).all():
        if mesh.dimension == 3 and len(pairs[0]):
            _require_matching(mesh, tie, *pairs, same, reach)
        raise InputError(
            f"{tie.where} ties nothing: its surfaces do not face each other within {reach:g} m. "
            "Raise its POSITION TOLERANCE, or remove it."
        )
    if mesh.dimension == 3:
        _require_matching(mesh, tie, *pairs, same, reach)
    joined = _rebuilt(mesh, points[same], same, inserted)
    try:
        require_sound(joined)
    except InputError as error:
        raise InputError(f"once {tie.where} has closed its gap, {error}") from None
    return joined, same


def _facing(points: Array, own: Indices, other: Indices, reach: float) -> tuple[Indices, Indices]:
    """Pairs of facets that are near and look at each other."""
    from scipy.spatial import KDTree

    centres = [points[facets].mean(axis=1) for facets in (own, other)]
    radii = [
        np.linalg.norm(points[facets] - centre[:, None], axis=-1).max(axis=1)
        for facets, centre in zip((own, other), centres, strict=True)
    ]
    near = KDTree(centres[1]).query_ball_point(centres[0], radii[0] + radii[1].max() + reach)
    first = np.repeat(np.arange(len(own)), [len(found) for found in near])
    second = np.array([at for found in near for at in found], dtype=np.int64)
    cosines = (facet_normals(points, own)[first] * facet_normals(points, other)[second]).sum(axis=1)
    return own[first[cosines < FACING]], other[second[cosines < FACING]]


def _merge(points: Array, own: Indices, other: Indices, reach: float, same: Indices) -> None:
    """Point `same` from each secondary node to a main node that lies opposite it."""
    normals = facet_normals(points, other)[:, None, None]
    apart = points[own][:, :, None] - points[other][:, None]
    across = (apart * normals).sum(axis=-1)
    along = np.linalg.norm(apart - across[..., None] * normals, axis=-1)
    snap = (
        SNAP * np.minimum(shortest_edges(points, own), shortest_edges(points, other))[:, None, None]
    )
    pair, first, second = np.nonzero((np.abs(across) <= reach) & (along <= snap))
    order = np.argsort(np.linalg.norm(apart[pair, first, second], axis=-1), kind="stable")
    taken: set[int] = set()
    for node, target in zip(own[pair, first][order], other[pair, second][order], strict=True):
        if not {node, target} & taken:
            same[node] = target
            taken |= {node, target}


def _require_matching(
    mesh: Mesh, tie: Tie, own: Indices, other: Indices, same: Indices, reach: float
) -> None:
    """No facet that stays apart may lie over one of the other surface."""
    for near, far in (own, other), (other, own):
        apart = find_rows(same[near], same[far]) < 0
        centres, corners = mesh.points[near].mean(axis=1), mesh.points[far]
        normals, spokes = facet_normals(mesh.points, far)[:, None], corners - centres[:, None]
        turns = (np.cross(spokes, np.roll(spokes, -1, axis=1)) * normals).sum(axis=-1)
        across = np.abs((spokes * normals).sum(axis=-1).mean(axis=1))
        slack = 1e-6 * shortest_edges(mesh.points, far)[:, None] ** 2
        over = apart & (across <= reach) & (turns >= -slack).all(axis=1)
        if over.any():
            raise InputError(
                f"{tie.where} joins surfaces whose nodes do not match, as at "
                f"{place(centres[over.argmax()])}, and in three dimensions only matching ones can "
                "be tied. Mesh the parts with shared or matching faces."
            )


def _midsides(mesh: Mesh) -> dict[Edge, Array]:
    """Of the edges on the outline, in the cells' own direction."""
    found: dict[Edge, Array] = {}
    outer = outline(mesh)
    for block in mesh.blocks:
        if block.midsides is not None:
            edges = block.corners[:, SHAPES[block.kind].edges].reshape(-1, 2)
            chosen = find_rows(edges, outer) >= 0
            middles = block.midsides.reshape(-1, 2)[chosen]
            found |= dict(zip(map(tuple, edges[chosen].tolist()), middles, strict=True))
    return found


def _on_edge(points: Array, edge: Edge, middle: Array | None, share: float) -> Array:
    start, end = points[list(edge)]
    bulge = 0.0 if middle is None else 4 * share * (1 - share) * (middle - (start + end) / 2)
    return start + share * (end - start) + bulge


def _feet(
    points: Array,
    own: Indices,
    other: Indices,
    curves: dict[Edge, Array],
    reach: float,
    same: Indices,
) -> list[tuple[int, Edge, float, Array]]:
    """For each node that has not merged: the nearest edge opposite, and its foot there."""
    moved = np.flatnonzero(same != np.arange(len(same)))
    merged = {*moved.tolist(), *same[moved].tolist()}
    best: dict[int, tuple[float, Edge, float, Array]] = {}
    for nodes, (start, end) in zip(own.tolist(), other.tolist(), strict=True):
        chord = points[end] - points[start]
        for node in set(nodes) - merged - {start, end}:
            share = float((points[node] - points[start]) @ chord / (chord @ chord))
            foot = _on_edge(points, (start, end), curves.get((start, end)), share)
            gap = float(np.linalg.norm(foot - points[node]))
            if 1e-9 < share < 1 - 1e-9 and gap <= best.get(node, (reach,))[0]:
                best[node] = gap, (start, end), share, foot
    return [(node, *found[1:]) for node, found in best.items()]


def _rebuilt(mesh: Mesh, points: Array, same: Indices, inserted: Inserted) -> Mesh:
    """`points` are where the nodes have moved to."""
    shifts, split_edges = points - mesh.points, np.array(list(inserted)).reshape(-1, 2)
    blocks, parents, hubs = [], [], []
    for start, block in zip(block_starts(mesh), mesh.blocks, strict=False):
        edges = block.corners[:, SHAPES[block.kind].edges]
        midsides = None if block.midsides is None else block.midsides + shifts[edges].mean(axis=2)
        split = (find_rows(edges.reshape(-1, 2), split_edges) >= 0).reshape(len(edges), -1).any(1)
        whole = None if midsides is None else midsides[~split]
        blocks.append(CellBlock(block.kind, same[block.corners[~split]], whole))
        parents.append(start + np.flatnonzero(~split))
        for cell in np.flatnonzero(split):
            middles = None if midsides is None else midsides[cell]
            hubs.append(points[block.corners[cell]].mean(axis=0))
            hub = len(points) + len(hubs) - 1
            blocks.append(_fan(points, same, edges[cell], middles, inserted, hub, hubs[-1]))
            parents.append(np.full(len(blocks[-1].corners), start + cell))
    blocks, parent = _by_kind(blocks, parents)
    joined = Mesh(np.vstack([points, *hubs]), _agreeing(blocks), axes=mesh.axes)
    outer, sides = outline(joined), {}
    for name, facets in mesh.boundaries.items():
        pieces = same[_pieces(facets, inserted) if inserted else facets]
        sides[name] = pieces[find_rows(pieces, outer) >= 0]
    regions = {name: np.flatnonzero(np.isin(parent, own)) for name, own in mesh.regions.items()}
    return replace(joined, boundaries={n: f for n, f in sides.items() if len(f)}, regions=regions)


def _stations(edge: Edge, inserted: Inserted) -> list[tuple[float, int]]:
    return [(0.0, edge[0]), *sorted(inserted.get(edge, ())), (1.0, edge[1])]


def _pieces(edges: Indices, inserted: Inserted) -> Indices:
    chains = ([node for _, node in _stations((a, b), inserted)] for a, b in edges.tolist())
    return np.array([pair for chain in chains for pair in pairwise(chain)])


def _fan(
    points: Array,
    same: Indices,
    edges: Indices,
    middles: Array | None,
    inserted: Inserted,
    hub: int,
    centre: Array,
) -> CellBlock:
    """A cell as triangles round a new node, one for each piece of its edges."""
    corners, midsides = [], []
    for side, (start, end) in enumerate(edges.tolist()):
        middle = None if middles is None else middles[side]
        for (low, first), (high, second) in pairwise(_stations((start, end), inserted)):
            corners.append([same[first], same[second], hub])
            on_edge = _on_edge(points, (start, end), middle, (low + high) / 2)
            midsides.append([on_edge, (points[second] + centre) / 2, (points[first] + centre) / 2])
    return CellBlock("triangle", np.array(corners), None if middles is None else np.array(midsides))


def _by_kind(blocks: list[CellBlock], parents: list[Indices]) -> tuple[list[CellBlock], Indices]:
    """One block for each kind and order, and the old cell that each new one lies in."""
    alike = defaultdict(list)
    for block, parent in zip(blocks, parents, strict=True):
        if len(parent):
            alike[block.kind, block.midsides is None].append(
                (block.corners, block.midsides, parent)
            )
    merged = [
        CellBlock(
            kind,
            np.concatenate([part[0] for part in parts]),
            None if straight else np.concatenate([np.asarray(part[1]) for part in parts]),
        )
        for (kind, straight), parts in alike.items()
    ]
    return merged, np.concatenate([part[2] for parts in alike.values() for part in parts])


def _agreeing(blocks: list[CellBlock]) -> tuple[CellBlock, ...]:
    """With one midside for each edge, now that the two parts share some."""
    curved = [(block, block.midsides) for block in blocks if block.midsides is not None]
    if not curved:
        return tuple(blocks)
    edges = np.vstack([b.corners[:, SHAPES[b.kind].edges].reshape(-1, 2) for b, _ in curved])
    middles, numbers = (
        np.vstack([m.reshape(-1, m.shape[-1]) for _, m in curved]),
        row_numbers(edges),
    )
    middles = middles[np.unique(numbers, return_index=True)[1][numbers]]
    ends = np.cumsum([m.shape[0] * m.shape[1] for _, m in curved])
    new = {
        block: replace(block, midsides=part.reshape(m.shape))
        for (block, m), part in zip(curved, np.split(middles, ends[:-1]), strict=True)
    }
    return tuple(new.get(block, block) for block in blocks)
