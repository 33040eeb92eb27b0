"""Everything about a fluid problem that does not change while it is solved."""

from functools import cached_property

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.domain.boundaries import Boundaries
from fluid_participant.domain.properties import Property
from fluid_participant.mesh.faces import Faces, centre_value, face_at, scatter_flux
from fluid_participant.mesh.geometry import build_geometry
from fluid_participant.mesh.vectors import DIMENSION, inner, per_axis, row
from fluid_participant.mesh.wall_distance import wall_distances
from fluid_participant.schemes.gradients import Gradient, gradient_stencil
from heatseam.kernels import shared, span
from heatseam.linalg.jacobian import ColouredJacobian
from heatseam.problems import FluidProblem

# Rows of the unknowns, which are shaped (rows, cells). The flow's rows come first. The same rows
# hold the balances of momentum, mass and energy. Those of a turbulence model follow the pressure.
VELOCITY = slice(0, DIMENSION)
PRESSURE = DIMENSION
TEMPERATURE = -1
FLOW = slice(0, -1)
HEAT = slice(-1, None)
EVERYTHING = slice(None)


class Domain:
    def __init__(self, problem: FluidProblem) -> None:
        self.problem = problem
        self.geometry = build_geometry(problem.mesh, problem.axisymmetric)
        self.faces = self.geometry.faces
        self.boundaries = Boundaries(problem, self.geometry)
        self.stencil = gradient_stencil(self.geometry)
        material, centres = problem.material, self.geometry.centres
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
            near = self.geometry.adjacency
            self._jacobians[reach] = ColouredJacobian(near if reach == 1 else near @ near)
        return self._jacobians[reach]

    def face_sum(self, vectors: Array, gradients: Array, pieces: Array) -> Array:
        """For each cell, the sum over its faces of a vector field times their `pieces`.

        A piece is a vector that turns round as seen from the other side, such as the normal.
        """
        sums = np.zeros(self.geometry.cell_count)
        _sum_around(self.geometry.split, self.faces, vectors, gradients, pieces, sums)
        return sums

    def extended(self, cell_values: Array) -> Array:
        """Cell values followed by ghosts that copy their owners."""
        ghosts = cell_values.take(self.geometry.boundary_faces.owner, axis=-1)
        return np.concatenate([cell_values, ghosts], axis=-1)

    def place(self, cell: int) -> str:
        return "({:.4g}, {:.4g})".format(*self.geometry.centres[cell])

    @cached_property
    def tangents(self) -> Array:
        """Of each face, from its first point to its second: counter-clockwise round its owner."""
        start, end = self.geometry.mesh.points[self.geometry.edges.T]
        return np.ascontiguousarray(end - start, float)

    @cached_property
    def wall_distance(self) -> Array:
        geometry = self.geometry
        ends = geometry.mesh.points[geometry.edges[geometry.outer][self.boundaries.wall].T]
        return wall_distances(geometry.centres[geometry.cells], *np.ascontiguousarray(ends))


@shared
def _sum_around(
    begin: int, end: int, faces: Faces, vectors: Array, gradients: Array, pieces: Array, sums: Array
) -> None:
    for f in span(begin, end):
        face = face_at(faces, f, faces.owner)
        value = per_axis(centre_value, vectors, gradients, face)
        scatter_flux(sums, face, inner(value, row(pieces, f)))
