"""Split every cell into equal parts."""

from functools import cache
from itertools import permutations, product

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from heatseam.mesh.limits import require_cell_count
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.shapes import FACET_KINDS, SHAPES, cell_nodes, map_weights
from heatseam.mesh.topology import row_numbers


def refined(mesh: Mesh, factor: float) -> Mesh:
    """`factor` times as many cells in each direction. Names, regions and curved edges stay."""
    if not (factor >= 1 and float(factor).is_integer()):
        raise InputError(
            f"a mesh from a file cannot be refined by {factor:g}, since its cells can only be "
            "split. Give a whole number from 1 up."
        )
    parts = int(factor)
    if parts == 1:
        return mesh
    if any(block.kind == "polygon" for block in mesh.blocks):
        raise InputError("a mesh with polygons cannot be refined. Make a finer one instead.")
    children = parts**mesh.dimension
    require_cell_count(mesh.cell_count * children)

    parents = [(str(block.kind), block.corners) for block in mesh.blocks]
    parents += [(FACET_KINDS[facets.shape[1]], facets) for facets in mesh.boundaries.values()]
    numbers = _number_points(parents, parts, children)
    split = [
        own[:, _lattice(kind, parts)[1]].reshape(-1, corners.shape[1])
        for own, (kind, corners) in zip(numbers, parents, strict=True)
    ]
    points = np.empty((max(own.max(initial=0) for own in numbers) + 1, mesh.dimension))
    blocks = []
    for block, own, corners in zip(mesh.blocks, numbers, split, strict=False):
        local, cells = _lattice(block.kind, parts)
        points[own] = _mapped(mesh, block, local)
        midsides = None
        if block.midsides is not None:
            middles = local[cells[:, SHAPES[block.kind].edges]].mean(axis=2)
            midsides = _mapped(mesh, block, middles.reshape(-1, mesh.dimension))
            midsides = midsides.reshape(len(corners), -1, mesh.dimension)
        blocks.append(CellBlock(block.kind, corners, midsides))
    return Mesh(
        points,
        tuple(blocks),
        dict(zip(mesh.boundaries, split[len(blocks) :], strict=True)),
        {
            n: np.add.outer(c * children, np.arange(children)).ravel()
            for n, c in mesh.regions.items()
        },
    )


def _mapped(mesh: Mesh, block: CellBlock, local: Array) -> Array:
    """A coordinate that all nodes of a side share, such as a radius of 0, stays exact."""
    nodes = cell_nodes(mesh.points, block)
    weights = np.round(map_weights(block.kind, nodes.shape[1], local), 14)
    nearest = weights.argmax(axis=1)
    mapped = nodes[:, nearest]
    for node in np.unique(nearest):
        mapped[:, nearest == node] += weights[nearest == node] @ (nodes - nodes[:, node, None])
    return mapped


def _number_points(parents: list[tuple[str, Indices]], parts: int, total: int) -> list[Indices]:
    """A new point is known by the old corners that it lies between, and its weight on each."""
    width = max(corners.shape[1] for _, corners in parents)
    keys = []
    for kind, corners in parents:
        local = _lattice(kind, parts)[0]
        shares = (
            np.c_[1 - local, local]
            if kind == "line"
            else map_weights(kind, corners.shape[1], local)
        )
        weights = np.rint(shares * total).astype(np.int64)
        key = np.where(weights > 0, corners[:, None] * (total + 1) + weights, 0)
        keys.append(np.pad(key, ((0, 0), (0, 0), (0, width - corners.shape[1]))))
    numbers = row_numbers(np.concatenate([key.reshape(-1, width) for key in keys]))
    pieces = np.split(numbers, np.cumsum([key.size // width for key in keys])[:-1])
    return [piece.reshape(key.shape[:2]) for piece, key in zip(pieces, keys, strict=True)]


def cube_simplices(dimension: int) -> Indices:
    """The corners of the simplices round the unit cube's diagonal, all right-handed (Kuhn)."""
    paths = []
    for steps in permutations(np.eye(dimension, dtype=np.int64)):
        path = np.cumsum([np.zeros(dimension, dtype=np.int64), *steps], axis=0)
        paths.append(path if np.linalg.det(path[1:]) > 0 else path[[0, 2, 1, 3][: dimension + 1]])
    return np.array(paths)


@cache
def _lattice(kind: str, parts: int) -> tuple[Array, Indices]:
    """The new points on the unit cell, and the new cells between them."""
    if kind == "line":
        return np.linspace(0, 1, parts + 1)[:, None], np.add.outer(np.arange(parts), [0, 1])
    shape = SHAPES[kind]
    origins = np.array(list(product(range(parts), repeat=shape.dimension)))
    if shape.simplex:  # Freudenthal: the part x >= y >= z of a split cube, sheared
        cells = origins[:, None, None] + cube_simplices(shape.dimension)
        cells = -np.diff(cells, append=0).reshape(-1, *shape.corners.shape)
        cells = cells[(cells >= 0).all(axis=(1, 2))]
    else:
        cells = origins[:, None] + shape.corners.astype(np.int64)
    points, numbers = np.unique(cells.reshape(-1, shape.dimension), axis=0, return_inverse=True)
    return points / parts, numbers.reshape(len(cells), -1)
