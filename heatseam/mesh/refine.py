"""Split every cell into smaller ones."""

from functools import cache
from itertools import permutations, product
from typing import cast

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from heatseam.mesh.facets import corner_counts, facet_keys, stacked
from heatseam.mesh.limits import require_cell_count
from heatseam.mesh.model import CellBlock, CellKind, Mesh
from heatseam.mesh.shapes import FACET_KINDS, SHAPES, cell_nodes, map_weights
from heatseam.mesh.topology import block_starts, row_numbers

# The cells that fill a small cube of the unit cell. A pyramid also gives tetrahedra.
PIECES = {
    "wedge": {"wedge": "000 100 010 001 101 011, 110 010 100 111 011 101"},
    "pyramid": {
        "pyramid": "000 100 110 010 001, 001 011 111 101 110",
        "tetra": "100 110 001 101, 110 010 001 011",
    },
}


def refined(mesh: Mesh, factor: float, any_order: bool = False) -> Mesh:
    """`factor` times as many cells in each direction. Names, regions and curved edges stay.

    Checkpoints rest on the order of the points. With `any_order`, a quicker one is taken.
    """
    if not (factor >= 1 and float(factor).is_integer()):
        raise InputError(
            f"a mesh from a file cannot be refined by {factor:g}, since its cells can only be "
            "split. Give a whole number from 1 up."
        )
    parts = int(factor)
    if parts == 1:
        return mesh
    for kind, plural in ("polygon", "polygons"), ("polyhedron", "polyhedra"):
        if any(block.kind == kind for block in mesh.blocks):
            raise InputError(f"a mesh with {plural} cannot be refined. Make a finer one instead.")
    require_cell_count(mesh.cell_count * parts**mesh.dimension)  # pyramids make still more

    sides = [(name, *own) for name, facets in mesh.boundaries.items() for own in _by_kind(facets)]
    parents = [(str(block.kind), block.corners) for block in mesh.blocks]
    numbers = _number_points(
        parents + [own[1:] for own in sides], parts, parts**mesh.dimension, any_order
    )
    points = np.empty((max(own.max(initial=0) for own in numbers) + 1, mesh.dimension))
    blocks, origins = [], []
    for start, block, own in zip(block_starts(mesh), mesh.blocks, numbers, strict=False):
        local, children = _lattice(block.kind, parts)
        points[own] = _mapped(mesh, block, local)
        for kind, cells in children.items():
            corners, midsides = own.take(cells, axis=1).reshape(-1, cells.shape[1]), None
            if block.midsides is not None:
                middles = local[cells[:, SHAPES[kind].edges]].mean(axis=2)
                midsides = _mapped(mesh, block, middles.reshape(-1, mesh.dimension))
                midsides = midsides.reshape(len(corners), -1, mesh.dimension)
            blocks.append(CellBlock(cast(CellKind, kind), corners, midsides))
            origins.append(np.arange(start, start + len(own)).repeat(len(cells)))
    origin = np.concatenate(origins)
    require_cell_count(len(origin))
    pieces: dict[str, list[Indices]] = {}
    for (name, kind, corners), own in zip(sides, numbers[len(parents) :], strict=True):
        split = own[:, _lattice(kind, parts)[1][kind]]
        pieces.setdefault(name, []).append(split.reshape(-1, corners.shape[1]))
    return Mesh(
        points,
        tuple(blocks),
        {name: stacked(tables) for name, tables in pieces.items()},
        {name: np.flatnonzero(np.isin(origin, cells)) for name, cells in mesh.regions.items()},
        mesh.axes,
    )


def _by_kind(facets: Indices) -> list[tuple[str, Indices]]:
    counts = corner_counts(facets)
    present = np.unique(counts).tolist() or [facets.shape[1]]
    return [(FACET_KINDS[count], facets[counts == count, :count]) for count in present]


def _mapped(mesh: Mesh, block: CellBlock, local: Array) -> Array:
    """A coordinate that all nodes of a side share, such as a radius of 0, stays exact."""
    nodes = cell_nodes(mesh.points, block)
    weights = np.round(map_weights(block.kind, nodes.shape[1], local), 14)
    nearest = weights.argmax(axis=1)
    mapped = np.empty((len(nodes), len(local), mesh.dimension))
    for node in np.unique(nearest):
        origin = nodes[:, node, None]
        mapped[:, nearest == node] = origin + weights[nearest == node] @ (nodes - origin)
    return mapped


