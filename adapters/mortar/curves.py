"""Two polygons along one curve in the plane: where their edges overlap, and where they miss."""

import numpy as np

from adapters.arrays import Array, Indices
from adapters.interface import Interface, unit_gauss
from adapters.mortar.meeting import place
from adapters.mortar.surface import FLAT_GAP
from adapters.proximity import cheapest_faces, close_pairs

CORNER = np.radians(61)  # a sharper turn between two faces is a corner, not a curve
SIDEWAYS = 10.0  # how much more a miss along the face counts than the distance across it


def integrals(follower: Interface, master: Interface) -> tuple[Indices, Array]:
    """Pairs of edges, and their blocks of the mortar matrix."""
    faces, low, high = _split(follower, master)
    nodes, weights = unit_gauss((follower.degree + master.degree + 3) // 2)
    local = low[:, None] + (high - low)[:, None] * nodes
    start, span = (part[faces] for part in _edges(follower))
    points = start[:, None] + local[..., None] * span[:, None]
    measure = ((high - low) * np.linalg.norm(span, axis=1))[:, None] * weights
    if follower.axisymmetric:
        measure = measure * 2 * np.pi * points[..., 0]

    opposite = _facing(points.mean(axis=1), span, master)
    origin, direction = (part[opposite, None] for part in _edges(master))
    there = _crossing(points, span[:, None], origin, direction)
    blocks = np.einsum(
        "sg,sgi,sgj->sij", measure, _lagrange(follower, local), _lagrange(master, there)
    )
    return np.column_stack([faces, opposite]), blocks


def miss_between(a: Interface, b: Interface) -> str | None:
    """In words, or None if they meet."""
    excess, gap, point = max(_worst_miss(a, b), _worst_miss(b, a), key=lambda miss: miss[0])
    return f"at {place(point)} one is {gap:.3g} m from the other" if excess > 0 else None


def _worst_miss(side: Interface, other: Interface) -> tuple[float, float, Array]:
    """The gap beyond what is allowed, the gap, and its place."""
    pieces, low, high = _split(side, other)
    faces = np.tile(pieces, 3)
    start, span = _edges(side)
    points = start[faces] + np.concatenate([low, (low + high) / 2, high])[:, None] * span[faces]
    nearest, _, gaps = _nearest(points, other)
    rounding = FLAT_GAP * np.ptp(side.vertices, axis=0).max()
    excess = gaps - rounding - 2 * (_sagittas(side)[faces] + _sagittas(other)[nearest])
    worst = np.argmax(np.where(excess > 0, gaps, excess))
    return float(excess[worst]), float(gaps[worst]), points[worst]


def _sagittas(side: Interface) -> Array:
    """How far a smooth curve through the vertices leaves each face: length times turn over 8."""
    span = _edges(side)[1]
    lengths = np.linalg.norm(span, axis=1)
    ends = side.vertices[side.faces].reshape(-1, 2)
    inward = (np.stack([span, -span], axis=1) / lengths[:, None, None]).reshape(-1, 2)
    pairs = np.column_stack(close_pairs(ends, ends, 1e-6 * lengths.min()))
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    angles = np.arccos(np.clip(-np.sum(inward[pairs[:, 0]] * inward[pairs[:, 1]], axis=1), -1, 1))
    turns = np.zeros(len(ends))
    turns[pairs] = np.where(angles < CORNER, angles, 0.0)[:, None]
    return lengths * turns.reshape(-1, 2).max(axis=1) / 8


def _edges(side: Interface) -> tuple[Array, Array]:
    start, end = side.vertices[side.faces[:, 0]], side.vertices[side.faces[:, 1]]
    return start, end - start


def _dot(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def _nearest(points: Array, side: Interface) -> tuple[Indices, Array, Array]:
    """For each point the nearest face, the place on it from 0 to 1, and the distance."""
    start, span = _edges(side)

    def foot(asked: Indices, faces: Indices) -> tuple[Array, Array]:
        offset, along = points[asked] - start.take(faces, axis=0), span.take(faces, axis=0)
        local = np.clip(_dot(offset, along) / _dot(along, along), 0, 1)
        offset -= local[..., None] * along
        return local, np.sqrt(_dot(offset, offset))

    nearest = cheapest_faces(points, side.vertices[side.faces], lambda *pairs: foot(*pairs)[1])
    return nearest, *foot(np.arange(len(points)), nearest)


def _split(side: Interface, other: Interface) -> tuple[Indices, Array, Array]:
    """Cut the faces where the other's vertices project: each piece's face, start and end."""
    cut_faces, cuts, _ = _nearest(other.vertices, side)
    count = len(side.faces)
    faces = np.concatenate([np.tile(np.arange(count), 2), cut_faces])
    places = np.concatenate([np.zeros(count), np.ones(count), cuts])
    order = np.lexsort((places, faces))
    faces, places = faces[order], places[order]
    piece = places[1:] > places[:-1]  # false from one face to the next, too
    return faces[1:][piece], places[:-1][piece], places[1:][piece]


def _crossing(points: Array, tangent: Array, start: Array, span: Array) -> Array:
    """Where, from 0 to 1, the normal through a point crosses a face."""
    along, length = _dot(points - start, tangent), _dot(span, tangent)
    return np.clip(along / np.where(length == 0, np.inf, length), 0, 1)


def _facing(points: Array, tangents: Array, side: Interface) -> Indices:
    """The face that the normal through each point meets first."""
    start, span = _edges(side)
    tangents = tangents / np.linalg.norm(tangents, axis=1, keepdims=True)

    def cost(asked: Indices, faces: Indices) -> Array:
        point, tangent = points[asked], tangents[asked]
        origin, along = start.take(faces, axis=0), span.take(faces, axis=0)
        offset = origin + _crossing(point, tangent, origin, along)[..., None] * along - point
        return np.sqrt(_dot(offset, offset)) + SIDEWAYS * np.abs(_dot(offset, tangent))

    return cheapest_faces(points, side.vertices[side.faces], cost)


def _lagrange(side: Interface, local: Array) -> Array:
    """The basis on a face's Gauss points, at `local`: (..., points of a face)."""
    nodes = side.local_points[:, 0]
    basis = np.ones((*local.shape, len(nodes)))
    for own, node in enumerate(nodes):
        for other in np.delete(nodes, own):
            basis[..., own] *= (local - other) / (node - other)
    return basis
