"""Cells and faces of a polygon mesh.

Faces are numbered inner ones first. Boundary face b has a ghost, numbered `cell_count + b`, that
sits at its centre; so every face has an owner and a neighbour, and one loop serves all faces.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adapters.arrays import Array, Indices, Mask
from fluid_participant.mesh.faces import Faces
from fluid_participant.mesh.vectors import DIMENSION, ZERO, inner, plus, row, scaled, set_row
from heatseam.kernels import Split, kernel
from heatseam.linalg.graph import Cells, Graph
from heatseam.mesh.model import Mesh

ORTHOGONAL = 1e-9  # of the distance between two centres: less obliqueness or skew is rounding
WIDEST_CUT = 0.02  # of the faces


class Bends(NamedTuple):
    """What to add to the offsets from some cells to others; see `_straighten`."""

    cells: Cells
    others: Cells
    shifts: Array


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
    split: Split  # of the faces; its halves share no cell
    inner_count: int
    bends: Bends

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
        return Faces(*(getattr(self.faces, field.name)[self.outer] for field in fields(Faces)))

    @cached_property
    def sideways(self) -> Array:
        """From the foot of the owner's normal to the centre of each boundary face."""
        return (
            self.boundary_faces.offset
            - self.boundary_faces.distance[:, None] * self.boundary_faces.normal
        )

    @cached_property
    def size(self) -> float:
        """A length of the whole domain that turning it does not change."""
        points = np.ascontiguousarray(self.mesh.points.T)
        points = points - points.mean(axis=1, keepdims=True)
        return 2 * float(np.sqrt(dot(points, points).max()))

    @cached_property
    def adjacency(self) -> Graph:
        """Each cell with itself and the cells across its faces."""
        inner, own = slice(0, self.inner_count), np.arange(self.cell_count, dtype=np.uint32)
        owner, neighbour = self.faces.owner[inner], self.faces.neighbour[inner]
        rows, columns = np.r_[neighbour, own, owner], np.r_[owner, own, neighbour]
        return Graph.of(rows, columns, (len(own), len(own)))

    def boundary_indices(self, facets: Indices) -> Indices:
        """Where these facets of the mesh stand among the boundary faces."""
        keys = _edge_keys(self.edges[self.outer], len(self.mesh.points))
        order = np.argsort(keys)
        return order[np.searchsorted(keys[order], _edge_keys(facets, len(self.mesh.points)))]


def dot(a: Array, b: Array) -> Array:
    """Of vectors shaped (dimension, count)."""
    return np.einsum("ij,ij->j", a, b)


def cell_corners(mesh: Mesh) -> Graph:
    """Each cell's points, counter-clockwise."""
    counts = [np.full(len(block.corners), block.corners.shape[1]) for block in mesh.blocks]
    corners = np.concatenate([block.corners.ravel() for block in mesh.blocks]).astype(np.uint32)
    starts = np.cumsum(np.concatenate([[0], *counts])).astype(np.uint32)
    return Graph(starts, corners, len(mesh.points))


def build_geometry(mesh: Mesh, axisymmetric: bool) -> Geometry:
    points, corners = np.ascontiguousarray(mesh.points, float), cell_corners(mesh)
    sections, centroids = np.empty(len(corners)), np.empty((len(corners), DIMENSION))
    _measure_cells(points, corners, sections, centroids)
    edges, owner, neighbour, split = _pair_edges(corners, centroids)
    total, inner_count = len(edges), int(np.count_nonzero(neighbour < len(corners)))
    centres = np.concatenate([centroids, points[edges[inner_count:]].mean(axis=1)])

    normal, offset, reach, skew = (np.empty((total, DIMENSION)) for _ in range(4))
    area, distance, weight = (np.empty(total) for _ in range(3))
    orthogonal = np.empty(total, dtype=bool)
    faces = Faces(owner, neighbour, normal, area, distance, weight, orthogonal, offset, reach, skew)
    _measure_faces(points, edges, centres, faces)
    lengths, volumes = area, sections
    if axisymmetric:  # Pappus
        lengths, volumes = area.copy(), 2 * np.pi * centroids[:, 0] * sections
        area *= 2 * np.pi * points[edges, 0].mean(axis=1)
    bends = _straighten(faces, lengths, inner_count)
    return Geometry(
        mesh,
        axisymmetric,
        faces,
        edges,
        lengths,
        sections,
        volumes,
        centres,
        split,
        inner_count,
        bends,
    )


def _edge_keys(edges: Indices, point_count: int) -> Indices:
    return edges.min(axis=1) * point_count + edges.max(axis=1)


def _pair_edges(corners: Graph, centroids: Array) -> tuple[Indices, Cells, Cells, Split]:
    """Points, owner and neighbour of every face, and how two threads may share them."""
    cells, sides = corners.rows, len(corners.entries)
    ends, twins = np.empty(sides, np.uint32), np.full(sides, -1)
    _find_twins(corners, ends, twins, np.full(corners.width, -1), np.empty(sides, np.int64))
    first, single = np.flatnonzero(twins > np.arange(sides)), np.flatnonzero(twins < 0)
    groups = _halves(cells[first], cells[twins[first]], centroids)
    first = np.concatenate([first[group] for group in groups])
    middle, join, _ = np.cumsum([np.count_nonzero(group) for group in groups]).tolist()
    own, ghosts = np.r_[first, single], len(corners) + np.arange(len(single), dtype=np.uint32)
    edges = np.column_stack([corners.entries[own], ends[own]]).astype(np.int64)
    return edges, cells[own], np.r_[cells[twins[first]], ghosts], Split(0, middle, join, len(own))


