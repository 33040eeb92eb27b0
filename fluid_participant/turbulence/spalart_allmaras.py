"""The Spalart-Allmaras model with its negative branch (Allmaras, Johnson and Spalart, 2012).

Dw/Dt = production - destruction + (div((nu + w) grad w) + cb2 |grad w|^2) / sigma, where w is
nu-tilde. It is zero on walls, and kappa u_tau d next to them on any mesh.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.boundaries import INFLOW_RATIOS, BoundaryData
from fluid_participant.domain.domain import Domain
from fluid_participant.domain.flow_fields import FlowFields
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
from fluid_participant.schemes.lagging import Lag
from fluid_participant.turbulence.model import KARMAN, LEAST_SHEAR, MeanFlow, TurbulenceModel
from fluid_participant.turbulence.wall_law import Profile
from heatseam.kernels import Split, shared, span
from heatseam.linalg.graph import Cells

CB1, CB2, SIGMA = 0.1355, 0.622, 2 / 3
CW1, CW2, CW3 = CB1 / KARMAN**2 + (1 + CB2) / SIGMA, 0.3, 2.0
CV1, CV2, CV3 = 7.1, 0.7, 0.9
CT3, CT4, CN1, R_LIMIT = 1.2, 0.5, 16.0, 10.0


class SpalartAllmaras(TurbulenceModel):
    names = ("nu-tilde",)
    switch_name = "the laminar suppression term ft2 of Spalart-Allmaras"
    profile = Profile(KARMAN, 0.0, CV1 / KARMAN, 0.0)

    def stirring(self, own: Array, distance: Array) -> Array:
        return (np.maximum(own[0], 0) / (KARMAN * distance)) ** 2

    def closure(self, own: Array, mean: MeanFlow, data: BoundaryData, lag: Lag) -> "_Closure":
        domain, geometry, kinds = self.domain, self.domain.geometry, self.domain.boundaries
        ghosts, given, molecular = geometry.ghosts, kinds.inlet | kinds.wall, mean.viscosity
        nu_tilde, inflow = domain.extended(own[0]), data.viscosity_ratio * molecular[ghosts]
        nu_tilde[ghosts] = np.where(given, kinds.inlet * inflow, nu_tilde[ghosts])
        gradient = lag.gradient("nu-tilde", domain.gradient(given, ~given), nu_tilde)
        nu_tilde[ghosts] += ~given * dot(gradient[ghosts].T, geometry.sideways.T)
        return _Closure(domain, nu_tilde, gradient, mean, inflow, CT3 * self.switch)

    def initialise(self, unknowns: Array, data: BoundaryData, steady_speed: float | None) -> None:
        """The inflow's value. A steady guess has Reichardt's profile on every wall.

        Newton's method reaches nu-tilde readily from above, but from below only by following a
        turbulent front through the layer.
        """
        kinds = self.domain.boundaries
        ratios = kinds.gathered(data.viscosity_ratio, kinds.inlet)
        ratio = ratios.mean() if len(ratios) else INFLOW_RATIOS["spalart-allmaras"]
        unknowns[self.rows] = ratio * self.viscosity
        if steady_speed is None:
            return
        friction, distance, fading = self._guess_layers(unknowns, steady_speed)
        unknowns[self.rows] += KARMAN * friction * distance * fading

    def sizes(self, own: Array, in_time: bool = False) -> Array:
        """Nu-tilde of a few nu hardly changes the flow."""
        largest = self.domain.partition.largest(np.abs(own))
        return np.abs(own) + 0.1 * largest + (110 if in_time else 10) * self.viscosity

    def bounded(self, old: Array, new: Array) -> Array:
        return np.clip(new, np.minimum(old, old / 5), 4 * np.abs(old) + 10 * self.viscosity)


@dataclass(frozen=True, eq=False)
class _Closure:
    """Fields cover cells and ghosts. Viscosities are kinematic."""

    domain: Domain
    nu_tilde: Array
    gradient: Array
    mean: MeanFlow
    inflow: Array  # nu-tilde of what enters through each boundary face
    ct3: float  # in ft2 = ct3 exp(-ct4 chi^2)

    @property
    def molecular(self) -> Array:
        return self.mean.viscosity

    @property
    def shown(self) -> dict[str, Array]:
        return {}

    @property
    def eddy_viscosity(self) -> Array:
        """nu_t = w chi^3 / (chi^3 + cv1^3) with chi = w / nu, or zero where w is negative."""
        positive = np.maximum(self.nu_tilde, 0)
        chi = positive / self.molecular
        cube = chi * chi * chi
        return positive * cube / (cube + CV1**3)

    def loss(self, fields: FlowFields, mass_flux: Array, upwind: Cells) -> Array:
        """Convection is of first order, which keeps nu-tilde from ringing at a layer's edge."""
        geometry, faces = self.domain.geometry, self.domain.faces
        gain = geometry.volumes * self._sources(self.nu_tilde)
        _diffuse(geometry.split, faces, self.nu_tilde, self.gradient, self.molecular, gain)
        loss = -fields.density[geometry.cells] * gain
        carried = np.r_[self.nu_tilde[geometry.cells], self.inflow]
        _convect(geometry.split, faces, mass_flux, upwind, carried, loss)
        return loss[None]

    def growth(self, fields: FlowFields, speed: float) -> Array:
        """By a wide forward difference, so that growth which is about to begin counts."""
        rise = 0.2 * (np.abs(self.nu_tilde) + self.molecular)
        now, then = (self._sources(self.nu_tilde + more) for more in (0, rise))
        return np.maximum((then - now) / rise[self.domain.geometry.cells], 0)[None]

    @cached_property
    def _vorticity(self) -> Array:
        """|curl u|, 1/s."""
        mean, least = self.mean, LEAST_SHEAR * self.mean.speed / self.domain.size
        curl = self.domain.curl(mean.velocity, mean.gradient).T
        turning = mean.swirl.curl_squared[self.domain.geometry.cells] if mean.swirl else 0.0
        vorticity, layer = np.sqrt(dot(curl, curl) + turning + least**2), mean.layer
        return layer.imposed(vorticity, layer.shear_rate + least) if layer.coarse else vorticity

    def _sources(self, nu_tilde: Array) -> Array:
        """A coarse wall cell is also drawn to the law's value, or it might stay laminar."""
        result, layer = np.empty_like(self._vorticity), self.mean.layer
        cells, distance = Split.evenly(len(result)), self.domain.wall_distance
        _sources(cells, nu_tilde, self.molecular, self._vorticity, distance, self.ct3, result)
        if layer.coarse:
            walls = layer.walls
            lack = KARMAN * layer.friction_speed * walls.distance - nu_tilde[walls.owners]
            result[walls.cells] += walls.mean(layer.transfer.weight * layer.shear_rate * lack)
        return result


