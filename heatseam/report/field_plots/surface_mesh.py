"""What can be seen of a mesh, as triangles in the plane of the page."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.mesh.shapes import SHAPES
from heatseam.output.frame import Frame

# By VTK's cell type.
SOLIDS = {10: "tetra", 24: "tetra", 12: "hexahedron", 29: "hexahedron"}
QUADRATIC_CORNERS = {22: 3, 28: 4}
HEXAHEDRON_FACE_NODES = (24, 25, 22, 21, 23, 20)  # in the order of its facets
SPLITS = {  # of a second-order face, by its corners
    3: [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
    4: [(0, 4, 8), (4, 1, 8), (1, 5, 8), (5, 2, 8), (2, 6, 8), (6, 3, 8), (3, 7, 8), (7, 0, 8)],
}
TURN, TILT = np.radians(35), np.radians(25)  # of the eye, from z towards x and then y
SIEVE_BITS = 19

Faces = tuple[Indices, int]  # rows of nodes, and how many of them are corners


@dataclass(frozen=True, eq=False)
class SurfaceMesh:
    points: Array  # right, up, and towards the eye
    nodes: Indices  # of the points in the frame
    triangles: Indices
    outline: Indices  # pairs of points; none in three dimensions
    spatial: bool

    @classmethod
    def of(cls, frame: Frame) -> "SurfaceMesh":
        points, blocks = frame["Points"], list(_blocks(frame))
        spatial = any(kind in SOLIDS for kind, _ in blocks)
        if spatial:
            faces = _outer([(cells, *_facets(SOLIDS[kind], cells)) for kind, cells in blocks])
            outline = np.zeros((0, 2), dtype=np.int64)
        else:
            faces = [(cells, QUADRATIC_CORNERS.get(kind, len(cells.T))) for kind, cells in blocks]
            edges = _outer([(cells, _sides(np.arange(n)[None]), 2) for cells, n in faces])
            outline = np.concatenate([pairs for pairs, _ in edges])
        triangles = np.concatenate([_triangles(*block) for block in faces])
        used = np.zeros(len(points), dtype=bool)
        for rows, _ in faces:
            used[rows] = True
        nodes, numbers = np.flatnonzero(used), np.cumsum(used) - 1
        if not used.all():
            points, triangles, outline = points[nodes], numbers.take(triangles), numbers[outline]
        return cls(_turned(points) if spatial else points, nodes, triangles, outline, spatial)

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
            nodes, sizes = frame["connectivity"].astype(int), np.diff(frame["offsets"], prepend=0)
            values = np.bincount(nodes, values.repeat(sizes)) / np.maximum(np.bincount(nodes), 1)
        return values[self.nodes]


def bounds(points: Array) -> Array:
    """The lower left and the upper right corner."""
    return np.array([[column.min(), column.max()] for column in points.T[:2]]).T


def _blocks(frame: Frame) -> Iterator[tuple[int, Indices]]:
    nodes, ends, kinds = frame["connectivity"].astype(int), frame["offsets"], frame["types"]
    sizes = np.diff(ends, prepend=0)
    firsts = np.flatnonzero(np.diff(sizes, prepend=0) | np.diff(kinds, prepend=0))
    for first, last in zip(firsts, [*firsts[1:], len(ends)], strict=True):
        run = nodes[ends[first] - sizes[first] : ends[last - 1]]
        yield int(kinds[first]), run.reshape(-1, sizes[first])


def _sides(corners: Indices) -> Indices:
    return np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1).reshape(-1, 2)


def _facets(kind: str, cells: Indices) -> Faces:
    """As places within a cell."""
    shape = SHAPES[kind]
    local, corners = shape.facets, len(shape.corners)
    if cells.shape[1] > corners:
        middles = {frozenset(edge): corners + i for i, edge in enumerate(shape.edges.tolist())}
        on_sides = [middles[frozenset(side)] for side in _sides(local).tolist()]
        centres = [HEXAHEDRON_FACE_NODES] if kind == "hexahedron" else []
        local = np.column_stack([local, np.reshape(on_sides, local.shape), *centres])
    return local, shape.facets.shape[1]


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
    return faces.take(SPLITS[corners] if faces.shape[1] > corners else fan, axis=1).reshape(-1, 3)


def _turned(points: Array) -> Array:
    right = np.array([np.cos(TURN), 0, -np.sin(TURN)])
    eye = np.array([np.sin(TURN) * np.cos(TILT), np.sin(TILT), np.cos(TURN) * np.cos(TILT)])
    return points @ np.column_stack([right, np.cross(eye, right), eye])
