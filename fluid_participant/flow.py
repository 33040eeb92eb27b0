"""The balances of mass, momentum and nu-tilde."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from fluid_participant import face_loops, limiter
from fluid_participant.boundaries import BoundaryData
from fluid_participant.domain import PRESSURE, VELOCITY, WORKING_VISCOSITY, Domain
from fluid_participant.eddies import Eddies
from fluid_participant.equation_of_state import EquationOfState
from fluid_participant.friction import friction
from fluid_participant.geometry import DIMENSION, Cells, dot
from fluid_participant.gradients import Gradient
from fluid_participant.lagging import Lag
from fluid_participant.mass_flux import MassFlux

SLACK = 0.01  # of the driving speed: the overshoot that the limiter lets pass
GRAZING = 0.1  # backflow flatter than this slope keeps its velocity along the outlet


@dataclass(frozen=True)
class Scheme:
    speed: float  # that the boundary data can drive
    step: float
    rough: bool  # for a guess: first order, with a density that ignores the pressure


@dataclass(frozen=True, eq=False)
class Flow:
    """Fields cover cells and ghosts; fluxes cover faces and point out of the owner."""

    velocity: Array
    pressure: Array
    pressure_gradient: Array
    background: float
    excess_pressure: Array | float
    density: Array
    viscosity: Array
    eddy_viscosity: Array  # dynamic
    eddies: Eddies | None
    mass_flux: Array
    upwind: Cells
    face_velocity: Array
    carried_velocity: Array
    traction: Array  # viscous stress on the owner, Pa
    specific: Array  # what a kilogram carries of each balance, (rows, cells)
    stored: Array
    loss: Array  # outflow less sources


class FlowEquations:
    def __init__(self, domain: Domain, state_law: EquationOfState) -> None:
        self._domain, self._law = domain, state_law
        geometry, faces, kinds = domain.geometry, domain.faces, domain.boundaries
        self._geometry, self._faces, self._kinds = geometry, faces, kinds
        self._given = kinds.inlet | kinds.wall
        self._gradient = domain.gradient(self._given, ~self._given)
        self._pressure_gradient = domain.gradient(kinds.outlet, np.zeros_like(kinds.outlet))
        self._weight_error = None
        if state_law.buoyant:
            none = np.zeros_like(kinds.outlet)
            self._weight_error = Gradient(
                geometry, domain.stencil, kinds.outlet, none, state_law.gravity
            )
        self._rim_normal = geometry.normals[:, geometry.outer]
        self._outlets = geometry.inner_count + np.flatnonzero(kinds.outlet)
        self._mass_flux = MassFlux(domain)

    def __call__(
        self, unknowns: Array, temperature: Array, data: BoundaryData, scheme: Scheme, lag: Lag
    ) -> Flow:
        domain, faces, law, speed = self._domain, self._faces, self._law, scheme.speed
        cells, volumes, centres = (
            self._geometry.cells,
            self._geometry.volumes,
            self._geometry.centres,
        )
        velocity, gradient = self._velocity(unknowns[VELOCITY], data, lag)
        pressure, slope = self._pressure(unknowns[PRESSURE], velocity, temperature, data, lag)
        background = lag.far("background", lambda: law.background(temperature, pressure))
        excess_pressure = 0.0 if scheme.rough else law.excess_pressure(background, pressure)
        density = law.density(temperature, excess_pressure)
        viscosity = domain.problem.material.viscosity(centres, data.time, temperature).copy()
        face_viscosity, eddy, eddies = domain.across(viscosity), np.zeros_like(density), None
        if domain.turbulent:
            eddies = Eddies.of(domain, unknowns[WORKING_VISCOSITY], viscosity / density, data, lag)
            eddy = density * eddies.viscosity
            face_viscosity += face_loops.interpolate(faces, eddy)
        effective = (viscosity + eddy)[cells]

        pairs = zip(velocity, gradient, strict=True)
        face_velocity = np.array([face_loops.centre_values(faces, *pair) for pair in pairs])
        kinematic = effective / density[cells]
        time = self._mass_flux.relaxation_time(unknowns[VELOCITY], kinematic, speed, scheme.step)
        mass_flux = self._mass_flux(face_velocity, density, pressure, slope, time)
        upwind = lag.wide("upwind", lambda: face_loops.upwind_cells(faces, mass_flux))
        carried = velocity.take(upwind, axis=1)
        if not scheme.rough:
            carried += lag.wide(
                "momentum", lambda: self._increments(velocity, gradient, upwind, speed, lag)
            )
        self._draw_in(carried, mass_flux)
        viscosities = face_viscosity, effective
        traction, force = friction(domain, velocity, gradient, viscosities, data, law.expands)

        face_pressure = face_loops.centre_values(faces, pressure, slope)
        loss = np.empty_like(unknowns)
        for axis in range(DIMENSION):
            loss[axis] = domain.outflow(mass_flux * carried[axis]) - force[axis]
            loss[axis] += volumes * domain.gauss_slope(face_pressure, axis)
        if law.buoyant:
            weight = volumes * law.excess_density(temperature, density)[cells]
            loss[VELOCITY] -= np.outer(law.gravity, weight)
        loss[PRESSURE] = domain.outflow(mass_flux)
        if eddies is not None:
            gain = density[cells] * eddies.gain(face_velocity, speed)
            loss[WORKING_VISCOSITY] = eddies.convection(mass_flux, upwind) - gain

        specific = unknowns.copy()
        specific[PRESSURE] = 1.0
        return Flow(
            velocity=velocity,
            pressure=pressure,
            pressure_gradient=slope,
            background=background,
            excess_pressure=excess_pressure,
            density=density,
            viscosity=viscosity,
            eddy_viscosity=eddy,
            eddies=eddies,
            mass_flux=mass_flux,
            upwind=upwind,
            face_velocity=face_velocity,
            carried_velocity=carried,
            traction=traction,
            specific=specific,
            stored=specific * (density[cells] * volumes),
            loss=loss,
        )

    def _velocity(self, unknown: Array, data: BoundaryData, lag: Lag) -> tuple[Array, Array]:
        ghosts, normal = self._geometry.ghosts, self._rim_normal

        def impose(free: Array) -> Array:
            along = free - normal * (dot(free, normal) * self._kinds.slip)
            return np.where(self._given, data.velocity, along)

        velocity = self._domain.extended(unknown)
        velocity[:, ghosts] = impose(velocity[:, ghosts])
        gradient = np.array(
            [lag.gradient(f"u{k}", self._gradient, u) for k, u in enumerate(velocity)]
        )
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
        ghosts, outlet, rim = self._geometry.ghosts, self._kinds.outlet, self._geometry.rim
        density = self._law.density(temperature)
        drawn = np.minimum(dot(velocity[:, ghosts], self._rim_normal), 0)
        pressure = self._domain.extended(unknown)
        pressure[ghosts][outlet] = (data.pressure - density[ghosts] * drawn**2 / 2)[outlet]
        gradient = lag.gradient("pressure", self._pressure_gradient, pressure)
        slope = gradient[ghosts]
        if (error := self._weight_error) is not None:
            excess = self._law.excess_density(temperature, density)
            gradient = gradient - lag.gradient("weight", error, excess)
            slope = gradient[ghosts] + np.outer(
                excess[ghosts] - excess[rim.owner], self._law.gravity
            )
        pressure[ghosts] += ~outlet * dot(slope.T, rim.offset.T)
        return pressure, gradient

    def _increments(
        self, velocity: Array, gradient: Array, upwind: Cells, speed: float, lag: Lag
    ) -> Array:
        pairs = zip(velocity, gradient, strict=True)
        free = np.array([face_loops.upwind_increments(self._faces, upwind, *p) for p in pairs])
        around = lag.far("around", lambda: velocity)
        return limiter.vector_increments(free, upwind, around, *self._domain.near, SLACK * speed)

    def _draw_in(self, carried: Array, mass_flux: Array) -> None:
        """Backflow enters along the normal, unless it only grazes the outlet."""
        back = self._outlets[mass_flux[self._outlets] < 0]
        if len(back):
            normal = self._geometry.normals[:, back]
            across = dot(carried[:, back], normal)
            along = carried[:, back] - across * normal
            grazing = GRAZING**2 * dot(along, along)
            kept = grazing / np.maximum(grazing + across**2, np.finfo(float).tiny)
            carried[:, back] = across * normal + kept * along
