"""Faces on the outline of a mesh, with the geometry that the estimates need."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adapters.arrays import Array, Indices, Mask
from heatseam.mesh.geometry import cell_centres, cell_volumes
from heatseam.mesh.model import Mesh
from heatseam.mesh.topology import find_rows, outer_facets
from heatseam.problems import FluidProblem, SolidProblem

RAYS = 12  # from each point, for a view factor
RAY_ORIGINS = 32


@dataclass(frozen=True, eq=False)
class Faces:
    mesh: Mesh
    corners: Indices  # (faces, corners), turned so that the normals leave the domain
    cells: Indices  # behind each face
    axisymmetric: bool

    @classmethod
    def outline(cls, problem: FluidProblem | SolidProblem) -> "Faces":
        outer = outer_facets(problem.mesh)
        return cls(problem.mesh, outer.corners, outer.cells, problem.axisymmetric)

    def named(self, names: Iterable[str]) -> "Faces":
        facets = self.mesh.facets(list(names))
        return self[find_rows(facets, self.corners) if len(facets) else self.cells[:0]]

    def __getitem__(self, chosen: Indices | Mask) -> "Faces":
        return Faces(self.mesh, self.corners[chosen], self.cells[chosen], self.axisymmetric)

    def __len__(self) -> int:
        return len(self.corners)

    @cached_property
    def vertices(self) -> Array:
        """Shaped (faces, corners, dimension)."""
        return self.mesh.points[self.corners]

    @cached_property
    def centres(self) -> Array:
        return self.vertices.mean(axis=1)

    @cached_property
    def _vectors(self) -> Array:
        """The outward normal times the face's size."""
        if self.mesh.dimension == 2:
            return (self.vertices[:, 1] - self.vertices[:, 0])[:, ::-1] * [1, -1]
        spokes = self.vertices - self.centres[:, None]
        return np.cross(spokes, np.roll(spokes, -1, axis=1)).sum(axis=1) / 2

    @cached_property
    def sizes(self) -> Array:
        """Lengths on a plane mesh, areas otherwise."""
        return np.linalg.norm(self._vectors, axis=1)

    @property
    def normals(self) -> Array:
        return self._vectors / self.sizes[:, None]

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

    def mean(self, values: Array) -> float:
        return float(np.average(values, weights=self.sizes))

    @property
    def first_cell(self) -> float:
        """The mean height of the cells behind the faces: twice the distance of their centres."""
        offsets = self.centres - cell_centres(self.mesh)[self.cells]
        return 2 * self.mean(np.abs((offsets * self.normals).sum(axis=1)))

    def extent(self, direction: Array) -> float:
        return float(np.ptp(self.vertices @ direction))

    def touches(self, other: "Faces") -> int:
        """How many vertices the two share."""
        return len(set(self.corners.ravel().tolist()) & set(other.corners.ravel().tolist()))

    def spread(self, count: int) -> "Faces":
        """Faces that each stand for an equal share of the area; a large one comes several times."""
        shares = (np.arange(count) + 0.5) / count
        return self[np.searchsorted(np.cumsum(self.areas), shares * self.area)]

    def chains(self) -> list["Faces"]:
        """The connected pieces, on a plane mesh."""
        starts, ends = self.corners.T.tolist()
        following = {start: face for face, start in enumerate(starts)}
        loose = set(starts) - set(ends)
        chains = []
        for vertex in [*sorted(loose), *starts]:  # open chains first, each from its beginning
            chain = []
            while vertex in following:
                chain.append(following.pop(vertex))
                vertex = ends[chain[-1]]
            chains += [self[np.array(chain)]] if chain else []
        return chains

    @property
    def closed(self) -> bool:
        """Whether a chain ends where it begins."""
        return bool(self.corners[0, 0] == self.corners[-1, 1])

    def view_factor(self, body: "Faces") -> float:
        """The share of their radiation that misses the body, whose outline is given.

        Rays stay in the plane of the mesh. A 3-D body is taken as convex.
        """
        if self.mesh.dimension == 3:
            return 1.0
        edges = body.vertices
        if self.axisymmetric:
            edges = np.concatenate([edges, edges * [-1, 1]])
        origins = self.spread(RAY_ORIGINS)
        sines = np.linspace(-1, 1, 2 * RAYS + 1)[1::2, None]  # equal shares, by Lambert's law
        along, escaped = edges[:, 1] - edges[:, 0], 0
        for centre, normal, size in zip(
            origins.centres, origins.normals, origins.sizes, strict=True
        ):
            rays = np.sqrt(1 - sines**2) * normal + sines * normal[::-1] * [1, -1]
            offset = edges[:, 0] - (centre + 1e-6 * size * normal)
            turn = _cross(rays[:, None], along)
            distance, place = _cross(offset, along) / turn, _cross(offset, rays[:, None]) / turn
            escaped += int((~((distance > 0) & (place >= 0) & (place <= 1)).any(axis=1)).sum())
        return escaped / (RAYS * RAY_ORIGINS)


def volumes(problem: FluidProblem | SolidProblem) -> Array:
    """Of the cells: per metre of depth if planar, of the whole ring if axisymmetric."""
    mesh = problem.mesh
    sizes = np.concatenate([cell_volumes(mesh.points, block) for block in mesh.blocks])
    return sizes * 2 * np.pi * cell_centres(mesh)[:, 0] if problem.axisymmetric else sizes


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
