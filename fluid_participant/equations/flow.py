"""The balances of mass, momentum and the turbulence model's unknowns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import Domain
from fluid_participant.domain.flow_fields import FlowFields
from fluid_participant.domain.swirl_fields import SwirlFields
from fluid_participant.equations.driving_force import DrivingForce
from fluid_participant.equations.equation_of_state import EquationOfState
from fluid_participant.equations.mass_flux import MassFlux
from fluid_participant.equations.momentum import Momentum
from fluid_participant.equations.swirl import Swirl
from fluid_participant.equations.wall_layers import WallLayers
from fluid_participant.mesh.geometry import dot
from fluid_participant.schemes.gradients import Gradient
from fluid_participant.schemes.lagging import Lag
from fluid_participant.turbulence.model import Closure, MeanFlow, TurbulenceModel
from fluid_participant.turbulence.walls import WallLayer
from heatseam.kernels import NOTHING
from heatseam.linalg.graph import Cells


@dataclass(frozen=True)
class Scheme:
    speed: float  # that the boundary data can drive
    step: float
    rough: bool  # for a guess: first order, with a density that ignores the pressure
    upwinded: Mask | None = None  # cells whose momentum is convected at first order


@dataclass(frozen=True, eq=False)
class Flow(FlowFields):
    """Fluxes cover faces and point out of the owner."""

    unknowns: Array
    background: float
    excess_pressure: Array | float
    closure: Closure | None
    layer: WallLayer | None
    swirl: SwirlFields | None
    mass_flux: Array
    upwind: Cells
    traction: Array  # viscous stress on the owners of the boundary faces, Pa; any swirl's last
    work: Array  # kinetic energy and the work of friction, W; empty unless compressible
    mass: Array  # of each cell
    loss: Array  # outflow less sources

    @property
    def full_velocity(self) -> Array:
        """With any swirl as a third component."""
        return np.vstack([self.velocity, self.swirl.speed]) if self.swirl else self.velocity

    @cached_property
    def specific(self) -> Array:
        """What a kilogram carries of each balance, (rows, cells)."""
        specific = self.unknowns.copy()
        specific[len(self.velocity)] = 1.0
        return specific

    @cached_property
    def stored(self) -> Array:
        return self.specific * self.mass


class FlowEquations:
    def __init__(
        self,
        domain: Domain,
        state_law: EquationOfState,
        turbulence: TurbulenceModel,
        drive: DrivingForce | None,
        layers: WallLayers | None,
    ) -> None:
        self._layers = layers
        self._domain, self._law, self._turbulence = domain, state_law, turbulence
        geometry, kinds = domain.geometry, domain.boundaries
        self._geometry, self._kinds = geometry, kinds
        self._given = kinds.inlet | kinds.wall
        # Faces whose velocity follows the pressure, so that their mass flow holds.
        self._metered = np.flatnonzero(kinds.metered & state_law.compressible)
        self._gradient = domain.gradient(self._given, ~self._given)
        self._pressure_gradient = domain.gradient(kinds.outlet, kinds.spanwise)
        self._weight_error = None
        if state_law.buoyant:
            self._weight_error = Gradient(
                geometry, domain.stencil, kinds.outlet, kinds.spanwise, state_law.gravity
            )
        self._boundary_normal = np.ascontiguousarray(geometry.boundary_faces.normal.T)
        self.drive, self._swirl = drive, Swirl(domain) if domain.problem.swirls else None
        self._mass_flux, self._momentum = MassFlux(domain), Momentum(domain, state_law)

    def __call__(
        self, unknowns: Array, temperature: Array, data: BoundaryData, scheme: Scheme, lag: Lag
    ) -> Flow:
        domain, law, speed = self._domain, self._law, scheme.speed
        cells, volumes = self._geometry.cells, self._geometry.volumes
        ghosts, given, metered = self._geometry.ghosts, data.velocity, self._metered
        if len(metered):
            given = given.copy()
            level = domain.problem.pressure * domain.problem.compression(data.time)
            inside = unknowns[domain.pressure_row, self._geometry.boundary_faces.owner[metered]]
            given[:, metered] *= 1.0 if scheme.rough else level / (level + inside)
        layer = self._layers(unknowns, temperature, data, lag) if self._layers else None
        velocity, gradient = self._velocity(unknowns[domain.velocity_rows], given, layer, lag)
        pressure, slope = self._pressure(
            unknowns[domain.pressure_row], velocity, temperature, data, lag
        )
        background = lag.far("background", lambda: law.background(temperature, pressure, data.time))
        excess_pressure = law.excess_pressure(background, pressure)
        if scheme.rough:
            excess_pressure = 0.0 if law.sealed_gas else background - domain.problem.pressure
        density = law.density(temperature, excess_pressure)
        if len(metered):
            ratio = (law.density_at(temperature, data.time) / density)[ghosts]
            velocity[:, ghosts][:, metered] = (ratio * data.velocity)[:, metered]
        viscosity, rows = domain.viscosity(data.time, temperature), self._turbulence.rows
        swirl = self._swirl.fields(unknowns[-1], data, layer, lag) if self._swirl else None
        closure, eddy, shares = None, NOTHING, NOTHING
        if layer:
            motion = layer.straightened(velocity), gradient, self._gradient, viscosity / density
            mean = MeanFlow(*motion, layer, speed, scheme.rough, scheme.upwinded, swirl)
            closure = self._turbulence.closure(unknowns[rows], mean, data, lag)
            eddy = density * closure.eddy_viscosity
            shares = layer.imposed_on_faces(eddy)
        parts = velocity, gradient, pressure, slope, density, viscosity, eddy, shares
        fields, loss = FlowFields(*parts), np.zeros(unknowns.shape)

        mass_flux, newest = self._mass_flux(fields, speed, scheme.step, loss[domain.pressure_row])
        upwind, limit = lag.wide("upwind", lambda: newest), None if scheme.rough else speed
        traction, work = self._momentum(
            fields, (mass_flux, upwind), limit, scheme.upwinded, data, lag, loss
        )
        if self._swirl and swirl:
            stress = self._swirl.add_loss(
                swirl, fields, (mass_flux, upwind), limit, lag, loss, work
            )
            traction = np.vstack([traction, stress])
        if law.buoyant:
            weight = volumes * law.excess_density(temperature, density, data.time)[cells]
            loss[domain.velocity_rows] -= np.outer(law.gravity, weight)
        if self.drive:
            loss[domain.velocity_rows] -= np.outer(self.drive.force(data.time), volumes)
        if closure:
            loss[rows] = closure.loss(fields, mass_flux, upwind)
        return Flow(
            *parts,
            unknowns=unknowns,
            background=background,
            excess_pressure=excess_pressure,
            closure=closure,
            layer=layer,
            swirl=swirl,
            mass_flux=mass_flux,
            upwind=upwind,
            traction=traction,
            work=work,
            mass=density[cells] * volumes,
            loss=loss,
        )

    def _velocity(
        self, unknown: Array, given: Array, layer: WallLayer | None, lag: Lag
    ) -> tuple[Array, Array]:
        ghosts, normal = self._geometry.ghosts, self._boundary_normal

        def impose(free: Array) -> Array:
            along = free - normal * (dot(free, normal) * self._kinds.slip)
            return np.where(self._given, given, along)

        velocity = self._domain.extended(unknown)
        velocity[:, ghosts] = impose(velocity[:, ghosts])
        straight = layer.straightened(velocity) if layer else velocity
        gradient = lag.gradient("velocity", self._gradient, straight)
        shift = np.einsum("ibk,bk->ib", gradient[:, ghosts], self._geometry.sideways)
        velocity[:, ghosts] = impose(velocity[:, ghosts] + shift)
        return velocity, gradient

    def _pressure(
        self, unknown: Array, velocity: Array, temperature: Array, data: BoundaryData, lag: Lag
    ) -> tuple[Array, Array]:
        """Given at outlets, and extrapolated to every other boundary.

        Backflow comes from rest, so an outlet's pressure is its total pressure. The curvature that
        buoyancy gives is known, and using it keeps a layered fluid at rest.
        """
        ghosts, outlet, boundary = (
            self._geometry.ghosts,
            self._kinds.outlet,
            self._geometry.boundary_faces,
        )
        density = self._law.density_at(temperature, data.time)
        drawn = np.minimum(dot(velocity[:, ghosts], self._boundary_normal), 0)
        pressure = self._domain.extended(unknown)
        pressure[ghosts][outlet] = self._law.static_pressure(data, drawn, density[ghosts])[outlet]
        gradient = lag.gradient("pressure", self._pressure_gradient, pressure)
        slope = gradient[ghosts]
        if (error := self._weight_error) is not None:
            excess = self._law.excess_density(temperature, density, data.time)
            gradient = gradient - lag.gradient("weight", error, excess)
            slope = gradient[ghosts] + np.outer(
                excess[ghosts] - excess[boundary.owner], self._law.gravity
            )
        pressure[ghosts] += ~outlet * dot(slope.T, boundary.offset.T)
        return pressure, gradient
