"""Values of a cell field at given points."""

import numpy as np

from adapters.arrays import Array, Indices, Mask
from fluid_participant.domain.domain import Domain
from fluid_participant.mesh.wall_distance import distances_from

ON_FACE = 0.1  # of the distance from a boundary face to its cell's centre


class Probes:
    """Linear reconstruction from the cell that holds each point, or from its boundary face."""

    def __init__(self, domain: Domain) -> None:
        self._domain, self._geometry = domain, domain.geometry
        self._sources: dict[bytes, tuple[Indices, Mask]] = {}

    def __call__(self, points: Array, values: Array, gradient: Array) -> Array:
        key, partition = points.tobytes(), self._domain.partition
        if key not in self._sources:
            radii = self._radii() if len(points) else np.zeros(0)
            found = np.array([self._source(point, radii) for point in points]).reshape(-1, 2)
            sources = found[:, 0].astype(np.int64)
            gaps = np.where(self._domain.own[sources], found[:, 1], np.inf)
            self._sources[key] = sources, np.argmin(partition.gather(gaps), 0) == partition.rank
        sources, here = self._sources[key]
        offsets = points - self._geometry.centres[sources]
        return partition.sum((values[sources] + (gradient[sources] * offsets).sum(axis=1)) * here)

    def _radii(self) -> Array:
        """Each face lies within so much of its first corner."""
        points, corners = self._geometry.mesh.points, self._geometry.corners
        first = points[corners[:, 0]]
        squares = [((points[other] - first) ** 2).sum(axis=1) for other in corners.T[1:]]
        return np.sqrt(np.max(squares, axis=0))

    def _source(self, point: Array, radii: Array) -> tuple[int, float]:
        """The nearest face tells the cell: no other face lies between it and the point.

        Also gives the distance to that face.
        """
        geometry, faces = self._geometry, self._geometry.faces
        away = np.linalg.norm(geometry.mesh.points - point, axis=1)[geometry.corners[:, 0]]
        pieces, near = geometry.simplices(np.flatnonzero(away - radii <= away.min()))
        gaps = distances_from(point, pieces)
        depths = np.where(near >= geometry.inner_count, gaps / faces.distance[near], np.inf)
        if depths.min() <= ON_FACE:
            return int(faces.neighbour[near[depths.argmin()]]), float(gaps.min())
        face = int(near[gaps.argmin()])
        beyond = (point - pieces[gaps.argmin(), 0]) @ faces.normal[face] > 0
        return int(faces.neighbour[face] if beyond else faces.owner[face]), float(gaps.min())
