"""The balance of energy."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from fluid_participant import face_loops, limiter
from fluid_participant.boundaries import BoundaryData
from fluid_participant.domain import Domain
from fluid_participant.equation_of_state import EquationOfState
from fluid_participant.flow import Flow
from fluid_participant.lagging import Lag
from fluid_participant.scales import Scales
from heatseam.enthalpy import Enthalpy

SLACK = 1e-4  # of the span of temperatures: ripples below this do not wake the limiter
EXPANSION = 0.02  # of the stagnation rise: the cooling of a stream that speeds up by 1 %


@dataclass(frozen=True, eq=False)
class Thermal:
    """The temperature at cells and ghosts."""

    temperature: Array
    gradient: Array
    room: Array  # see `limiter.rooms`
    inflow: Array  # W/m2 at the boundary faces whose temperature is not fixed


@dataclass(frozen=True, eq=False)
class Heat:
    conduction: Array  # W/m2 out of the owner of each face
    flux: Array  # W out of the owner of each face, in every form
    source: Array  # W in each cell
    capacity: Array  # J/K of each cell
    conductivity: Array  # molecular, at cells and ghosts
    specific: Array
    stored: Array
    loss: Array


class HeatEquation:
    """Enthalpy, with the work of a changing background pressure. Total energy if compressible."""

    def __init__(self, domain: Domain, state_law: EquationOfState, scales: Scales) -> None:
        self._domain, self._law = domain, state_law
        self._geometry, self._problem = domain.geometry, domain.problem
        self._material = domain.problem.material
        self._enthalpy = Enthalpy(self._material.heat_capacity, self._problem.reference_temperature)
        self._scales = scales
        self._outlets = np.flatnonzero(domain.boundaries.outlet)

    def conductance(self, cell_temperature: Array, time: float) -> Array:
        """From each boundary face to its cell, W/(m2 K)."""
        rim = self._geometry.rim
        centres, temperature = self._geometry.centres[rim.owner], cell_temperature[rim.owner]
        return self._material.conductivity(centres, time, temperature) / rim.distance

    def thermal(self, unknown: Array, data: BoundaryData, lag: Lag) -> Thermal:
        ghosts = self._geometry.ghosts
        conductance = self.conductance(unknown, data.time)
        temperature = self._domain.extended(unknown)

        def impose(inner: Array) -> Array:
            inflow = data.heat_flux + data.coefficient * (data.temperature - inner)
            inflow /= 1 + data.coefficient / conductance
            temperature[ghosts] = np.where(
                data.fixed, data.temperature, inner + inflow / conductance
            )
            return inflow

        inner = temperature[ghosts].copy()
        inflow = impose(inner)
        operator = self._domain.gradient(data.fixed, ~data.fixed)
        gradient = lag.gradient("temperature", operator, temperature)
        low, high = lag.far("bounds", lambda: self._bounds(temperature, inflow, data))
        room = limiter.rooms(temperature, len(unknown), low, high, SLACK * (high - low))
        shift = np.einsum("bk,bk->b", gradient[ghosts], self._geometry.sideways)
        inflow = impose(inner + limiter.shifts(shift, self._geometry.rim.owner, room))
        return Thermal(temperature, gradient, room, inflow)

    def __call__(self, thermal: Thermal, flow: Flow, data: BoundaryData, lag: Lag) -> Heat:
        geometry, faces = self._geometry, self._domain.faces
        cells, volumes, temperature = geometry.cells, geometry.volumes, thermal.temperature
        capacity = self._material.heat_capacity(geometry.centres, data.time, temperature)
        enthalpy = self._enthalpy(geometry.centres, data.time, temperature)
        conductivity = self._material.conductivity(geometry.centres, data.time, temperature).copy()
        conduction = self._conduction(thermal, flow, conductivity, capacity, data)
        carried = self._carried(thermal, flow, enthalpy, capacity, data, lag)
        flux = flow.mass_flux * carried + conduction * faces.area
        source = volumes * self._problem.source(geometry.centres, data.time, temperature)[cells]
        specific, mass = enthalpy[cells], flow.density[cells] * volumes
        if self._law.compressible:
            velocity = flow.velocity[:, cells]
            specific = specific + (velocity**2).sum(axis=0) / 2
            flux += flow.mass_flux * (flow.carried_velocity**2).sum(axis=0) / 2
            flux -= (flow.traction * flow.face_velocity).sum(axis=0) * faces.area
            source += mass * (self._law.gravity @ velocity)
        pressure = np.broadcast_to(flow.excess_pressure, temperature.shape)[cells]
        stored = mass * specific - volumes * pressure  # rho e = rho h - p
        loss = self._domain.outflow(flux) - source
        per_kelvin = mass * capacity[cells]
        return Heat(conduction, flux, source, per_kelvin, conductivity, specific, stored, loss)

    def _bounds(self, temperature: Array, inflow: Array, data: BoundaryData) -> tuple[float, float]:
        """By the maximum principle, extremes lie where temperature is given or heat is added."""
        geometry, given = self._geometry, data.fixed | self._domain.boundaries.outlet
        gain = self._problem.source(geometry.centres, data.time, temperature).copy()
        gain[geometry.ghosts] = inflow * ~given
        known = np.concatenate([data.temperature[given], self._scales.initial_range])
        low = min(known.min(), temperature.min(where=gain < 0, initial=np.inf))
        high = max(known.max(), temperature.max(where=gain > 0, initial=-np.inf))
        if self._law.compressible:
            capacity = self._material.heat_capacity(geometry.centres[0], data.time, np.array(low))
            stagnation = self._scales.driving_speed(data.time) ** 2 / (2 * capacity)
            low, high = low - EXPANSION * stagnation, high + stagnation
        return float(low), float(high)

    def _conduction(
        self, thermal: Thermal, flow: Flow, molecular: Array, capacity: Array, data: BoundaryData
    ) -> Array:
        domain, geometry = self._domain, self._geometry
        conductivity = domain.across(molecular)
        if domain.turbulent:
            eddy = capacity * flow.eddy_viscosity / self._problem.turbulent_prandtl
            conductivity += face_loops.interpolate(domain.faces, eddy)
        slopes = limiter.normal_slopes(
            domain.faces, thermal.temperature, thermal.gradient, thermal.room
        )
        conduction = -conductivity * slopes
        conduction[geometry.outer][~data.fixed] = -thermal.inflow[~data.fixed]
        return conduction

    def _carried(
        self,
        thermal: Thermal,
        flow: Flow,
        enthalpy: Array,
        capacity: Array,
        data: BoundaryData,
        lag: Lag,
    ) -> Array:
        """The enthalpy that crosses each face, within the problem's bounds."""
        geometry, temperature = self._geometry, thermal.temperature
        upwind = flow.upwind

        def increments() -> Array:
            faces = self._domain.faces
            free = face_loops.upwind_increments(faces, upwind, temperature, thermal.gradient)
            return capacity.take(upwind) * limiter.increments(free, upwind, thermal.room)

        carried = enthalpy.take(upwind) + lag.wide("enthalpy", increments)
        back = self._outlets[flow.mass_flux[geometry.outer][self._outlets] < 0]
        if len(back):
            centres = geometry.centres[geometry.ghosts][back]
            carried[geometry.outer][back] = self._enthalpy(
                centres, data.time, data.temperature[back]
            )
        return carried
