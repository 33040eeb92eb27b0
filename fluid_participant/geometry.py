"""Cells and faces of a polygon mesh.

Faces are numbered inner ones first. Boundary face b has a ghost, numbered `cell_count + b`, that
sits at its centre; so every face has an owner and a neighbour, and one loop serves all faces.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from adapters.arrays import Array, Indices
from heatseam.mesh.model import Mesh

DIMENSION = 2
Cells = NDArray[np.uint32]  # unsigned, which spares compiled loops the test for a negative index


class Faces(NamedTuple):
    """What the compiled face loops need. Vectors are (faces, dimension)."""

    owner: Cells
    neighbour: Cells
    normal: Array  # unit, out of the owner
    area: Array
    offset: Array  # from the owner's centre to the neighbour's
    reach: Array  # from the owner's centre to the face's
    distance: Array  # offset . normal
    weight: Array  # the neighbour's share in linear interpolation
    skew: Array  # from the interpolation point to the face's centre


@dataclass(frozen=True, eq=False)
class Geometry:
    """Volumes and areas are per metre of depth, or of the whole ring if axisymmetric."""

    mesh: Mesh
    axisymmetric: bool
    faces: Faces
    edges: Indices  # the two points of each face
    lengths: Array  # of the faces, in the plane
    sections: Array  # areas of the cells, in the plane
    volumes: Array
    centres: Array  # of the cells, then of the ghosts
    inner_count: int
    # Per axis, what to add to the offset from one cell to another; see `_straightened`.
    bends: tuple[sparse.csr_array, ...]

    @property
    def cell_count(self) -> int:
        return len(self.volumes)

    @property
    def cells(self) -> slice:
        return slice(0, self.cell_count)

    @property
    def ghosts(self) -> slice:
        return slice(self.cell_count, None)

    @property
    def outer(self) -> slice:
        """The boundary faces."""
        return slice(self.inner_count, None)

    @cached_property
    def rim(self) -> Faces:
        """The boundary faces alone."""
        return Faces(*(column[self.outer] for column in self.faces))  # type: ignore[arg-type]

    @cached_property
    def normals(self) -> Array:
        """Of all faces, shaped (dimension, faces)."""
        return np.ascontiguousarray(self.faces.normal.T)

    @cached_property
    def sideways(self) -> Array:
        """From the foot of the owner's normal to the centre of each boundary face."""
        return self.rim.offset - self.rim.distance[:, None] * self.rim.normal

    @cached_property
    def size(self) -> float:
        """A length of the whole domain that turning it does not change."""
        points = self.mesh.points
        return 2 * float(np.linalg.norm(points - points.mean(axis=0), axis=1).max())

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        """Each cell with itself and the cells across its faces."""
        inner = slice(0, self.inner_count)
        own = np.arange(self.cell_count)
        owner, neighbour = self.faces.owner[inner], self.faces.neighbour[inner]
        rows, columns = np.r_[owner, neighbour, own], np.r_[neighbour, owner, own]
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)))

    def around_cells(self, face_values: Array) -> Array:
        """The sum over the faces of each cell."""
        cells = np.r_[self.faces.owner, self.faces.neighbour]
        return np.bincount(cells, np.tile(face_values, 2))[self.cells].astype(float)

    def rim_indices(self, facets: Indices) -> Indices:
        """Where these facets of the mesh stand among the boundary faces."""
        keys = _edge_keys(self.edges[self.outer], len(self.mesh.points))
        order = np.argsort(keys)
        return order[np.searchsorted(keys[order], _edge_keys(facets, len(self.mesh.points)))]


def dot(a: Array, b: Array) -> Array:
    """Of vectors shaped (dimension, count)."""
    return np.einsum("ij,ij->j", a, b)


def _edge_keys(edges: Indices, point_count: int) -> Indices:
    return edges.min(axis=1) * point_count + edges.max(axis=1)


def _polygons(points: Array, corners: Indices) -> tuple[Array, Array]:
    """Areas and centroids, by triangles from the first corner."""
    origin = points[corners[:, 0]]
    a = points[corners] - origin[:, None]
    b = np.roll(a, -1, axis=1)
    twice = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    areas = twice.sum(axis=1) / 2
    return areas, origin + ((a + b) * twice[..., None]).sum(axis=1) / (6 * areas[:, None])