def _number_points(
    parents: list[tuple[str, Indices]], parts: int, total: int, any_order: bool
) -> list[Indices]:
    """A new point is known by the old corners that it lies between, and its weight on each."""
    weights = []
    for kind, corners in parents:
        local = _lattice(kind, parts)[0]
        is_line = kind == "line"
        shares = np.c_[1 - local, local] if is_line else map_weights(kind, corners.shape[1], local)
        weights.append(np.rint(shares * total).astype(np.int64))
    numbers = [
        np.empty((len(c), len(w)), np.int64) for (_, c), w in zip(parents, weights, strict=True)
    ]
    count = 0
    for size in range(1, max(own.shape[1] for own in weights) + 1):  # how many corners that is
        chosen = [np.count_nonzero(own, axis=1) == size for own in weights]
        ends = np.cumsum([len(own) * rows.sum() for own, rows in zip(numbers, chosen, strict=True)])
        if any_order and size > 4:  # within a cell, so no other has it
            found = np.arange(ends[-1])
        else:
            keys = [
                corners.take(np.nonzero(own[rows])[1], axis=1) * (total + 1)
                + own[rows][own[rows] > 0]
                for (_, corners), own, rows in zip(parents, weights, chosen, strict=True)
            ]
            table = np.concatenate([key.reshape(-1, size) for key in keys])
            found = (
                np.unique(facet_keys(table), return_inverse=True)[1]
                if any_order
                else row_numbers(table)
            )
        pieces = np.split(count + found, ends[:-1])
        for own, rows, piece in zip(numbers, chosen, pieces, strict=True):
            own[:, rows] = piece.reshape(len(own), rows.sum())
        count += found.max(initial=-1) + 1
    return numbers


def cube_simplices(dimension: int) -> Indices:
    """The corners of the simplices round the unit cube's diagonal, all right-handed (Kuhn)."""
    paths = []
    for steps in permutations(np.eye(dimension, dtype=np.int64)):
        path = np.cumsum([np.zeros(dimension, dtype=np.int64), *steps], axis=0)
        paths.append(path if np.linalg.det(path[1:]) > 0 else path[[0, 2, 1, 3][: dimension + 1]])
    return np.array(paths)


@cache
def _lattice(kind: str, parts: int) -> tuple[Array, dict[str, Indices]]:
    """The new points on the unit cell, and the new cells of each kind between them."""
    if kind == "line":
        ends = np.add.outer(np.arange(parts), [0, 1])
        return np.linspace(0, 1, parts + 1)[:, None], {kind: ends}
    children, dimension = _children(kind, parts), SHAPES[kind].dimension
    corners = np.concatenate([cells.reshape(-1, dimension) for cells in children.values()])
    points, numbers = np.unique(corners, axis=0, return_inverse=True)
    runs = np.split(numbers.ravel(), np.cumsum([c.size // dimension for c in children.values()]))
    pairs = zip(children.items(), runs, strict=False)
    return points / parts, {own: run.reshape(cells.shape[:2]) for (own, cells), run in pairs}


def _children(kind: str, parts: int) -> dict[str, Indices]:
    """The corners of the new cells on a unit cell `parts` long: (cells, corners, dimension)."""
    shape = SHAPES[kind]
    origins = np.array(list(product(range(parts), repeat=shape.dimension)))
    if shape.simplex:  # Freudenthal: the part x >= y >= z of a split cube, sheared
        cells = origins[:, None, None] + cube_simplices(shape.dimension)
        cells = -np.diff(cells, append=0).reshape(-1, *shape.corners.shape)
        return {kind: cells[(cells >= 0).all(axis=(1, 2))]}
    children = {}
    for own, words in PIECES.get(kind, {kind: ""}).items():
        pieces = [[list(map(int, word)) for word in piece.split()] for piece in words.split(",")]
        offsets = np.array(pieces) if words else shape.corners.astype(np.int64)[None]
        cells = (origins[:, None, None] + offsets).reshape(-1, *offsets.shape[1:])
        within = [cells[..., axes].sum(axis=-1).max(axis=1) <= parts for axes in shape.bounds]
        children[own] = cells[np.all(within, axis=0)]
    return children
