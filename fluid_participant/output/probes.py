"""Values of a cell field at given points."""

import numpy as np

from adapters.arrays import Array, Indices
from fluid_participant.mesh.geometry import Geometry

ON_FACE = 0.1  # of the distance from a boundary face to its cell's centre


class Probes:
    """Linear reconstruction from the cell that holds each point, or from its boundary face."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._sources: dict[bytes, Indices] = {}

    def __call__(self, points: Array, values: Array, gradient: Array) -> Array:
        key = points.tobytes()
        if key not in self._sources:
            self._sources[key] = np.array([self._source(point) for point in points], dtype=np.int64)
        sources = self._sources[key]
        offsets = points - self._geometry.centres[sources]
        return values[sources] + (gradient[sources] * offsets).sum(axis=1)

    def _source(self, point: Array) -> int:
        """The nearest face tells the cell: no other face lies between it and the point."""
        geometry, faces = self._geometry, self._geometry.faces
        start, end = geometry.mesh.points[geometry.edges.T]
        along = np.clip(((point - start) * (end - start)).sum(axis=1) / geometry.lengths**2, 0, 1)
        gaps = np.linalg.norm(start + along[:, None] * (end - start) - point, axis=1)
        boundary = int(np.argmin(gaps[geometry.outer] / geometry.boundary_faces.distance))
        if gaps[geometry.outer][boundary] <= ON_FACE * geometry.boundary_faces.distance[boundary]:
            return geometry.cell_count + boundary
        face = int(np.argmin(gaps))
        beyond = (point - start[face]) @ faces.normal[face] > 0
        return int(faces.neighbour[face] if beyond else faces.owner[face])
