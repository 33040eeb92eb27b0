"""The vertices that a partner sees, and data between them and the solver's Gauss points."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from adapters.interface import Interface, corner_shapes
from adapters.polygons import dot, ears
from adapters.window.settings import Location


@dataclass(frozen=True, eq=False)
class Sites:
    vertices: Array
    elements: Indices  # edges in 2-D, triangles in 3-D
    to_solver: sparse.csr_array
    from_solver: sparse.csr_array


def sites_of(interface: Interface, location: Location) -> Sites:
    if location == "nodes":
        return _nodes(interface)
    if location == "face-centres":
        return _centres(interface)
    same = sparse.eye_array(len(interface.points), format="csr")
    return Sites(interface.points, np.zeros((0, 2), dtype=np.int64), same, same)


def _centres(interface: Interface) -> Sites:
    """One value per face: its mean, which keeps the heat."""
    faces = interface.faces
    areas = interface.areas.reshape(len(faces), -1)
    spread = sparse.kron(sparse.eye_array(len(faces)), np.ones((areas.shape[1], 1)), format="csr")
    mean = spread.T @ sparse.diags_array((areas / areas.sum(axis=1, keepdims=True)).ravel())
    edges = np.zeros((0, 2), dtype=np.int64)
    if interface.dimension == 2:  # join the centres of edges that share a vertex
        order = np.argsort(faces.ravel(), kind="stable")
        shared = np.flatnonzero(np.diff(faces.ravel()[order]) == 0)
        edges = np.unique(np.column_stack([order[shared], order[shared + 1]]) // 2, axis=0)
    return Sites(replace(interface, degree=0).points, edges, spread, sparse.csr_array(mean))


def _nodes(interface: Interface) -> Sites:
    """The nodes of Lagrange elements of the interface's degree; the corners for degree 0.

    Data are interpolated from them. On the way back each face's polynomial is evaluated at its
    nodes, which is exact for a continuous field; where faces differ, the smaller counts more.
    """
    faces, order = interface.faces, max(interface.degree, 1)
    counts = (faces != faces[:, -1:]).sum(axis=1) + 1
    groups = [np.flatnonzero(counts == count) for count in np.unique(counts)]
    kinds = [_FaceNodes.of(interface, group, counts[group[0]]) for group in groups]
    # A node is known by the corners that it lies between, and their weights.
    marks, places = [], []
    for kind in kinds:
        weights = np.rint(kind.shapes * order**2).astype(np.int64)
        known = np.where(weights > 0, kind.corners[:, None] * (order**2 + 1) + weights, -1)
        known = np.sort(known, axis=-1).reshape(-1, weights.shape[1])[:, -4:]
        marks.append(np.pad(known, [(0, 0), (4 - known.shape[1], 0)], constant_values=-1))
        places.append(np.concatenate(kind.shapes @ interface.vertices[kind.corners]))
    _, first, numbers = np.unique(np.vstack(marks), axis=0, return_index=True, return_inverse=True)
    by_kind = np.split(numbers.ravel(), np.cumsum([len(part) for part in marks])[:-1])

    sizes = Interface(interface.vertices, faces).areas ** (1 / (interface.dimension - 1))
    points = np.arange(len(interface.points)).reshape(len(faces), -1)
    to_solver = sparse.csr_array((points.size, len(first)))
    from_solver, elements = sparse.csr_array((len(first), points.size)), []
    for group, kind, nodes in zip(groups, kinds, by_kind, strict=True):
        nodes = nodes.reshape(len(group), -1)
        to_solver += _blocks(kind.to_points, points[group], nodes, to_solver.shape)
        shares = kind.to_nodes / sizes[group, None, None]
        from_solver += _blocks(shares, nodes, points[group], from_solver.shape)
        elements.append(np.concatenate(nodes[np.arange(len(group))[:, None, None], kind.simplices]))
    from_solver = sparse.csr_array(sparse.diags_array(1 / from_solver.sum(axis=1)) @ from_solver)
    return Sites(np.vstack(places)[first], np.vstack(elements), to_solver, from_solver)


@dataclass(frozen=True, eq=False)
class _FaceNodes:
    """Of faces with equally many corners. The last three hold for all faces, or for each."""

    corners: Indices
    shapes: Array  # (nodes, corners)
    to_points: Array
    to_nodes: Array
    simplices: Indices

    @classmethod
    def of(cls, interface: Interface, group: Indices, count: int) -> "_FaceNodes":
        corners, degree = interface.faces[group, :count], interface.degree
        if interface.dimension == 3 and not degree:
            places = interface.vertices[corners]
            return cls(
                corners, np.eye(count), _means(places)[:, None], np.ones((1, 1)), ears(places)
            )
        order, points = max(degree, 1), interface.local_points
        if count < interface.faces.shape[1]:  # a triangle, as the collapsed square
            points = np.column_stack([points[:, 0] * (1 - points[:, 1]), points[:, 1]])
        lattice = _powers(count, order)
        local = lattice / order
        to_points = _interpolation(local, points, lattice)
        to_nodes = _interpolation(points, local, _powers(count, degree))
        return cls(corners, corner_shapes(count, local), to_points, to_nodes, _simplices(lattice))


def _means(corners: Array) -> Array:
    """The corners' weights in a polygon's mean, for a field that is linear on its fan."""
    spokes = corners - corners.mean(axis=1, keepdims=True)
    parts = np.cross(spokes, np.roll(spokes, -1, axis=1))
    shares = dot(parts, parts.sum(axis=1, keepdims=True))
    shares /= shares.sum(axis=1, keepdims=True)
    return (shares + np.roll(shares, 1, axis=1) + 1 / corners.shape[1]) / 3


def _blocks(
    blocks: Array, rows: Indices, columns: Indices, shape: tuple[int, int]
) -> sparse.csr_array:
    """The sum of one block for each face."""
    entries, at, of = map(np.ravel, np.broadcast_arrays(blocks, rows[:, :, None], columns[:, None]))
    return sparse.csr_array((entries, (at, of)), shape=shape)


def _powers(corners: int, degree: int) -> Indices:
    """The exponents of a face's polynomials, which also number its nodes."""
    powers = product(range(degree + 1), repeat=min(corners - 1, 2))
    return np.array([p for p in powers if corners != 3 or sum(p) <= degree])


def _interpolation(source: Array, target: Array, powers: Indices) -> Array:
    known, wanted = ((points[:, None] ** powers).prod(axis=-1) for points in (source, target))
    return wanted @ np.linalg.pinv(known)


def _simplices(lattice: Indices) -> Indices:
    """The edges or triangles between neighbouring nodes of one face."""
    number = {tuple(node): place for place, node in enumerate(lattice.tolist())}
    shapes: list[list[tuple[int, ...]]] = [[(0,), (1,)]]
    if lattice.shape[1] == 2:
        shapes = [[(0, 0), (1, 0), (0, 1)], [(1, 0), (1, 1), (0, 1)]]
    placed = [list(map(tuple, (node + shape).tolist())) for node in lattice for shape in shapes]
    return np.array([[number[n] for n in nodes] for nodes in placed if set(nodes) <= set(number)])
