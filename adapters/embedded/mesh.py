"""A coupling mesh: vertices, and the edges, triangles and tetrahedra among them."""

import itertools
import math

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import RunError

SIMPLEX_NAMES = {2: "edges", 3: "triangles", 4: "tetrahedra"}  # by their number of corners


class Mesh:
    def __init__(self, name: str, dimensions: int) -> None:
        self.name, self.dimensions = name, dimensions
        self.size = 0
        self._points: list[Array] = [np.empty((0, dimensions))]
        self._simplices: dict[int, list[Indices]] = {
            corners: [np.empty((0, corners), dtype=np.int64)] for corners in SIMPLEX_NAMES
        }

    @property
    def points(self) -> Array:
        if len(self._points) > 1:
            self._points = [np.concatenate(self._points)]
        return self._points[0]

    def add_points(self, points: Array) -> None:
        self._points.append(points)
        self.size += len(points)

    def add_simplices(self, simplices: Indices) -> None:
        self._simplices[simplices.shape[1]].append(simplices)

    def add_quads(self, quads: Indices) -> None:
        """Split convex quadrilaterals, with corners in any order, along the shorter diagonal."""
        corners = self.points[quads]
        if self.dimensions == 3 and np.any(
            abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) > 1e-14
        ):
            raise RunError(f'A quad of mesh "{self.name}" is not planar. Give it as two triangles.')
        centred = corners - corners.mean(axis=1, keepdims=True)
        plane = np.einsum("qcd,qad->qca", centred, np.linalg.svd(centred)[2][:, :2])
        order = np.argsort(np.arctan2(plane[..., 1], plane[..., 0]), axis=1)
        # Equal diagonals: preCICE takes the one from the rearmost corner along the first side.
        offsets = corners - corners[:, :1]
        rearmost = (offsets * offsets[:, 1:2]).sum(axis=2).argmin(axis=1)
        start = (order == rearmost[:, None]).argmax(axis=1)
        order = np.take_along_axis(order, (start[:, None] + np.arange(4)) % 4, 1)
        plane = np.take_along_axis(plane, order[..., None], axis=1)
        side = np.roll(plane, -1, axis=1) - plane
        following = np.roll(side, -1, axis=1)
        if np.any(side[..., 0] * following[..., 1] <= side[..., 1] * following[..., 0]):
            raise RunError(f'A quad of mesh "{self.name}" is not convex. Give it as two triangles.')
        ring = np.take_along_axis(quads, order, axis=1)
        diagonals = np.linalg.norm(self.points[ring[:, :2]] - self.points[ring[:, 2:]], axis=2)
        ring = np.where(diagonals[:, :1] <= diagonals[:, 1:], ring, np.roll(ring, -1, axis=1))
        self.add_simplices(np.concatenate([ring[:, [0, 1, 2]], ring[:, [0, 2, 3]]]))

    def simplices(self, corners: int) -> Indices:
        """Those given and those that bound a larger simplex, each once."""
        parts = [
            np.concatenate(self._simplices[larger])[:, list(face)]
            for larger in range(corners, 5)
            for face in itertools.combinations(range(larger), corners)
        ]
        found = np.sort(np.concatenate(parts), axis=1)
        return np.unique(found, axis=0) if len(found) else found

    def quadrature_weights(self, corners: int) -> Array:
        """Per vertex, such that weights @ values integrates the linear interpolant."""
        simplices = self.simplices(corners)
        if len(simplices) == 0:
            raise RunError(
                f'Mesh "{self.name}" has no {SIMPLEX_NAMES[corners]}, which a scaled-consistent '
                "mapping integrates over. Set them when requires_mesh_connectivity_for() asks."
            )
        spans = self.points[simplices[:, 1:]] - self.points[simplices[:, :1]]
        gram = np.linalg.det(spans @ spans.transpose(0, 2, 1))
        share = np.sqrt(np.abs(gram)) / math.factorial(corners)
        weights = np.zeros(self.size)
        np.add.at(weights, simplices, share[:, None])
        return weights
