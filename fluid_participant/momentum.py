"""What the faces do to momentum: convection, pressure and friction."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant import friction, limiter
from fluid_participant.boundaries import BoundaryData
from fluid_participant.compiled import NOTHING, Bundle, inlined, kernel, shared, span
from fluid_participant.domain import Domain
from fluid_participant.equation_of_state import EquationOfState
from fluid_participant.faces import Face, Faces, across, between, centre_value, face_at
from fluid_participant.graph import Cells, Graph
from fluid_participant.lagging import Lag
from fluid_participant.motion import Motion, effective_viscosity
from fluid_participant.vectors import (
    DIMENSION,
    ZERO,
    Vector,
    column,
    inner,
    per_axis,
    plus,
    row,
    scaled,
    set_column,
    set_row,
)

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
            rings = geometry.lengths, geometry.volumes / geometry.sections
        self._layout = _Layout(
            geometry.faces, domain.stencil, *rings, kinds.outlet, kinds.slip, law.expands / 3
        )

    def __call__(
        self,
        motion: Motion,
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
        hoop, around = NOTHING, lag.far("around", lambda: motion.velocity)
        if geometry.axisymmetric:
            hoop = motion.velocity[0, geometry.cells] / geometry.centres[geometry.cells, 0]
            hoop = domain.extended(hoop)
            loss[0] += friction.hoop_resistance(geometry, motion, hoop, layout.bulk)
        scheme = *crossing, speed is not None, around, SLACK * (speed or 0.0)
        convection = _Convection(*scheme, np.empty((0, DIMENSION)))
        if speed is not None and (lag.holds_wide or upwinded is not None):
            held = lag.wide("momentum", lambda: self._increments(motion, convection, upwinded))
            convection = _Convection(*scheme, held)
        resting = domain.boundaries.wall & ~data.velocity.any(axis=0)
        traction = np.empty((DIMENSION, len(resting)))
        work = np.empty_like(geometry.lengths) if self._works else NOTHING
        _exchange(geometry.split, layout, motion, convection, hoop, resting, loss, traction, work)
        return traction, work

    def _increments(self, motion: Motion, convection: _Convection, upwinded: Mask | None) -> Array:
        increments = np.empty_like(self._layout.faces.normal)
        _find_increments(self._layout, motion, convection, increments)
        if upwinded is not None:
            increments[np.append(upwinded, False).take(convection.upwind, mode="clip")] = 0.0
        return increments


@inlined
def _increment(layout: _Layout, motion: Motion, convection: _Convection, face: Face) -> Vector:
    room = convection.around, layout.stencil, convection.slack
    return limiter.vector_increment(motion.velocity, motion.gradient, face, *room)


@kernel
def _find_increments(
    layout: _Layout, motion: Motion, convection: _Convection, increments: Array
) -> None:
    for f in range(len(increments)):
        face = face_at(layout.faces, f, convection.upwind)
        set_row(increments, f, _increment(layout, motion, convection, face))


@shared
def _exchange(
    begin: int,
    end: int,
    layout: _Layout,
    motion: Motion,
    convection: _Convection,
    hoop: Array,
    resting: Mask,
    loss: Array,
    rim_traction: Array,
    work: Array,
) -> None:
    for f in span(begin, end):
        face, mass = face_at(layout.faces, f, convection.upwind), convection.mass_flux[f]
        rim, carried = face.neighbour - loss.shape[1], column(motion.velocity, face.upwind)
        if len(convection.held):
            carried = plus(carried, 1.0, row(convection.held, f))
        elif convection.second_order:
            carried = plus(carried, 1.0, _increment(layout, motion, convection, face))
        if rim >= 0 and mass < 0 and layout.outlet[rim]:
            carried = _drawn_in(carried, face.normal)

        direct, transposed = friction.strains(motion, hoop, layout.bulk, face)
        if rim >= 0 and resting[rim]:
            transposed = ZERO
        viscosity = across(motion.viscosity, face, rim >= 0)
        if len(motion.eddy_viscosity):
            viscosity += between(motion.eddy_viscosity, face)
        traction = scaled(viscosity, plus(direct, 1.0, transposed))
        if rim >= 0:
            if layout.slip[rim]:
                traction = scaled(inner(traction, face.normal), face.normal)
            set_column(rim_traction, rim, traction)

        flux = plus(scaled(mass, carried), -face.area, traction)
        pressure = centre_value(motion.pressure, motion.pressure_gradient, face)
        forces = flux, scaled(face.area, transposed), scaled(pressure, face.normal)
        _book(loss, face.owner, 1.0, forces, layout, motion, f)
        if rim < 0:
            _book(loss, face.neighbour, -1.0, forces, layout, motion, f)
        if len(work):
            velocity = per_axis(centre_value, motion.velocity, motion.gradient, face)
            work[f] = mass * inner(carried, carried) / 2 - inner(traction, velocity) * face.area


@inlined
def _book(
    loss: Array,
    cell: int,
    sign: float,
    forces: tuple[Vector, Vector, Vector],
    layout: _Layout,
    motion: Motion,
    f: int,
) -> None:
    """The flux; the transposed strain, at the cell's viscosity; and the pressure, at its girth."""
    flux, transposed, push = forces
    area = layout.lengths[f] * layout.girths[cell] if len(layout.girths) else layout.faces.area[f]
    total = plus(plus(flux, effective_viscosity(motion, cell), transposed), area, push)
    set_column(loss, cell, plus(column(loss, cell), sign, total))


@inlined
def _drawn_in(velocity: Vector, normal: Vector) -> Vector:
    """Backflow enters along the normal, unless it only grazes the outlet."""
    entering = inner(velocity, normal)
    along = plus(velocity, -entering, normal)
    grazing = GRAZING**2 * inner(along, along)
    kept = grazing / (grazing + entering**2) if grazing > 0 else 0.0
    return plus(scaled(entering, normal), kept, along)
