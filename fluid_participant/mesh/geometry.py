"""Cells and faces of a mesh of polygons or polyhedra.

Cells keep the mesh's numbers: a rank's own, then its halo. Boundary face b has a ghost, numbered
`cell_count + b`, that sits at its centre; so every face has an owner and a neighbour, and one loop
serves all faces.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from adapters.arrays import Array, Indices
from fluid_participant.mesh import measures
from fluid_participant.mesh.connectivity import connect
from fluid_participant.mesh.faces import Faces
from fluid_participant.mesh.layers import Bends, straighten
from heatseam.kernels import Split
from heatseam.linalg.graph import Cells, Graph
from heatseam.mesh.geometry import cell_centres
from heatseam.mesh.model import Mesh
from heatseam.mesh.topology import find_rows


@dataclass(frozen=True, eq=False)
class Geometry:
    """In a plane, volumes and areas are per metre of depth, or of the whole ring about an axis."""

    mesh: Mesh
    axisymmetric: bool
    faces: Faces
    corners: Cells  # of each face; see `Connectivity`
    flat_areas: Array  # of the faces as drawn: without the girth of a ring
    flat_volumes: Array  # of the cells, likewise
    volumes: Array
    centres: Array  # of the cells, then of the ghosts
    split: Split  # of the faces; its halves share no cell
    inner_count: int
    bends: Bends
    curved: Cells  # the cells of thin layers that curve

    @property
    def dimension(self) -> int:
        return self.centres.shape[1]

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
        """The boundary faces' place among all faces."""
        return slice(self.inner_count, None)

    @cached_property
    def boundary_faces(self) -> Faces:
        """The boundary faces alone."""
        names = [field.name for field in fields(Faces) if field.name != "zero"]
        return replace(self.faces, **{x: getattr(self.faces, x)[self.outer] for x in names})

    @cached_property
    def sideways(self) -> Array:
        """From the foot of the owner's normal to the centre of each boundary face."""
        boundary = self.boundary_faces
        return boundary.offset - boundary.distance[:, None] * boundary.normal

    @cached_property
    def adjacency(self) -> Graph:
        """Each cell with itself and the cells across its faces."""
        inner, own = slice(0, self.inner_count), np.arange(self.cell_count, dtype=np.uint32)
        owner, neighbour = self.faces.owner[inner], self.faces.neighbour[inner]
        rows, columns = np.r_[neighbour, own, owner], np.r_[owner, own, neighbour]
        return Graph.of(rows, columns, (len(own), len(own)))

    def boundary_indices(self, facets: Indices) -> Indices:
        """Where these facets of the mesh stand among the boundary faces."""
        return find_rows(facets, self.corners[self.outer].astype(np.int64))

    def simplices(self, faces: Indices) -> tuple[Array, Indices]:
        """These faces as edges or triangles, (pieces, corners, dimension), and the face of each."""
        numbers = self.corners[faces]
        corners = self.mesh.points[numbers]
        if numbers.shape[1] <= 3:
            return corners, faces
        distinct = numbers != np.roll(numbers, -1, axis=1)
        middle = np.einsum("fcx,fc->fx", corners, distinct) / distinct.sum(axis=1, keepdims=True)
        face, side = np.nonzero(distinct)
        ends = corners[face, side], corners[face, (side + 1) % numbers.shape[1]]
        return np.stack([middle[face], *ends], axis=1), faces[face]


def dot(a: Array, b: Array) -> Array:
    """Of vectors shaped (dimension, count)."""
    return np.einsum("ij,ij->j", a, b)


def build_geometry(mesh: Mesh, axisymmetric: bool) -> Geometry:
    points, inside = np.ascontiguousarray(mesh.points, float), cell_centres(mesh)
    corners, owner, neighbour, split = connect(mesh, inside)
    (count, dimension), total = inside.shape, len(corners)
    inner_count = int(np.count_nonzero(neighbour < count))

    normal, offset, reach, skew = (np.empty((total, dimension)) for _ in range(4))
    area, distance, weight, bent = (np.empty(total) for _ in range(4))
    vectors = offset, reach, skew, np.empty((0, dimension, dimension)), (0.0,) * dimension
    faces = Faces(owner, neighbour, normal, area, distance, weight, np.empty(total, bool), *vectors)
    volumes, centres = np.zeros(count), np.zeros((count + total - inner_count, dimension))
    measures.measure_cells(points, corners, faces, np.ascontiguousarray(inside), volumes, centres)
    centres[:count] = inside + centres[:count] / volumes[:, None]
    measures.measure_faces(points, corners, count, centres, faces, bent)
    if bent.any():
        faces = replace(faces, warp=np.zeros((total, dimension, dimension)))
        measures.measure_warp(points, corners, centres, faces)
    bends, curved = straighten(faces, points, corners, inner_count)
    flat = area, volumes
    if axisymmetric:  # Pappus
        flat, volumes = (area.copy(), volumes), 2 * np.pi * centres[:count, 0] * volumes
        area *= 2 * np.pi * points[corners, 0].mean(axis=1)
    return Geometry(
        mesh,
        axisymmetric,
        faces,
        corners,
        *flat,
        volumes,
        centres,
        split,
        inner_count,
        bends,
        curved,
    )
