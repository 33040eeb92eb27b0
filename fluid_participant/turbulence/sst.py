"""The k-omega SST model (Menter, Kuntz and Langtry, 2003), with the strain rate S.

rho Dk/Dt = P - beta* rho omega k + div((mu + sigma_k mu_t) grad k)
rho Domega/Dt = gamma P / nu_t - beta rho omega^2 + div((mu + sigma_omega mu_t) grad omega)
                + 2 (1 - F1) rho sigma_omega2 grad k . grad omega / omega
P = min(mu_t S^2, 10 beta* rho omega k) and nu_t = a1 k / max(a1 omega, S F2).

The unknowns are k and ln omega, so omega stays positive. A negative k only decays. No k crosses
a wall, and a wall cell has the omega of the law of the wall.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.boundaries import INFLOW_INTENSITY, INFLOW_RATIOS, BoundaryData
from fluid_participant.domain.domain import Domain
from fluid_participant.domain.flow_fields import FlowFields
from fluid_participant.mesh.geometry import dot
from fluid_participant.schemes.lagging import Lag
from fluid_participant.schemes.limiter import Bounds
from fluid_participant.turbulence import sst_terms as terms
from fluid_participant.turbulence.model import (
    FRICTION_SHARE,
    LEAST_SHEAR,
    MeanFlow,
    TurbulenceModel,
)
from fluid_participant.turbulence.sst_terms import BETA, BETA_STAR, SIGMA_K, SIGMA_OMEGA
from fluid_participant.turbulence.wall_law import Profile
from heatseam.kernels import Split
from heatseam.linalg.graph import Cells

# Fitted to the model's layer of constant stress: u+ and T+ are within 0.7 %, and omega within 2 %.
PROFILE, BUFFER_OMEGA = Profile(6**-0.5, 16.5, 0.0, 9.4), 5.6
SLOWEST_INFLOW, SLOWEST_BACKFLOW = 1e-3, 0.1  # of the typical speed, for their turbulence
TRAVELLED = 0.25  # of the domain, by the fluid that fills it at the start
NO_LIMIT = 1e30


def wall_omega(
    viscosity: Array | float, distance: Array, friction: Array | float, y: Array
) -> Array:
    """6 nu / (beta1 d^2) in the sublayer; beyond it, u_tau / (sqrt(beta*) kappa d). y is y+."""
    logarithmic = friction / (BETA_STAR**0.5 * PROFILE.karman * distance)
    return 6 * viscosity / (BETA[0] * distance**2) + logarithmic * y**3 / (y**3 + BUFFER_OMEGA**3)


def _inflow(speed: Array, intensity: Array | float, eddy_viscosity: Array | float) -> Array:
    """k = 3/2 (I u)^2, and omega = k / nu_t."""
    k = 1.5 * (intensity * speed) ** 2
    return np.array([k, k / eddy_viscosity])


class ShearStressTransport(TurbulenceModel):
    names = ("turbulent energy k", "turbulent frequency omega")
    profile = PROFILE

    def stirring(self, own: Array, distance: Array) -> Array:
        return BETA_STAR**0.5 * np.maximum(own[0], 0)

    def closure(self, own: Array, mean: MeanFlow, data: BoundaryData, lag: Lag) -> "_Closure":
        domain, ghosts, inlet = (
            self.domain,
            self.domain.geometry.ghosts,
            self.domain.boundaries.inlet,
        )
        entering = self._entering(mean.velocity[:, ghosts], mean.viscosity[ghosts], data)
        values = domain.extended(own)
        values[:, ghosts][:, inlet] = entering[0, inlet], np.log(entering[1, inlet])
        gradients = lag.gradient("k and omega", domain.gradient(inlet, ~inlet), values)
        bounds = Bounds(0.0, NO_LIMIT, 0.0, domain.geometry.cell_count)
        (k, log_omega), omega = values, np.exp(values[1])
        state = terms.State(k, log_omega, omega, gradients[0], gradients[1], mean.viscosity, bounds)
        return _Closure(domain, mean, state, entering, self._distance, lag)

    def initialise(self, unknowns: Array, data: BoundaryData, steady_speed: float | None) -> None:
        """The inflow's turbulence as it has decayed on its way, and the sublayer's omega.

        A steady guess has turbulent layers on the walls.
        """
        domain, kinds = self.domain, self.domain.boundaries
        velocity = np.hstack([domain.partition.own(unknowns[domain.velocity_rows]), data.velocity])
        fastest = np.sqrt(domain.partition.max(float(dot(velocity, velocity).max())))
        speed = steady_speed or max(fastest, SLOWEST_BACKFLOW * self._typical_speed)
        if steady_speed and kinds.has_inlet and not any(domain.problem.gravity or ()):
            speed = max(fastest, SLOWEST_INFLOW * steady_speed)  # the fan may still be off
        intensity, ratio = INFLOW_INTENSITY, INFLOW_RATIOS["sst"]
        if kinds.has_inlet or kinds.has_outlet:
            opening = kinds.inlet if kinds.has_inlet else kinds.outlet
            intensity = kinds.gathered(data.turbulence_intensity, opening).mean()
            ratio = kinds.gathered(data.viscosity_ratio, opening).mean()
        omega = _inflow(np.array(speed), intensity, ratio * self.viscosity)[1]
        omega /= 1 + BETA[1] * omega * TRAVELLED * domain.size / speed
        distance = np.minimum(domain.wall_distance, domain.size)
        if steady_speed is None:
            k = ratio * self.viscosity * omega
            omega = omega + wall_omega(self.viscosity, distance, 0.0, np.zeros_like(distance))
        else:
            friction, distance, fading = self._guess_layers(unknowns, speed)
            y = distance * friction / self.viscosity
            omega = omega + wall_omega(self.viscosity, distance, friction, y)
            eddies = PROFILE(y) * fading + ratio * y**4 / (y**4 + 30**4)
            k = self.viscosity * eddies * omega
        unknowns[self.rows.start], unknowns[self.rows.start + 1] = k, np.log(omega)

    def sizes(self, own: Array, in_time: bool = False) -> Array:
        """A k that is small beside the largest, or beside that of a wall layer, hardly matters."""
        k, sizes = np.abs(own[0]), np.full_like(own, 10.0 if in_time else 3.0)
        layer = (FRICTION_SHARE * self._typical_speed) ** 2 / BETA_STAR**0.5
        sizes[0] = k + 0.1 * max(self.domain.partition.largest(k), layer)
        return sizes

    def bounded(self, old: Array, new: Array) -> Array:
        k, most = old[0], 4 * np.abs(old[0]) + 10 * self.viscosity * np.exp(old[1])
        log_omega = np.clip(new[1], old[1] - 1.0, old[1] + 1.5)
        return np.array([np.clip(new[0], np.minimum(k, k / 5), most), log_omega])

    def _entering(self, velocity: Array, viscosity: Array, data: BoundaryData) -> Array:
        """k and omega of what flows in through each boundary face."""
        slowest = np.where(self.domain.boundaries.inlet, SLOWEST_INFLOW, SLOWEST_BACKFLOW)
        speed = np.sqrt(dot(velocity, velocity) + (slowest * self.speed(data)) ** 2)
        return _inflow(speed, data.turbulence_intensity, data.viscosity_ratio * viscosity)

    @cached_property
    def _typical_speed(self) -> float:
        return self.speed(self.domain.boundaries.at(0.0))

    @cached_property
    def _distance(self) -> Array:
        return self.domain.extended(self.domain.wall_distance)


@dataclass(frozen=True, eq=False)
class _Closure:
    domain: Domain
    mean: MeanFlow
    state: terms.State
    entering: Array
    distance: Array
    lag: Lag

    @property
    def shown(self) -> dict[str, Array]:
        return {"k": np.maximum(self.state.k, 0), "omega": self.state.omega}

    @cached_property
    def eddy_viscosity(self) -> Array:
        layer, geometry = self.mean.layer, self.domain.geometry
        eddies = self._blending.eddy_viscosity.copy()
        if layer.coarse:
            layer.imposed(eddies, layer.eddy_viscosity)
        eddies[geometry.ghosts][self.domain.boundaries.wall] = 0.0
        return eddies

    def loss(self, fields: FlowFields, mass_flux: Array, upwind: Cells) -> Array:
        domain, geometry, state = self.domain, self.domain.geometry, self.state
        cells, inner, eddies = geometry.cells, self._blending.inner, fields.eddy_viscosity
        increments = np.empty((2, 0))
        if not self.mean.rough:
            increments = self.lag.wide("turbulence", lambda: self._increments(upwind))
        of_k, of_omega = (eddies * (b + inner * (a - b)) for a, b in (SIGMA_K, SIGMA_OMEGA))
        carriers = terms.Carriers(
            mass_flux,
            upwind,
            increments,
            fields.viscosity,
            of_k,
            of_omega,
            self.entering,
            domain.boundaries.inlet,
        )
        loss, mass = np.zeros((3, geometry.cell_count)), fields.density[cells] * geometry.volumes
        terms.transport(geometry.split, domain.faces, state, carriers, loss)
        k, log_omega, layer = state.k[cells], state.log_omega[cells], self.mean.layer
        production = np.maximum(k, 0) * self._rates[0]
        if layer.coarse:
            layer.imposed(production, layer.eddy_viscosity * layer.shear_rate**2)
        loss[0] -= mass * (production - BETA_STAR * state.omega[cells] * k)
        loss[1] -= loss[2] + mass * self._rates[1]

        walls, viscosity = layer.walls, layer.viscosity / layer.density
        wanted = wall_omega(viscosity, walls.distance, layer.friction_speed, layer.y_plus)
        at, wanted = walls.cells, walls.mean(wanted)
        loss[1, at] = mass[at] * wanted * (log_omega[at] - np.log(wanted))
        loss[1] += log_omega * loss[2]
        return loss[:2]

    def growth(self, fields: FlowFields, speed: float) -> Array:
        omega = self.state.omega[self.domain.geometry.cells]
        return np.array([np.maximum(self._rates[0] - BETA_STAR * omega, 0), np.zeros_like(omega)])

    def _increments(self, upwind: Cells) -> Array:
        increments = np.empty((2, len(upwind)))
        terms.find_increments(self.domain.faces, upwind, self.state, increments)
        if self.mean.upwinded is not None:
            increments[:, np.append(self.mean.upwinded, False).take(upwind, mode="clip")] = 0.0
        return increments

    def _strain(self, gradient: Array) -> Array:
        """In each cell."""
        geometry, mean = self.domain.geometry, self.mean
        rest = np.full(geometry.cell_count, (LEAST_SHEAR * mean.speed / self.domain.size) ** 2)
        if geometry.axisymmetric:
            rest += 2 * (mean.velocity[0] / geometry.centres[:, 0])[geometry.cells] ** 2
        if mean.swirl:
            rest += mean.swirl.strain_squared[geometry.cells]
        rates = np.empty_like(rest)
        terms.strain_rates(Split.evenly(len(rates)), gradient, rest, rates)
        return mean.layer.imposed(rates, mean.layer.shear_rate) if mean.layer.coarse else rates

    @cached_property
    def _shear(self) -> Array:
        return self._strain(self.mean.gradient)

    @cached_property
    def _blending(self) -> terms.Blending:
        found, strain = terms.Blending(*np.empty((4, len(self.distance)))), self._shear
        everywhere = Split.evenly(len(self.distance))
        terms.blend(everywhere, self.state, self.distance, self.domain.extended(strain), found)
        return found

    @cached_property
    def _rates(self) -> Array:
        """See `sources`. They follow the neighbours' velocity even where gradients are held."""
        mean, strain = self.mean, self._shear
        if self.lag.holds_wide:
            strain = self._strain(self.lag.near_gradient("velocity", mean.operator, mean.velocity))
        rates = np.empty((2, len(strain)))
        terms.sources(Split.evenly(len(strain)), self.state.omega, self._blending, strain, rates)
        return rates
