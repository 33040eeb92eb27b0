"""Everything about a fluid problem that does not change while it is solved."""

from functools import cached_property

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.boundaries import Boundaries
from fluid_participant.compiled import shared, span
from fluid_participant.faces import Faces, centre_value, face_at, pass_on
from fluid_participant.geometry import build_geometry
from fluid_participant.gradients import Gradient, gradient_stencil
from fluid_participant.linear.jacobian import Sampler
from fluid_participant.properties import Property
from fluid_participant.turbulence import wall_distances
from fluid_participant.vectors import DIMENSION, inner, per_axis, row
from heatseam.problems import FluidProblem

# Rows of the unknowns, which are shaped (rows, cells). The flow's rows come first. The same rows
# hold the balances of momentum, mass, nu-tilde and energy.
VELOCITY = slice(0, DIMENSION)
PRESSURE = DIMENSION
WORKING_VISCOSITY = DIMENSION + 1  # nu-tilde, in turbulent flow only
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
        self.turbulent = problem.turbulence != "laminar"
        self.shape = (DIMENSION + 2 + self.turbulent, self.geometry.cell_count)
        material, centres = problem.material, self.geometry.centres
        self.density = Property(material.density, centres)  # at the problem's pressure
        self.viscosity = Property(material.viscosity, centres)
        self.conductivity = Property(material.conductivity, centres)
        self.heat_capacity = Property(material.heat_capacity, centres)
        self.source = Property(problem.source, centres)
        self.heated = bool(problem.source.depends_on or problem.source(centres[0]))
        self._gradients: dict[bytes, Gradient] = {}
        self._samplers: dict[int, Sampler] = {}

    def gradient(self, given: Mask, sloped: Mask) -> Gradient:
        key = given.tobytes() + sloped.tobytes()
        if key not in self._gradients:
            self._gradients[key] = Gradient(self.geometry, self.stencil, given, sloped)
        return self._gradients[key]

    def sampler(self, reach: int) -> Sampler:
        """Of Jacobians that couple cells up to `reach` faces apart, which is 1 or 2."""
        if reach not in self._samplers:
            near = self.geometry.adjacency
            self._samplers[reach] = Sampler(near if reach == 1 else near @ near)
        return self._samplers[reach]

    def face_sum(self, vectors: Array, gradients: Array, pieces: Array) -> Array:
        """For each cell, the sum over its faces of a vector field times their `pieces`.

        A piece is a vector that turns round as seen from the other side, such as the normal.
        """
        sums = np.zeros(self.geometry.cell_count)
        _sum_around(self.geometry.split, self.faces, vectors, gradients, pieces, sums)
        return sums

    def extended(self, cell_values: Array) -> Array:
        """Cell values followed by ghosts that copy their owners."""
        ghosts = cell_values.take(self.geometry.rim.owner, axis=-1)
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
        pass_on(sums, face, inner(value, row(pieces, f)))
