"""The mass that crosses each face, with Rhie and Chow's tie to the pressure."""

import numpy as np

from adapters.arrays import Array
from fluid_participant import face_loops
from fluid_participant.domain import Domain
from fluid_participant.geometry import dot

SPEED_FLOOR = 0.3  # of the driving speed: keeps the tie small where fluid is at rest
MOST_STEPS = 1e5  # in a relaxation time; with more, rounding would leave no smooth pressure


class MassFlux:
    """Density times velocity, less the pressure's third difference times a relaxation time.

    That time holds no step size, or the order in time and the steady state would depend on it.
    Only steps of Courant number 1 / MOST_STEPS and less shorten it.
    """

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        geometry, faces, kinds = domain.geometry, domain.faces, domain.boundaries
        self._open_area = faces.area.copy()
        self._open_area[geometry.outer] *= kinds.inlet | kinds.outlet

        # The diagonal of the momentum balance per volume, from the shape of each cell alone.
        sides, sections = geometry.normals * geometry.lengths, geometry.sections
        self._viscous_rate = geometry.around_cells(geometry.lengths / faces.distance) / sections
        products = [[geometry.around_cells(a * b) for b in sides] for a in sides]
        self._crossing = np.array(products) / (2 * sections**2)
        self._length = geometry.around_cells(geometry.lengths) / 2

    def relaxation_time(
        self, velocity: Array, kinematic: Array, speed: float, step: float
    ) -> Array:
        """Of each cell's momentum."""
        convective = np.einsum("ijc,ic,jc->c", self._crossing, velocity, velocity)
        convective += (SPEED_FLOOR * speed / self._length) ** 2
        time = 1 / np.sqrt(convective + (kinematic * self._viscous_rate) ** 2)
        return np.minimum(time, MOST_STEPS * step)

    def __call__(
        self, face_velocity: Array, density: Array, pressure: Array, gradient: Array, time: Array
    ) -> Array:
        domain, faces = self._domain, self._domain.faces
        flux = face_loops.interpolate(faces, density) * dot(face_velocity, domain.geometry.normals)
        ripple = face_loops.slope_excess(faces, pressure, gradient)
        flux -= face_loops.interpolate(faces, domain.extended(time)) * ripple
        return flux * self._open_area
