"""Everything about a fluid problem that does not change while it is solved."""

from functools import cached_property

import numpy as np

from adapters.arrays import Array, Indices, Mask
from fluid_participant.domain.boundaries import Boundaries
from fluid_participant.domain.properties import Property
from fluid_participant.mesh.faces import Faces, centre_value, face_at
from fluid_participant.mesh.geometry import build_geometry, dot
from fluid_participant.mesh.vectors import cross, per_axis, plus, row, scaled, set_row
from fluid_participant.mesh.wall_distance import wall_distances
from fluid_participant.periodic.cells import PeriodicCells, PeriodicJacobian
from fluid_participant.schemes.gradients import Gradient
from fluid_participant.schemes.stencils import gradient_stencil
from heatseam.fluid_problem import FluidProblem
from heatseam.inflow import with_inflow_velocities
from heatseam.kernels import shared, span
from heatseam.linalg.jacobian import ColouredJacobian
from heatseam.mesh.topology import find_rows

# Rows of the unknowns, which are shaped (rows, cells): `Domain.velocity_rows`, its `pressure_row`,
# those of a turbulence model, any swirl, and the temperature. They also hold the balances of
# momentum, mass, turbulence, angular momentum and energy.
SWIRL, TEMPERATURE = -2, -1
FLOW = slice(0, -1)
HEAT = slice(-1, None)
EVERYTHING = slice(None)