def _pair_edges(mesh: Mesh) -> tuple[Indices, Indices, Indices, int]:
    """Points, owner and neighbour of every face, and the number of inner faces."""
    sides = [np.stack([b.corners, np.roll(b.corners, -1, axis=1)], -1) for b in mesh.blocks]
    edges = np.concatenate([side.reshape(-1, 2) for side in sides])
    counts = np.concatenate([np.full(len(side), side.shape[1]) for side in sides])
    cells = np.repeat(np.arange(mesh.cell_count), counts)
    keys = _edge_keys(edges, len(mesh.points))
    order = np.argsort(keys, kind="stable")
    twin = keys[order][1:] == keys[order][:-1]
    first, second = order[:-1][twin], order[1:][twin]
    single = np.setdiff1d(order, np.r_[first, second], assume_unique=True)
    own = np.r_[first, single]
    neighbour = np.r_[cells[second], mesh.cell_count + np.arange(len(single))]
    return edges[own], cells[own], neighbour, len(first)


def _straightened(
    faces: Faces, lengths: Array, inner_count: int
) -> tuple[Faces, tuple[sparse.csr_array, ...]]:
    """Take a layer of thin cells along a curved wall as straight.

    Fields follow such a layer, while the line between two centres may leave it by many cell
    thicknesses. Finer meshes leave it by less, so the scheme's order is untouched.
    """
    own, other = faces.reach[:inner_count], (faces.reach - faces.offset)[:inner_count]
    ratio = np.linalg.norm(other, axis=1, keepdims=True) / np.linalg.norm(
        own, axis=1, keepdims=True
    )
    aside = ratio * own + other  # from the neighbour's centre to where a straight layer has it
    least = np.linalg.norm(aside / np.maximum(ratio, 1), axis=1)
    share = np.clip(least / lengths[:inner_count] - 1, 0, 1)[:, None]
    skew = faces.skew.copy()
    skew[:inner_count] *= 1 - share
    bent = np.flatnonzero(share)
    owner, neighbour = faces.owner[bent], faces.neighbour[bent]
    shifts = np.concatenate([(share * aside)[bent], (share * aside / ratio)[bent]])
    entries, size = (np.r_[owner, neighbour], np.r_[neighbour, owner]), faces.neighbour.max() + 1
    bends = tuple(sparse.csr_array((shift, entries), shape=(size, size)) for shift in shifts.T)
    return faces._replace(skew=skew), bends


def build_geometry(mesh: Mesh, axisymmetric: bool) -> Geometry:
    shapes = [_polygons(mesh.points, block.corners) for block in mesh.blocks]
    sections, centroids = (np.concatenate(parts) for parts in zip(*shapes, strict=True))
    edges, owner, neighbour, inner_count = _pair_edges(mesh)

    start, end = mesh.points[edges[:, 0]], mesh.points[edges[:, 1]]
    middles, lengths = (start + end) / 2, np.linalg.norm(end - start, axis=1)
    normal = np.column_stack([(end - start)[:, 1], (start - end)[:, 0]]) / lengths[:, None]
    centres = np.concatenate([centroids, middles[inner_count:]])
    offset, reach = centres[neighbour] - centres[owner], middles - centres[owner]
    distance = (offset * normal).sum(axis=1)
    weight = (reach * normal).sum(axis=1) / distance

    area, volumes = lengths, sections
    if axisymmetric:  # Pappus
        area, volumes = 2 * np.pi * middles[:, 0] * area, 2 * np.pi * centroids[:, 0] * volumes
    skew = reach - weight[:, None] * offset
    sides = owner.astype(np.uint32), neighbour.astype(np.uint32)
    faces = Faces(*sides, normal, area, offset, reach, distance, weight, skew)
    faces, bends = _straightened(faces, lengths, inner_count)
    return Geometry(
        mesh, axisymmetric, faces, edges, lengths, sections, volumes, centres, inner_count, bends
    )