def _halves(owner: Cells, neighbour: Cells, centroids: Array) -> tuple[Mask, Mask, Mask]:
    """The inner faces within one half of the cells, within the other, and the few between them."""
    count, middle = len(centroids), Split.evenly(len(centroids)).middle
    if not middle:
        return np.zeros(len(owner), bool), np.zeros(len(owner), bool), np.ones(len(owner), bool)
    choices = [np.arange(count) >= middle]  # which keeps each thread to its own memory
    if np.mean(choices[0][owner] != choices[0][neighbour]) > WIDEST_CUT:
        choices += [along >= np.partition(along, middle)[middle] for along in centroids.T]
    second = min(choices, key=lambda side: np.count_nonzero(side[owner] != side[neighbour]))
    own, other = second[owner], second[neighbour]
    return ~(own | other), own & other, own != other


@kernel
def _find_twins(
    corners: Graph, ends: Cells, twins: Indices, newest: Indices, earlier: Indices
) -> None:
    """Each side runs from a corner to its end, and its twin back. Sides are chained by start."""
    for cell in range(len(corners.starts) - 1):
        first, last = corners.starts[cell], corners.starts[cell + 1] - 1
        for side in range(first, last + 1):
            start, end = corners.entries[side], corners.entries[side + 1 if side < last else first]
            ends[side], earlier[side], newest[start] = end, newest[start], side
            other = newest[end]
            while other >= 0 and ends[other] != start:
                other = earlier[other]
            if other >= 0:
                twins[side], twins[other] = other, side


@kernel
def _measure_cells(points: Array, corners: Graph, sections: Array, centres: Array) -> None:
    """Area and centroid of each polygon, summed over a fan of triangles from its first corner."""
    for cell in range(len(sections)):
        around = corners.entries[corners.starts[cell] : corners.starts[cell + 1]]
        origin, twice, moment = row(points, around[0]), 0.0, ZERO
        for i in range(2, len(around)):
            a = plus(row(points, around[i - 1]), -1.0, origin)
            b = plus(row(points, around[i]), -1.0, origin)
            cross = a[0] * b[1] - a[1] * b[0]
            twice, moment = twice + cross, plus(moment, cross, plus(a, 1.0, b))
        sections[cell] = twice / 2
        set_row(centres, cell, plus(origin, 1 / (3 * twice), moment))


@kernel
def _measure_faces(points: Array, edges: Indices, centres: Array, faces: Faces) -> None:
    """Normals, lengths, offsets and interpolation weights of the faces, per metre of depth."""
    for f in range(len(edges)):
        start, end = row(points, edges[f, 0]), row(points, edges[f, 1])
        along, own = plus(end, -1.0, start), row(centres, faces.owner[f])
        length = np.sqrt(inner(along, along))
        normal = along[1] / length, -along[0] / length
        offset = plus(row(centres, faces.neighbour[f]), -1.0, own)
        reach = plus(scaled(0.5, plus(start, 1.0, end)), -1.0, own)
        distance = inner(offset, normal)
        weight = inner(reach, normal) / distance
        skew, oblique = plus(reach, -weight, offset), plus(offset, -distance, normal)
        faces.area[f], faces.distance[f], faces.weight[f] = length, distance, weight
        faces.orthogonal[f] = (
            inner(skew, skew) + inner(oblique, oblique) < (ORTHOGONAL * distance) ** 2
        )
        set_row(faces.normal, f, normal)
        set_row(faces.offset, f, offset)
        set_row(faces.reach, f, reach)
        set_row(faces.skew, f, skew)


def _straighten(faces: Faces, lengths: Array, inner_count: int) -> Bends:
    """Take a layer of thin cells along a curved wall as straight, and lessen the skew there.

    Fields follow such a layer, while the line between two centres may leave it by many cell
    thicknesses. Finer meshes leave it by less, so the scheme's order is untouched.
    """
    at = np.flatnonzero(~faces.orthogonal[:inner_count])
    own, other = faces.reach[at], faces.reach[at] - faces.offset[at]
    ratio = (np.linalg.norm(other, axis=1) / np.linalg.norm(own, axis=1))[:, None]
    aside = ratio * own + other  # from the neighbour's centre to where a straight layer has it
    least = np.linalg.norm(aside / np.maximum(ratio, 1), axis=1)
    share = np.clip(least / lengths[at] - 1, 0, 1)[:, None]
    faces.skew[at] *= 1 - share
    bent = np.flatnonzero(share)
    owner, neighbour = faces.owner[at[bent]], faces.neighbour[at[bent]]
    shifts = np.concatenate([(share * aside)[bent], (share * aside / ratio)[bent]])
    return Bends(np.r_[owner, neighbour], np.r_[neighbour, owner], shifts)