class Domain:
    """What it says of the whole domain is collective; see `Partition`."""

    def __init__(self, problem: FluidProblem) -> None:
        problem = with_inflow_velocities(problem)
        self.periodic = PeriodicCells(problem) if problem.periodic else None
        self.problem = problem = self.periodic.problem if self.periodic else problem
        self.partition = problem.partition
        self.geometry = geometry = build_geometry(problem.mesh, problem.axisymmetric)
        self.faces = geometry.faces
        self.velocity_rows, self.pressure_row = slice(0, geometry.dimension), geometry.dimension
        self.boundaries = Boundaries(problem, geometry)
        owned = np.arange(geometry.cell_count) < (self.partition.owned or geometry.cell_count)
        self.own = np.r_[owned, self.boundaries.own]  # of the cells and ghosts: not in the halo
        self.size = self._diameter()
        self.stencil = gradient_stencil(geometry)
        material, centres = problem.material, geometry.centres
        self.density = Property(material.density, centres)  # at the problem's pressure
        self.viscosity = Property(material.viscosity, centres)
        self.conductivity = Property(material.conductivity, centres)
        self.heat_capacity = Property(material.heat_capacity, centres)
        self.source = Property(problem.source, centres)
        self.heated = bool(problem.source.depends_on or problem.source(centres[0]))
        self._gradients: dict[bytes, Gradient] = {}
        self._jacobians: dict[int, ColouredJacobian] = {}

    def gradient(self, given: Mask, sloped: Mask) -> Gradient:
        key = given.tobytes() + sloped.tobytes()
        if key not in self._gradients:
            self._gradients[key] = Gradient(self.geometry, self.stencil, given, sloped)
        return self._gradients[key]

    def jacobian(self, reach: int) -> ColouredJacobian:
        """Of Jacobians that couple cells up to `reach` faces apart, which is 1 or 2."""
        if reach not in self._jacobians:
            near, cells = self.geometry.adjacency, self.periodic
            near = cells.folded(near) if cells else near
            graph = near if reach == 1 else near @ near
            self._jacobians[reach] = (
                PeriodicJacobian(graph, cells, reach > 1)
                if cells
                else ColouredJacobian(graph, self.partition, wide=reach > 1)
            )
        return self._jacobians[reach]

    def curl(self, vectors: Array, gradients: Array) -> Array:
        """Of a vector field in each cell, by Stokes' theorem: (cells, 3)."""
        geometry, sums = self.geometry, np.zeros((self.geometry.cell_count, 3))
        _circulate(geometry.split, self.faces, geometry.flat_areas, vectors, gradients, sums)
        return sums / geometry.flat_volumes[:, None]

    def extended(self, cell_values: Array) -> Array:
        """Cell values followed by ghosts that copy their owners."""
        ghosts = cell_values.take(self.geometry.boundary_faces.owner, axis=-1)
        return np.concatenate([cell_values, ghosts], axis=-1)

    def mean(self, values: Array) -> float:
        """The plain mean of values at cells and ghosts."""
        total, count = self.partition.sum(np.array([values[self.own].sum(), self.own.sum()]))
        return float(total / count)

    def largest(self, values: Array) -> float:
        """Of values at the cells, or at cells and ghosts. A nan prevails."""
        own = values if self.partition.owned is None else values[self.own[: len(values)]]
        largest = float(own.max())
        return self.partition.max(np.inf if np.isnan(largest) else largest)

    def place_of_largest(self, values: Array) -> str:
        """For a message."""
        own = np.where(self.own[: len(values)], np.nan_to_num(values, nan=np.inf), -np.inf)
        at = int(own.argmax())
        return max(self.partition.gather((float(own[at]), self.place(at))))[1]

    def place(self, cell: int) -> str:
        return "(" + ", ".join(f"{x:.4g}" for x in self.geometry.centres[cell]) + ")"

    @cached_property
    def crossed_areas(self) -> Array:
        """The faces' `flat_areas`, but zero for those that only make a plane flow a solid one."""
        geometry, spanwise = self.geometry, self.boundaries.spanwise
        if not spanwise.any():
            return geometry.flat_areas
        return geometry.flat_areas * np.r_[np.ones(geometry.inner_count), ~spanwise]

    @cached_property
    def cell_lengths(self) -> Array:
        """The sum of a box's extents, so that a thin wall cell counts by its length."""
        faces, count = self.faces, self.geometry.cell_count
        parts = [self.crossed_areas / 2] * 2
        if self.geometry.dimension == 3:
            reaches, crossed = (faces.reach, faces.reach - faces.offset), self.crossed_areas > 0
            parts = [np.sqrt(dot(reach.T, reach.T)) * crossed for reach in reaches]
        own, other = (
            np.bincount(faces.owner, parts[0], count),
            np.bincount(faces.neighbour, parts[1]),
        )
        return np.add(own, other[:count], dtype=float)

    @cached_property
    def periodic_faces(self) -> dict[str, Indices]:
        """By boundary. They are inner faces, whose normals point into the halo."""
        if not self.periodic:
            return {}
        mesh, corners = self.periodic.original.mesh, self.geometry.corners
        at = np.flatnonzero(self.own[self.faces.owner] & ~self.own[self.faces.neighbour])
        return {
            name: at[find_rows(mesh.boundaries[name], corners[at].astype(np.int64))]
            for pair in self.problem.periodic
            for name in (pair.name, pair.partner)
        }

    @cached_property
    def original_faces(self) -> Indices:
        """For each boundary face itself, or in a periodic halo, the one that it repeats."""
        found, named = np.arange(len(self.boundaries.own)), self.boundaries.named
        for name, sources in self.periodic.facets.items() if self.periodic else ():
            found[named[name]] = named[name][sources]
        return found

    @cached_property
    def wall_distance(self) -> Array:
        geometry, kinds = self.geometry, self.boundaries
        walls = geometry.inner_count + np.flatnonzero(kinds.wall & kinds.own)
        surface = self.partition.joined(geometry.simplices(walls)[0])
        surface = self.periodic.repeated(surface) if self.periodic else surface
        distances = wall_distances(geometry.centres[geometry.cells], surface)
        if len(self.faces.warp):  # a face may be warped by more than its cell is thick
            walls = walls[self.faces.warp[walls].any(axis=(1, 2))]
            np.maximum.at(distances, self.faces.owner[walls], 0.8 * self.faces.distance[walls])
        return self.partition.refresh(distances)

    def _diameter(self) -> float:
        """A length of the whole domain that turning it does not change."""
        mesh = (self.periodic.original if self.periodic else self.problem).mesh
        points = np.ascontiguousarray(mesh.points.T)
        sums = self.partition.sum(np.r_[points.sum(axis=1), points.shape[1]])
        points = points - sums[:-1, None] / sums[-1]
        return 2 * self.partition.max(float(np.sqrt(dot(points, points).max())))


@shared
def _circulate(
    begin: int, end: int, faces: Faces, areas: Array, vectors: Array, gradients: Array, sums: Array
) -> None:
    for f in span(begin, end):
        face = face_at(faces, f, faces.owner)
        turn = cross(
            scaled(areas[f], face.normal), per_axis(centre_value, vectors, gradients, face)
        )
        set_row(sums, face.owner, plus(row(sums, face.owner, turn), 1.0, turn))
        if face.neighbour < len(sums):
            set_row(sums, face.neighbour, plus(row(sums, face.neighbour, turn), -1.0, turn))
