"""The mass that crosses each face, with Rhie and Chow's tie to the pressure."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.domain.domain import Domain
from fluid_participant.domain.flow_fields import FlowFields, effective_viscosity
from fluid_participant.mesh.faces import (
    Faces,
    between,
    centre_value,
    face_at,
    face_gradient,
    scatter_flux,
    slope_excess,
)
from fluid_participant.mesh.vectors import Vector, contracted, inner, per_axis, tensor_at
from heatseam.kernels import Bundle, Split, kernel, shared, span
from heatseam.linalg.graph import Cells

SPEED_FLOOR = 0.3  # of the driving speed: keeps the tie small where fluid is at rest
# The most steps in a relaxation time. With more, the pressure of a sudden start would stir the
# fluid and resist solving. Steps that follow the heat need not keep the flow's order in time.
# In space, the wider factors that many steps call for are too large.
MOST_STEPS, FEW_STEPS = 50.0, 2.0


def most_steps(domain: Domain) -> float:
    plane = domain.geometry.dimension == 2 or domain.partition.any(domain.boundaries.spanwise)
    return MOST_STEPS if plane and not domain.problem.partner else FEW_STEPS


@dataclass(frozen=True, eq=False)
class _Shapes(Bundle):
    """The diagonal of the momentum balance per volume, from the shape of each cell alone."""

    crossing: Array  # u . crossing u is the square of the convective rate
    viscous: Array  # times nu
    inverse_length: Array
    zero: Vector


class MassFlux:
    """m = (rho u . n - tau (dp/dn - mean(grad p) . n)) A, kg/s, with a relaxation time tau.

    That time holds no step size, or the order in time and the steady state would depend on it.
    Only steps of a small Courant number shorten it.
    """

    def __init__(self, domain: Domain) -> None:
        geometry, count = domain.geometry, domain.geometry.cell_count
        self._geometry, self._open = geometry, domain.boundaries.inlet | domain.boundaries.outlet
        self._most_steps = most_steps(domain)
        crossing = np.zeros((geometry.dimension, geometry.dimension, count))
        self._shapes = _Shapes(
            crossing, np.zeros(count), 1 / domain.cell_lengths, domain.faces.zero
        )
        _measure_shapes(domain.faces, domain.crossed_areas, geometry.flat_volumes, self._shapes)

    def __call__(
        self, fields: FlowFields, speed: float, step: float, outflow: Array
    ) -> tuple[Array, Cells]:
        """The fluxes, and the cells upwind of them. It adds each cell's net flux to `outflow`."""
        geometry, faces = self._geometry, self._geometry.faces
        time = np.empty_like(fields.pressure)
        limits, cells = (
            (SPEED_FLOOR * speed, self._most_steps * step),
            Split.evenly(geometry.cell_count),
        )
        _relaxation_times(cells, self._shapes, fields, *limits, time)
        time[geometry.ghosts] = time[geometry.boundary_faces.owner]
        flux, upwind = np.empty_like(faces.area), np.empty_like(faces.owner)
        _cross(geometry.split, faces, self._open, fields, time, flux, upwind, outflow)
        return flux, upwind


@kernel
def _measure_shapes(faces: Faces, areas: Array, volumes: Array, shapes: _Shapes) -> None:
    for f in range(len(areas)):
        for cell in (faces.owner[f], faces.neighbour[f]):
            if cell < len(volumes):
                share = (areas[f] / volumes[cell]) ** 2 / 2
                for i in range(len(shapes.zero)):
                    for j in range(len(shapes.zero)):
                        shapes.crossing[i, j, cell] += (
                            share * faces.normal[f, i] * faces.normal[f, j]
                        )
                shapes.viscous[cell] += areas[f] / (faces.distance[f] * volumes[cell])


@shared
def _relaxation_times(
    begin: int,
    end: int,
    shapes: _Shapes,
    fields: FlowFields,
    floor: float,
    longest: float,
    time: Array,
) -> None:
    """Of each cell's momentum."""
    for cell in span(begin, end):
        viscosity = effective_viscosity(fields, cell)
        square = (viscosity / fields.density[cell] * shapes.viscous[cell]) ** 2
        square += (floor * shapes.inverse_length[cell]) ** 2
        for i in range(len(shapes.zero)):
            for j in range(i, len(shapes.zero)):
                product = fields.velocity[i, cell] * fields.velocity[j, cell]
                square += (1 if i == j else 2) * shapes.crossing[i, j, cell] * product
        time[cell] = min(1 / np.sqrt(square), longest)


@shared
def _cross(
    begin: int,
    end: int,
    faces: Faces,
    open_faces: Mask,
    fields: FlowFields,
    time: Array,
    flux: Array,
    upwind: Cells,
    outflow: Array,
) -> None:
    for f in span(begin, end):
        face, mass = face_at(faces, f, faces.owner), 0.0
        if face.neighbour < len(outflow) or open_faces[face.neighbour - len(outflow)]:
            velocity = per_axis(centre_value, fields.velocity, fields.gradient, face)
            ripple = slope_excess(fields.pressure, fields.pressure_gradient, face)
            speed = inner(velocity, face.normal)
            if len(faces.warp):
                slopes = per_axis(face_gradient, fields.velocity, fields.gradient, face)
                speed += contracted(slopes, tensor_at(faces.warp, f, velocity))
            mass = (
                between(fields.density, face) * speed - between(time, face) * ripple
            ) * face.area
        flux[f], upwind[f] = mass, face.owner if mass >= 0 else face.neighbour
        scatter_flux(outflow, face, mass)
