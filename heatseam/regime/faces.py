"""Faces on the outline of a mesh, with the geometry that the estimates need."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adapters.arrays import Array, Indices, Mask
from heatseam.mesh.facets import area_vectors, corner_means, facet_edges
from heatseam.mesh.geometry import cell_centres, cell_volumes
from heatseam.mesh.model import Mesh
from heatseam.mesh.planes import trace
from heatseam.mesh.topology import block_starts, find_rows, outer_facets
from heatseam.problems import FluidProblem, SolidProblem


@dataclass(frozen=True, eq=False)
class Faces:
    mesh: Mesh
    corners: Indices  # (faces, width), turned so that the normals leave the domain
    cells: Indices  # behind each face
    axisymmetric: bool

    @classmethod
    def outline(cls, problem: FluidProblem | SolidProblem) -> "Faces":
        if not (mesh := problem.mesh).blocks:  # the named boundaries alone, as ranks gather them
            facets = mesh.facets(list(mesh.boundaries))
            return cls(mesh, facets, np.zeros(len(facets), np.int64), problem.axisymmetric)
        outer = outer_facets(mesh)
        return cls(mesh, outer.corners, outer.cells, problem.axisymmetric)

    def named(self, names: Iterable[str]) -> "Faces":
        facets = self.mesh.facets(list(names))
        return self[find_rows(facets, self.corners) if len(facets) else self.cells[:0]]

    def __getitem__(self, chosen: Indices | Mask) -> "Faces":
        return Faces(self.mesh, self.corners[chosen], self.cells[chosen], self.axisymmetric)

    def __len__(self) -> int:
        return len(self.corners)

    @cached_property
    def vertices(self) -> Array:
        """Shaped (faces, width, dimension)."""
        return self.mesh.points.take(self.corners, axis=0)

    @cached_property
    def centres(self) -> Array:
        return corner_means(self.mesh.points, self.corners)

    @cached_property
    def vectors(self) -> Array:
        """The outward normal times the face's size."""
        return area_vectors(self.mesh.points, self.corners)

    @cached_property
    def sizes(self) -> Array:
        """Lengths on a plane mesh, areas otherwise."""
        return np.linalg.norm(self.vectors, axis=1)

    @cached_property
    def normals(self) -> Array:
        return self.vectors / np.maximum(self.sizes, 1e-300)[:, None]

    @property
    def areas(self) -> Array:
        """Per metre of depth if planar, of the whole ring if axisymmetric."""
        return self.sizes * 2 * np.pi * self.centres[:, 0] if self.axisymmetric else self.sizes

    @property
    def area(self) -> float:
        return float(self.areas.sum())

    @property
    def size(self) -> float:
        return float(self.sizes.sum())

    @property
    def volume(self) -> float:
        """Within a closed outline, by Gauss's theorem for the field y e_y."""
        y = self.centres[:, 1]
        return float((y - y.mean()) * self.normals[:, 1] @ self.areas)

    def mean(self, values: Array) -> float:
        return float(np.average(values, weights=self.sizes))

    @cached_property
    def first_cell(self) -> float:
        """The mean height of the cells behind the faces: twice the distance of their centres."""
        offsets = self.centres.copy()
        for start, block in zip(block_starts(self.mesh), self.mesh.blocks, strict=False):
            own = (start <= self.cells) & (self.cells < start + len(block.corners))
            offsets[own] -= corner_means(self.mesh.points, block.corners[self.cells[own] - start])
        return 2 * self.mean(np.abs((offsets * self.normals).sum(axis=1)))

    def extent(self, direction: Array) -> float:
        return float(np.ptp(self.vertices @ direction))

    def touches(self, other: "Faces") -> bool:
        return bool(np.isin(self.corners, other.corners).any())

    def spread(self, count: int) -> "Faces":
        """Faces that each stand for an equal share of the area; a large one comes several times."""
        shares = (np.arange(count) + 0.5) / count
        return self[np.searchsorted(np.cumsum(self.areas), shares * self.area)]

    @cached_property
    def pieces(self) -> list["Faces"]:
        """The connected parts."""
        if not len(self):
            return []
        points, numbers = np.unique(self.corners, return_inverse=True)
        labels = _components(numbers.reshape(self.corners.shape), len(points))
        order = np.argsort(labels, kind="stable")
        return [self[own] for own in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)]

    @cached_property
    def _ridges(self) -> tuple[Indices, Indices]:
        """What bounds each face, and that face: edges, or ends on a plane mesh, as single keys."""
        if self.mesh.dimension == 2:
            ends, owners = self.corners.reshape(-1, 1)[:, [0, 0]], np.arange(len(self)).repeat(2)
        else:
            ends, owners = facet_edges(self.corners)
        first, second = ends.astype(np.int64).T
        return np.minimum(first, second) * len(self.mesh.points) + np.maximum(first, second), owners

    @cached_property
    def rim(self) -> Indices:
        """The ridges that only one of the faces has."""
        keys, counts = np.unique(self._ridges[0], return_counts=True)
        return keys[counts == 1]

    def rim_on(self, other: "Faces") -> Indices:
        return np.intersect1d(self.rim, other.rim, assume_unique=True)

    def beside(self, ridges: Indices) -> "Faces":
        keys, owners = self._ridges
        return self[owners[np.isin(keys, ridges)]]

    def spans(self, ridges: Indices) -> Array:
        """From one end of each to the other. On a plane mesh: one metre along z."""
        if self.mesh.dimension == 2:
            return np.tile([0.0, 0.0, 1.0], (len(ridges), 1))
        first, second = np.divmod(ridges, len(self.mesh.points))
        return self.mesh.points[second] - self.mesh.points[first]

    def section(self, axes: Array, level: float) -> "Faces":
        """Their trace on a plane, as edges whose `cells` are the faces that they come from.

        The rows of `axes` are the plane's x and y, and then its normal, along which it lies at
        `level`. Faces of a plane mesh are only turned.
        """
        places = self.mesh.points @ axes.T
        if self.mesh.dimension == 2:
            return Faces(Mesh(places, ()), self.corners, np.arange(len(self)), False)
        cut = trace(places[:, 2] - level, self.corners)
        return Faces(Mesh(cut.interpolated(places[:, :2]), ()), cut.segments, cut.facets, False)


def volumes(problem: FluidProblem | SolidProblem) -> Array:
    """Of the cells: per metre of depth if planar, of the whole ring if axisymmetric."""
    mesh = problem.mesh
    sizes = np.concatenate([cell_volumes(mesh.points, block) for block in mesh.blocks])
    return sizes * 2 * np.pi * cell_centres(mesh)[:, 0] if problem.axisymmetric else sizes


def _components(corners: Indices, count: int) -> Indices:
    """A label for each face, by hooking and pointer jumping (Shiloach and Vishkin, 1982).

    Importing SciPy's would delay the start of every run by more than all the estimates take.
    """
    roots = np.arange(count)
    while True:
        labels = roots[corners]
        least = labels.min(axis=1, keepdims=True)
        if (labels == least).all():
            return least[:, 0]
        np.minimum.at(roots, labels.ravel(), least.repeat(corners.shape[1]))
        while (roots != roots[roots]).any():
            roots = roots[roots]
