"""Angular momentum about the axis: d(rho r w)/dt + div(rho u r w) = div(mu r^2 grad(w / r)).

The swirl w also presses outwards with rho w^2 / r. A body that turns as a whole feels no friction,
and a free vortex is carried unchanged, on any mesh.
"""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import Domain
from fluid_participant.domain.flow_fields import FlowFields, eddies_at
from fluid_participant.domain.swirl_fields import SwirlFields
from fluid_participant.mesh.faces import (
    Faces,
    across,
    between,
    face_at,
    face_gradient,
    scatter_flux,
)
from fluid_participant.mesh.geometry import dot
from fluid_participant.mesh.vectors import inner
from fluid_participant.schemes import limiter
from fluid_participant.schemes.lagging import Lag
from fluid_participant.turbulence.walls import WallLayer
from heatseam.kernels import Bundle, kernel, shared, span
from heatseam.linalg.graph import Cells

SLACK = 1e-3  # of the driving speed times the largest radius


@dataclass(frozen=True, eq=False)
class _Transport(Bundle):
    mass_flux: Array
    upwind: Cells
    carried: Array  # r w on each face
    squares: Array  # of the faces' radii
    given: Mask  # boundary faces that hold the fluid


class Swirl:
    def __init__(self, domain: Domain) -> None:
        self._domain, geometry, kinds = domain, domain.geometry, domain.boundaries
        self._radius = np.ascontiguousarray(geometry.centres[:, 0])
        self._given = (kinds.inlet | kinds.wall) & (self._radius[geometry.ghosts] > 0)
        self._gradient = domain.gradient(self._given, ~self._given)
        self._squares = (self._radius[domain.faces.owner] + domain.faces.reach[:, 0]) ** 2
        self.lever = domain.largest(self._radius)

    def fields(
        self, unknown: Array, data: BoundaryData, layer: WallLayer | None, lag: Lag
    ) -> SwirlFields:
        geometry, given, radius = self._domain.geometry, self._given, self._radius
        rate = self._domain.extended(unknown / radius[geometry.cells] ** 2)
        rate[geometry.ghosts][given] = data.swirl[given] / radius[geometry.ghosts][given]
        straight = rate
        if layer:
            straight = layer.straightened(rate, rate[layer.walls.owners] - rate[layer.walls.ghosts])
        gradient = lag.gradient("swirl", self._gradient, straight)
        rate[geometry.ghosts] += ~given * dot(gradient[geometry.ghosts].T, geometry.sideways.T)
        return SwirlFields(radius, rate, gradient)

    def add_loss(
        self,
        swirl: SwirlFields,
        fields: FlowFields,
        crossing: tuple[Array, Cells],
        speed: float | None,
        lag: Lag,
        loss: Array,
        work: Array,
    ) -> Array:
        """To the last row and the radial one, and to any `work`; without a `speed` at first order.

        Returns the viscous stress round the axis on the owners of the boundary faces, Pa.
        """
        domain, geometry = self._domain, self._domain.geometry
        cells, momentum = geometry.cells, swirl.speed * swirl.radius
        entering = np.r_[momentum[cells], momentum[geometry.ghosts] * self._given]  # backflow: none
        carried = entering[crossing[1]]
        if speed is not None:
            carried += lag.wide(
                "swirl increments", lambda: self._increments(swirl, crossing[1], speed, lag)
            )
        transport, stress = (
            _Transport(*crossing, carried, self._squares, self._given),
            np.zeros(len(self._given)),
        )
        _exchange(geometry.split, domain.faces, fields, swirl, transport, loss[-1], stress, work)
        loss[0] -= (fields.density * swirl.rate * swirl.speed)[cells] * geometry.volumes
        return stress

    def _increments(self, swirl: SwirlFields, upwind: Cells, speed: float, lag: Lag) -> Array:
        """Limited to the range of r w, whose extremes lie on the boundary or at the start."""
        domain, momentum = self._domain, swirl.speed * swirl.radius
        gradient = swirl.radius[:, None] ** 2 * swirl.gradient
        gradient[:, 0] += 2 * swirl.speed
        low, high = lag.far(
            "swirl bounds", lambda: (-domain.largest(-momentum), domain.largest(momentum))
        )
        slack = SLACK * (speed * self.lever + high - low)
        bounds = limiter.Bounds(min(low, 0.0), max(high, 0.0), slack, domain.geometry.cell_count)
        increments = np.zeros(len(upwind))
        _find_increments(domain.faces, upwind, momentum, gradient, bounds, increments)
        return increments


@kernel
def _find_increments(
    faces: Faces,
    upwind: Cells,
    values: Array,
    gradient: Array,
    bounds: limiter.Bounds,
    found: Array,
) -> None:
    for f in range(len(found)):
        if upwind[f] < bounds.cell_count:
            found[f] = limiter.increment(values, gradient, face_at(faces, f, upwind), bounds)


@shared
def _exchange(
    begin: int,
    end: int,
    faces: Faces,
    fields: FlowFields,
    swirl: SwirlFields,
    transport: _Transport,
    loss: Array,
    stress: Array,
    work: Array,
) -> None:
    for f in span(begin, end):
        face, square = face_at(faces, f, transport.upwind), transport.squares[f]
        outer, torque = face.neighbour - len(loss), 0.0
        if outer < 0 or transport.given[outer]:
            viscosity = across(fields.viscosity, face, outer >= 0)
            viscosity += eddies_at(fields.eddy_viscosity, fields.eddy_shares, face, f)
            shear = viscosity * inner(face_gradient(swirl.rate, swirl.gradient, face), face.normal)
            torque = shear * square * face.area
            if outer >= 0:
                stress[outer] = shear * np.sqrt(square)
        mass, carried = transport.mass_flux[f], transport.carried[f]
        scatter_flux(loss, face, mass * carried - torque)
        if len(work) and face.area > 0:
            work[f] += mass * carried**2 / (2 * square) - torque * between(swirl.rate, face)
