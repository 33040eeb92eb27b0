"""The balance of nu-tilde on a domain."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from fluid_participant import turbulence
from fluid_participant.boundaries import BoundaryData
from fluid_participant.compiled import Split, shared, span
from fluid_participant.domain import Domain
from fluid_participant.faces import Faces, face_at, pass_on
from fluid_participant.geometry import dot
from fluid_participant.graph import Cells
from fluid_participant.lagging import Lag
from fluid_participant.motion import Motion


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
        outflow = np.zeros(self.domain.geometry.cell_count)
        _convect(self.domain.geometry.split, self.domain.faces, mass_flux, upwind, carried, outflow)
        return outflow

    def gain(self, motion: Motion, speed: float) -> Array:
        """Diffusion, production and destruction in each cell, per density."""
        vorticity = self._vorticity(motion, speed)
        gain = self.domain.geometry.volumes * self._sources(self.working, vorticity)
        domain = self.domain
        turbulence.diffuse(
            domain.geometry.split, domain.faces, self.working, self.gradient, self.molecular, gain
        )
        return gain

    def growth(self, motion: Motion, speed: float) -> Array:
        """The rate at which production amplifies a change of nu-tilde, where it does; 1/s."""
        # A one-sided look ahead: growth that is about to begin counts.
        nudge = 0.2 * (np.abs(self.working) + self.molecular)
        vorticity = self._vorticity(motion, speed)
        now, then = (self._sources(self.working + n, vorticity) for n in (0, nudge))
        return np.maximum((then - now) / nudge[self.domain.geometry.cells], 0)

    def _vorticity(self, motion: Motion, speed: float) -> Array:
        """Its size, without a kink."""
        domain, geometry = self.domain, self.domain.geometry
        curl = domain.face_sum(motion.velocity, motion.gradient, domain.tangents)
        return np.sqrt((curl / geometry.sections) ** 2 + (1e-6 * speed / geometry.size) ** 2)

    def _sources(self, working: Array, vorticity: Array) -> Array:
        result = np.empty_like(vorticity)
        cells, distance = Split.evenly(len(result)), self.domain.wall_distance
        turbulence.sources(cells, working, self.molecular, vorticity, distance, result)
        return result


@shared
def _convect(
    begin: int,
    end: int,
    faces: Faces,
    mass_flux: Array,
    upwind: Cells,
    values: Array,
    outflow: Array,
) -> None:
    for f in span(begin, end):
        pass_on(outflow, face_at(faces, f, upwind), mass_flux[f] * values[upwind[f]])
