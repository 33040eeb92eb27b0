"""Everything about a fluid problem that does not change while it is solved."""

from functools import cached_property

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant import face_loops
from fluid_participant.boundaries import Boundaries
from fluid_participant.geometry import DIMENSION, build_geometry
from fluid_participant.gradients import Gradient, gradient_stencil
from fluid_participant.linear.fronts import index_arrays
from fluid_participant.linear.jacobian import Sampler
from fluid_participant.turbulence import wall_distances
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
        self.near = index_arrays(self.stencil)
        self.turbulent = problem.turbulence != "laminar"
        self.shape = (DIMENSION + 2 + self.turbulent, self.geometry.cell_count)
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

    def outflow(self, flux: Array) -> Array:
        return face_loops.outflow(self.faces, flux, self.geometry.cell_count)

    def gauss_slope(self, face_values: Array, axis: int) -> Array:
        """The mean derivative in each cell, from the values on its own faces."""
        return self.outflow(face_values * self._sides[axis]) / self.geometry.sections

    def across(self, coefficient: Array) -> Array:
        """A molecular coefficient on the faces; at the boundary, its mean from cell to face."""
        geometry = self.geometry
        result = face_loops.interpolate(self.faces, coefficient)
        result[geometry.outer] = (result[geometry.outer] + coefficient[geometry.rim.owner]) / 2
        return result

    def extended(self, cell_values: Array) -> Array:
        """Cell values followed by ghosts that copy their owners."""
        return np.concatenate([cell_values, cell_values[..., self.geometry.rim.owner]], axis=-1)

    def place(self, cell: int) -> str:
        return "({:.4g}, {:.4g})".format(*self.geometry.centres[cell])

    @cached_property
    def _sides(self) -> Array:
        return self.geometry.normals * self.geometry.lengths

    @cached_property
    def wall_distance(self) -> Array:
        geometry = self.geometry
        ends = geometry.mesh.points[geometry.edges[geometry.outer][self.boundaries.wall].T]
        return wall_distances(geometry.centres[geometry.cells], *np.ascontiguousarray(ends))