@shared
def _sources(
    begin: int,
    end: int,
    nu_tilde: Array,
    molecular: Array,
    vorticity: Array,
    distance: Array,
    ct3: float,
    result: Array,
) -> None:
    """cb1 (1 - ft2) S-tilde w - (cw1 fw - cb1 ft2 / kappa^2) (w / d)^2 in each cell, m2/s2."""
    for cell in span(begin, end):
        nu, spin, square = nu_tilde[cell], vorticity[cell], distance[cell] ** 2
        if nu < 0:
            result[cell] = CB1 * (1 - CT3) * spin * nu + CW1 * nu**2 / square
            continue
        chi = nu / molecular[cell]
        fv1 = chi**3 / (chi**3 + CV1**3)
        extra = nu * (1 - chi / (1 + chi * fv1)) / (KARMAN**2 * square)
        if extra < -CV2 * spin:
            extra = spin * (CV2**2 * spin + CV3 * extra) / ((CV3 - 2 * CV2) * spin - extra)
        strain = spin + extra
        mixing = strain * KARMAN**2 * square
        r = nu / mixing if nu < R_LIMIT * mixing else R_LIMIT
        g = r + CW2 * (r**6 - r)
        fw = g * ((1 + CW3**6) / (g**6 + CW3**6)) ** (1 / 6)
        ft2 = ct3 * np.exp(-CT4 * chi**2)
        destruction = (CW1 * fw - CB1 / KARMAN**2 * ft2) * nu**2 / square
        result[cell] = CB1 * (1 - ft2) * strain * nu - destruction


@shared
def _diffuse(
    begin: int,
    end: int,
    faces: Faces,
    nu_tilde: Array,
    gradient: Array,
    molecular: Array,
    gain: Array,
) -> None:
    """Add the volume integral of (div((nu + fn w) grad w) + cb2 |grad w|^2) / sigma, w = nu-tilde.

    |grad w|^2 = div(w grad w) - w div grad w keeps it on the faces.
    """
    for f in span(begin, end):
        face = face_at(faces, f, faces.owner)
        p, n, outer = face.owner, face.neighbour, face.neighbour >= len(gain)
        mean, nu = between(nu_tilde, face), across(molecular, face, outer)
        cube = min(mean / nu, 0.0) ** 3
        diffusivity = nu + mean * (CN1 + cube) / (CN1 - cube)
        floor = (
            diffusivity / 4
        )  # across a jump, as at an unresolved wall, the sum would turn negative
        flux = inner(face_gradient(nu_tilde, gradient, face), face.normal) * face.area / SIGMA
        gain[p] += max(diffusivity + CB2 * (mean - nu_tilde[p]), floor) * flux
        if not outer:
            gain[n] -= max(diffusivity + CB2 * (mean - nu_tilde[n]), floor) * flux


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
        scatter_flux(outflow, face_at(faces, f, upwind), mass_flux[f] * values[upwind[f]])
