"""Which facets of the outline a file's groups and sets name."""

import numpy as np

from adapters.arrays import Indices, Mask
from heatseam.mesh.facets import stacked
from heatseam.mesh.formats.raw import Elements, RawMesh, joined
from heatseam.mesh.shapes import SHAPES
from heatseam.mesh.topology import block_facets, find_rows

INTERFACE = "interface"


def named_facets(
    raw: RawMesh, cells: list[Elements], outer: Indices, covered: Mask, dimension: int
) -> dict[str, Mask]:
    """Among `outer`. Those that are `covered` and have no name are the interface."""
    sides = _group_facets(raw, outer, dimension)
    sides |= _node_set_facets(raw, cells, outer, skipped=set(sides))
    named = np.any([np.zeros(len(outer), bool), *sides.values()], axis=0)
    shared = covered & ~named
    sides[INTERFACE] = sides.get(INTERFACE, shared) | shared
    return sides


def _group_facets(raw: RawMesh, outer: Indices, dimension: int) -> dict[str, Mask]:
    elsewhere = len(outer)
    facet_of = np.full(raw.element_count, -1)
    if blocks := raw.numbered_blocks(dimension - 1):
        found = find_rows(stacked([block.corners for _, block in blocks]), outer)
        facet_of[joined(numbers for numbers, _ in blocks)] = np.where(found < 0, elsewhere, found)
    held = {name: facet_of[joined(parts)] for name, parts in raw.groups.items()}
    return {name: np.isin(np.arange(len(outer)), f) for name, f in held.items() if (f >= 0).any()}


def _facets(block: Elements) -> Indices:
    return block_facets(block.cell_block()).corners


def _midsides(block: Elements) -> Indices:
    """The nodes on the edges of each facet of each cell."""
    shape = SHAPES[block.kind]
    edges = stacked([np.flatnonzero(np.isin(shape.edges, f).all(1))[None] for f in shape.facets])
    return block.nodes[:, len(shape.corners) + edges].reshape(-1, edges.shape[1])


def _node_set_facets(
    raw: RawMesh, cells: list[Elements], outer: Indices, skipped: set[str]
) -> dict[str, Mask]:
    """The facets whose nodes all lie in a set, unless the set is that of a volume."""
    sets = {name: joined(parts) for name, parts in raw.node_sets.items() if name not in skipped}
    if not sets:
        return {}
    curved = [
        (_midsides(block), find_rows(outer, _facets(block)))
        for block in cells
        if block.nodes.size > block.corners.size
    ]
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
            midsides = inside[table[rows[rows >= 0]]]
            if midsides.any():  # a set may also list corners alone
                sides[name][rows >= 0] &= midsides.all(axis=1)
    return sides


def covered_facets(outer: Indices, dropped: list[Elements], node_count: int) -> Mask:
    """Those that a dropped cell shares."""
    shared, on_outline = np.zeros(len(outer), dtype=bool), np.zeros(node_count, dtype=bool)
    on_outline[outer] = True
    for block in dropped:
        touching = block[np.asarray(on_outline[block.nodes].any(axis=1))]
        shared |= find_rows(outer, _facets(touching)) >= 0
    return shared
