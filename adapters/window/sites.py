"""The vertices that a partner sees, and data between them and the solver's Gauss points."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from adapters.interface import Interface, corner_shapes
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
    return Sites(interface.vertices[faces].mean(axis=1), edges, spread, sparse.csr_array(mean))


def _nodes(interface: Interface) -> Sites:
    """The nodes of Lagrange elements of the interface's degree; the corners for degree 0.

    Data are interpolated from them. On the way back each face's polynomial is evaluated at its
    nodes, which is exact for a continuous field; where faces differ, the smaller counts more.
    """
    faces, order = interface.faces, max(interface.degree, 1)
    lattice = _powers(faces.shape[1], order)
    local, shapes = lattice / order, corner_shapes(faces.shape[1], lattice / order)
    # A node is known by the corners that it lies between, and their weights.
    weights = np.rint(shapes * order**2).astype(np.int64)
    marks = np.where(weights > 0, faces[:, None] * (order**2 + 1) + weights, -1)
    marks = np.sort(marks, axis=-1).reshape(-1, faces.shape[1])
    _, first, numbers = np.unique(marks, axis=0, return_index=True, return_inverse=True)
    numbers, copies = numbers.ravel(), np.arange(len(marks))
    vertices = (shapes @ interface.vertices[faces]).reshape(-1, interface.dimension)[first]

    gather = sparse.csr_array((np.ones(len(marks)), (copies, numbers)))
    sizes = Interface(interface.vertices, faces).areas ** (1 / (interface.dimension - 1))
    shares = gather.T @ sparse.diags_array(np.repeat(1 / sizes, len(local)))
    average = sparse.diags_array(1 / shares.sum(axis=1)) @ shares
    each, own = sparse.eye_array(len(faces)), _powers(faces.shape[1], interface.degree)
    to_solver = sparse.kron(each, _interpolation(local, interface.local_points, lattice)) @ gather
    from_solver = average @ sparse.kron(each, _interpolation(interface.local_points, local, own))
    elements = numbers.reshape(len(faces), -1)[:, _simplices(lattice)]
    elements = elements.reshape(-1, interface.dimension)
    return Sites(vertices, elements, sparse.csr_array(to_solver), sparse.csr_array(from_solver))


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
