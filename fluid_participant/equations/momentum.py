"""Momentum fluxes: div(rho u u) + grad p - div tau, integrated over the faces of each cell, N."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import Domain
from fluid_participant.domain.flow_fields import FlowFields, eddies_at, effective_viscosity
from fluid_participant.equations import viscous_stress
from fluid_participant.equations.equation_of_state import EquationOfState
from fluid_participant.mesh.faces import (
    Face,
    Faces,
    across,
    centre_value,
    face_at,
    mean_gradient,
)
from fluid_participant.mesh.vectors import (
    Vector,
    applied,
    column,
    inner,
    per_axis,
    plus,
    row,
    scaled,
    set_column,
    set_row,
    tensor_at,
)
from fluid_participant.schemes import limiter
from fluid_participant.schemes.lagging import Lag
from heatseam.kernels import NOTHING, Bundle, inlined, kernel, shared, span
from heatseam.linalg.graph import Cells, Graph

SLACK = 0.01  # of the driving speed: the overshoot that the limiter lets pass
GRAZING = 0.1  # backflow flatter than this slope keeps its velocity along the outlet


@dataclass(frozen=True, eq=False)
class _Layout(Bundle):
    faces: Faces
    stencil: Graph
    lengths: Array  # of the faces in the plane, if axisymmetric
    girths: Array  # of the cells, if axisymmetric
    outlet: Mask
    slip: Mask
    bulk: float  # the share of div u in the stress's direct part


@dataclass(frozen=True, eq=False)
class _Convection(Bundle):
    mass_flux: Array
    upwind: Cells
    second_order: bool
    around: Array  # the velocity that sets the limiter's room
    slack: float
    held: Array  # increments to take instead of finding them, or none


class Momentum:
    def __init__(self, domain: Domain, law: EquationOfState) -> None:
        geometry, kinds = domain.geometry, domain.boundaries
        self._domain, self._works = domain, law.compressible
        rings = NOTHING, NOTHING
        if geometry.axisymmetric:
            rings = geometry.flat_areas, geometry.volumes / geometry.flat_volumes
        self._layout = _Layout(
            geometry.faces, domain.stencil, *rings, kinds.outlet, kinds.slip, law.expands / 3
        )

    def __call__(
        self,
        fields: FlowFields,
        crossing: tuple[Array, Cells],
        speed: float | None,
        upwinded: Mask | None,
        data: BoundaryData,
        lag: Lag,
        loss: Array,
    ) -> tuple[Array, Array]:
        """Add to each cell's `loss`; without a driving `speed`, by first-order convection.

        What leaves the `upwinded` cells is convected at first order in any case.

        Returns the viscous stress on the owners of the boundary faces, Pa, and if the flow is
        compressible, the kinetic energy and the work of friction that cross each face, W.
        """
        domain, layout, geometry = self._domain, self._layout, self._domain.geometry
        hoop, around = NOTHING, lag.far("around", lambda: fields.velocity)
        if geometry.axisymmetric:
            hoop = fields.velocity[0, geometry.cells] / geometry.centres[geometry.cells, 0]
            hoop = domain.extended(hoop)
            loss[0] += viscous_stress.hoop_resistance(geometry, fields, hoop, layout.bulk)
        scheme = *crossing, speed is not None, around, SLACK * (speed or 0.0)
        convection = _Convection(*scheme, np.empty((0, geometry.dimension)))
        if speed is not None and (lag.holds_wide or upwinded is not None):
            held = lag.wide("momentum", lambda: self._increments(fields, convection, upwinded))
            convection = _Convection(*scheme, held)
        resting = domain.boundaries.wall & ~data.velocity.any(axis=0)
        traction = np.empty((geometry.dimension, len(resting)))
        work = np.empty_like(geometry.flat_areas) if self._works else NOTHING
        _exchange(geometry.split, layout, fields, convection, hoop, resting, loss, traction, work)
        return traction, work

    def _increments(
        self, fields: FlowFields, convection: _Convection, upwinded: Mask | None
    ) -> Array:
        increments = np.empty_like(self._layout.faces.normal)
        _find_increments(self._layout, fields, convection, increments)
        if upwinded is not None:
            increments[np.append(upwinded, False).take(convection.upwind, mode="clip")] = 0.0
        return increments


@inlined
def _increment(layout: _Layout, fields: FlowFields, convection: _Convection, face: Face) -> Vector:
    room = convection.around, layout.stencil, convection.slack
    return limiter.vector_increment(fields.velocity, fields.gradient, face, *room)


@kernel
def _find_increments(
    layout: _Layout, fields: FlowFields, convection: _Convection, increments: Array
) -> None:
    for f in range(len(increments)):
        face = face_at(layout.faces, f, convection.upwind)
        set_row(increments, f, _increment(layout, fields, convection, face))


@shared
def _exchange(
    begin: int,
    end: int,
    layout: _Layout,
    fields: FlowFields,
    convection: _Convection,
    hoop: Array,
    resting: Mask,
    loss: Array,
    boundary_traction: Array,
    work: Array,
) -> None:
    for f in span(begin, end):
        face, mass = face_at(layout.faces, f, convection.upwind), convection.mass_flux[f]
        boundary, carried = (
            face.neighbour - loss.shape[1],
            column(fields.velocity, face.upwind, face.normal),
        )
        if len(convection.held):
            carried = plus(carried, 1.0, row(convection.held, f, carried))
        elif convection.second_order:
            carried = plus(carried, 1.0, _increment(layout, fields, convection, face))
        if boundary >= 0 and mass < 0 and layout.outlet[boundary]:
            carried = _drawn_in(carried, face.normal)

        direct, transposed = viscous_stress.strains(fields, hoop, layout.bulk, face)
        if boundary >= 0 and resting[boundary]:
            transposed = layout.faces.zero
        viscosity = across(fields.viscosity, face, boundary >= 0)
        viscosity += eddies_at(fields.eddy_viscosity, fields.eddy_shares, face, f)
        traction = scaled(viscosity, plus(direct, 1.0, transposed))
        if boundary >= 0:
            if layout.slip[boundary]:
                traction = scaled(inner(traction, face.normal), face.normal)
            set_column(boundary_traction, boundary, traction)

        flux = plus(scaled(mass, carried), -face.area, traction)
        pressure = centre_value(fields.pressure, fields.pressure_gradient, face)
        push = scaled(pressure, face.normal)
        if len(layout.faces.warp):
            slope = mean_gradient(fields.pressure_gradient, face)
            push = plus(push, 1.0, applied(tensor_at(layout.faces.warp, f, push), slope))
        forces = flux, scaled(face.area, transposed), push
        _accumulate(loss, face.owner, 1.0, forces, layout, fields, f)
        if boundary < 0:
            _accumulate(loss, face.neighbour, -1.0, forces, layout, fields, f)
        if len(work):
            velocity = per_axis(centre_value, fields.velocity, fields.gradient, face)
            work[f] = mass * inner(carried, carried) / 2 - inner(traction, velocity) * face.area


@inlined
def _accumulate(
    loss: Array,
    cell: int,
    sign: float,
    forces: tuple[Vector, Vector, Vector],
    layout: _Layout,
    fields: FlowFields,
    f: int,
) -> None:
    """The flux; the transposed strain, at the cell's viscosity; and the pressure, at its girth."""
    flux, transposed, push = forces
    area = layout.lengths[f] * layout.girths[cell] if len(layout.girths) else layout.faces.area[f]
    total = plus(plus(flux, effective_viscosity(fields, cell), transposed), area, push)
    set_column(loss, cell, plus(column(loss, cell, total), sign, total))


@inlined
def _drawn_in(velocity: Vector, normal: Vector) -> Vector:
    """Backflow enters along the normal, unless it only grazes the outlet."""
    entering = inner(velocity, normal)
    along = plus(velocity, -entering, normal)
    grazing = GRAZING**2 * inner(along, along)
    kept = grazing / (grazing + entering**2) if grazing > 0 else 0.0
    return plus(scaled(entering, normal), kept, along)
