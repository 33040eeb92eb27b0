"""The balance of nu-tilde on a domain."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from fluid_participant import face_loops, turbulence
from fluid_participant.boundaries import BoundaryData
from fluid_participant.domain import Domain
from fluid_participant.geometry import Cells, dot
from fluid_participant.lagging import Lag


@dataclass(frozen=True, eq=False)
class Eddies:
    """Fields cover cells and ghosts. `working` is nu-tilde; viscosities are kinematic."""

    domain: Domain
    working: Array
    gradient: Array
    molecular: Array
    inflow: Array  # nu-tilde of what enters through each boundary face

    @classmethod
    def of(
        cls, domain: Domain, unknown: Array, molecular: Array, data: BoundaryData, lag: Lag
    ) -> "Eddies":
        geometry, kinds = domain.geometry, domain.boundaries
        ghosts, given = geometry.ghosts, kinds.inlet | kinds.wall
        working, inflow = domain.extended(unknown), data.viscosity_ratio * molecular[ghosts]
        working[ghosts] = np.where(given, kinds.inlet * inflow, working[ghosts])
        gradient = lag.gradient("working", domain.gradient(given, ~given), working)
        working[ghosts] += ~given * dot(gradient[ghosts].T, geometry.sideways.T)
        return cls(domain, working, gradient, molecular, inflow)

    @property
    def viscosity(self) -> Array:
        return turbulence.eddy_viscosity(self.working, self.molecular)

    def convection(self, mass_flux: Array, upwind: Cells) -> Array:
        """First order, as is usual: it keeps nu-tilde from ringing at the edge of a layer."""
        carried = np.r_[self.working[self.domain.geometry.cells], self.inflow]
        return self.domain.outflow(mass_flux * carried.take(upwind))

    def gain(self, face_velocity: Array, speed: float) -> Array:
        """Diffusion, production and destruction in each cell, per density."""
        domain, geometry = self.domain, self.domain.geometry
        slopes = face_loops.normal_slopes(domain.faces, self.working, self.gradient)
        molecular, count = domain.across(self.molecular), geometry.cell_count
        spread = turbulence.diffusion(domain.faces, self.working, molecular, slopes, count)
        return spread + geometry.volumes * self._sources(self.working, face_velocity, speed)

    def growth(self, face_velocity: Array, speed: float) -> Array:
        """The rate at which production amplifies a change of nu-tilde, where it does; 1/s."""
        # A one-sided look ahead: growth that is about to begin counts.
        nudge = 0.2 * (np.abs(self.working) + self.molecular)
        now, then = (self._sources(self.working + n, face_velocity, speed) for n in (0, nudge))
        return np.maximum((then - now) / nudge[self.domain.geometry.cells], 0)

    def _sources(self, working: Array, face_velocity: Array, speed: float) -> Array:
        domain = self.domain
        curl = domain.gauss_slope(face_velocity[1], 0) - domain.gauss_slope(face_velocity[0], 1)
        vorticity = np.sqrt(curl**2 + (1e-6 * speed / domain.geometry.size) ** 2)  # without a kink
        return turbulence.sources(working, self.molecular, vorticity, domain.wall_distance)
