"""What can be seen of a mesh, as triangles in the plane of the page."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.output.frame import Frame
from heatseam.report.field_plots.cells import QUARTERS, Faces, faces_of, is_solid, sides

QUADRATIC_CORNERS = {"triangle6": 3, "quad9": 4}
SPLITS = {  # of a second-order face, by its count of nodes
    6: QUARTERS,
    8: [(0, 4, 7), (1, 5, 4), (2, 6, 5), (3, 7, 6), (4, 5, 6), (4, 6, 7)],
    9: [(0, 4, 8), (4, 1, 8), (1, 5, 8), (5, 2, 8), (2, 6, 8), (6, 3, 8), (3, 7, 8), (7, 0, 8)],
}
SIEVE_BITS = 19


@dataclass(frozen=True, eq=False)
class SurfaceMesh:
    points: Array  # right, up, and towards the eye
    nodes: Indices  # of the points in the frame
    triangles: Indices
    outline: Indices  # pairs of points; none in three dimensions
    spatial: bool

    @classmethod
    def of(cls, frame: Frame, spatial: bool = False) -> "SurfaceMesh":
        """Of a plane mesh, of the outside of a body, or of a surface that is `spatial`."""
        points, blocks = frame["Points"], frame.blocks()
        outline = np.zeros((0, 2), dtype=np.int64)
        if is_solid(blocks[0][0]):
            spatial = True
            faces = _outer([(cells, *own) for kind, cells in blocks for own in faces_of(kind)])
        else:
            faces = [(cells, QUADRATIC_CORNERS.get(kind, len(cells.T))) for kind, cells in blocks]
        if not spatial:
            edges = _outer([(cells, sides(np.arange(n)[None]), 2) for cells, n in faces])
            outline = np.concatenate([pairs for pairs, _ in edges])
        triangles = np.concatenate([_triangles(*block) for block in faces], dtype=np.int64)
        used = np.zeros(len(points), dtype=bool)
        for rows, _ in faces:
            used[rows] = True
        nodes, numbers = np.flatnonzero(used), np.cumsum(used) - 1
        if not used.all():
            points, triangles, outline = points[nodes], numbers.take(triangles), numbers[outline]
        return cls(points, nodes, triangles, outline, spatial)

    @cached_property
    def vectors(self) -> Array:
        """The triangles' areas times their normals."""
        first, second, third = self.points[self.triangles.T]
        return np.cross(second - first, third - first) / 2

    def seen_along(self, axes: Array, side: int = 1) -> "SurfaceMesh":
        """Turned to these rows, without the triangles whose `side` faces away from the eye."""
        facing = side * self.vectors @ axes[2] > 0
        return replace(self, points=self.points @ axes.T, triangles=self.triangles[facing])

    @cached_property
    def box(self) -> Array:
        return bounds(self.points)

    def mirrored(self) -> "SurfaceMesh":
        """With its image across the axis x = 0, which is then no outline."""
        count, x = len(self.points), self.points[:, 0]
        outline = self.outline[(x[self.outline] > 1e-9 * x.max()).any(axis=1)]
        return replace(
            self,
            points=np.concatenate([self.points, self.points * [-1, 1, 1]]),
            nodes=np.tile(self.nodes, 2),
            triangles=np.concatenate([self.triangles, self.triangles + count]),
            outline=np.concatenate([outline, outline + count]),
        )

    def values(self, frame: Frame, name: str, axis: int | None = None) -> Array:
        """A field at the points, where cell values are averaged. Of a vector: the component along
        `axis`, or else its length.
        """
        values = frame[name] if axis is None else frame[name][:, axis]
        values = np.sqrt(np.einsum("px,px->p", values, values)) if values.ndim > 1 else values
        if name in frame.on_cells:
            blocks = [cells for _, cells in frame.blocks()]
            nodes = np.concatenate(blocks, axis=None, dtype=np.int64)
            sizes = np.repeat([cells.shape[1] for cells in blocks], list(map(len, blocks)))
            values = np.bincount(nodes, values.repeat(sizes)) / np.maximum(np.bincount(nodes), 1)
        return values[self.nodes]


def bounds(points: Array) -> Array:
    """The lower left and the upper right corner."""
    return np.array([[column.min(), column.max()] for column in points.T[:2]]).T


def _outer(blocks: list[tuple[Indices, Indices, int]]) -> list[Faces]:
    """The faces that come once, from cells, their faces' places in them, and the corners of these.

    A sum of scrambled corner numbers names a face in any order.
    """
    count = max(cells.max() for cells, _, _ in blocks) + 1
    mixed = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> np.uint64(29)
    mixed *= mixed
    names = []
    for cells, local, corners in blocks:
        scrambled = [mixed[column] for column in cells.T[: local[:, :corners].max() + 1]]
        names.append(np.array([reduce(add, (scrambled[n] for n in f[:corners])) for f in local]))
    ordered = np.concatenate(names, axis=None)
    ordered.sort()
    differs = np.r_[True, ordered[1:] != ordered[:-1], True]
    once, outer = ordered[differs[1:] & differs[:-1]], []
    for (cells, local, corners), named in zip(blocks, names, strict=True):
        faces, owners = np.divmod(_places_of(once, named.ravel()), len(cells))
        outer.append((cells[owners[:, None], local[faces]], corners))
    return outer


def _places_of(few: np.ndarray, names: np.ndarray) -> Indices:
    """Where the sorted `few` are among `names`. Their leading bits rule out most at a glance."""
    shift, begins = np.uint64(64 - SIEVE_BITS), np.zeros(2**SIEVE_BITS, dtype=bool)
    begins[few >> shift] = True
    likely = np.flatnonzero(begins.take((names >> shift).view(np.int64)))
    return likely[few.take(np.searchsorted(few, names[likely]), mode="clip") == names[likely]]


def _triangles(faces: Indices, corners: int) -> Indices:
    fan = [(0, i, i + 1) for i in range(1, corners - 1)]
    nodes = faces.shape[1]
    return faces.take(SPLITS[nodes] if nodes > corners else fan, axis=1).reshape(-1, 3)
