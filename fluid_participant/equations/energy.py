"""Energy: d/dt (rho h - p) + div(rho u h) = div(k grad T) + source, over each cell, W."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import Domain
from fluid_participant.domain.flow_fields import eddies_at
from fluid_participant.equations.driving_force import DrivingForce
from fluid_participant.equations.equation_of_state import EquationOfState
from fluid_participant.equations.flow import Flow
from fluid_participant.equations.thermal_boundaries import Thermal
from fluid_participant.mesh.faces import (
    Faces,
    across,
    between,
    face_at,
    mean_gradient,
    scatter_flux,
)
from fluid_participant.mesh.vectors import applied, column, inner, plus, scaled, tensor_at
from fluid_participant.schemes import limiter
from fluid_participant.schemes.lagging import Lag
from heatseam.enthalpy import Enthalpy
from heatseam.kernels import NOTHING, Bundle, kernel, shared, span
from heatseam.linalg.graph import Cells


@dataclass(frozen=True, eq=False)
class Heat:
    conduction: Array  # W/m2 out through each boundary face
    flux: Array  # W out through each boundary face, in every form
    source: float  # W, in this rank's cells
    conductivity: Array  # molecular, at cells and ghosts
    specific_heat: Array  # of each cell, as all that follow
    specific: Array
    stored: Array
    loss: Array


@dataclass(frozen=True, eq=False)
class _Carriers(Bundle):
    mass_flux: Array
    upwind: Cells
    work: Array  # see `Flow`
    enthalpy: Array
    capacity: Array
    conductivity: Array
    eddy_conductivity: Array  # or none
    held: Array  # increments of enthalpy to take instead of finding them, or none


@dataclass(frozen=True, eq=False)
class _BoundaryFluxes(Bundle):
    fixed: Mask
    outlet: Mask
    backflow: Array  # its enthalpy
    conduction: Array  # to be filled, as `flux`
    flux: Array


class EnergyEquation:
    """Enthalpy, with the work of a changing background pressure. Total energy if compressible."""

    def __init__(
        self, domain: Domain, state_law: EquationOfState, drive: DrivingForce | None
    ) -> None:
        self._drive = drive
        self._domain, self._law = domain, state_law
        self._geometry, self._problem = domain.geometry, domain.problem
        material = self._problem.material
        self._enthalpy = Enthalpy(material.heat_capacity, self._problem.reference_temperature)

    def __call__(self, thermal: Thermal, flow: Flow, data: BoundaryData, lag: Lag) -> Heat:
        domain, geometry, temperature = self._domain, self._geometry, thermal.temperature
        cells, volumes = geometry.cells, geometry.volumes
        capacity = domain.heat_capacity(data.time, temperature)
        conductivity = domain.conductivity(data.time, temperature)
        enthalpy = self._enthalpy(geometry.centres, data.time, temperature)
        eddy = held = NOTHING
        if flow.closure:
            eddy = capacity * flow.eddy_viscosity / self._problem.turbulent_prandtl
            eddy[geometry.ghosts][domain.boundaries.wall] = thermal.wall_eddies
        if lag.holds_wide:
            held = lag.wide("enthalpy", lambda: self._increments(thermal, flow, capacity))
        carriers = _Carriers(
            flow.mass_flux, flow.upwind, flow.work, enthalpy, capacity, conductivity, eddy, held
        )
        loss, specific, boundary = (
            np.zeros(len(volumes)),
            enthalpy[cells],
            self._boundary_fluxes(flow, data),
        )
        if domain.heated:
            loss -= volumes * domain.source(data.time, temperature)[cells]
        if self._law.compressible:
            velocity = flow.velocity[:, cells]
            specific = specific + (flow.full_velocity[:, cells] ** 2).sum(axis=0) / 2
            loss -= flow.mass * (self._law.gravity @ velocity)
            if self._drive:
                loss -= volumes * (self._drive.force(data.time) @ velocity)
        sourced = domain.heated or self._law.compressible
        source = 0.0 - float(domain.partition.own(loss).sum()) if sourced else 0.0
        _exchange(geometry.split, domain.faces, thermal, carriers, boundary, loss)
        if len(domain.faces.warp):
            loss += lag.wide("warp", lambda: self._round_warps(thermal, flow, capacity))
        stored = flow.mass * specific
        if self._law.expands:  # rho e = rho h - p
            stored -= volumes * np.broadcast_to(flow.excess_pressure, temperature.shape)[cells]
        return Heat(
            boundary.conduction,
            boundary.flux,
            source,
            conductivity,
            capacity[cells],
            specific,
            stored,
            loss,
        )

    def _boundary_fluxes(self, flow: Flow, data: BoundaryData) -> _BoundaryFluxes:
        geometry, outlet = self._geometry, self._domain.boundaries.outlet
        backflow, conduction, flux = np.zeros((3, len(outlet)))
        back = outlet & (flow.mass_flux[geometry.outer] < 0)
        if back.any():
            centres = geometry.centres[geometry.ghosts][back]
            backflow[back] = self._enthalpy(centres, data.time, data.temperature[back])
        if self._law.compressible:  # a reservoir's temperature is the total one
            fed = back & self._domain.boundaries.feeding
            backflow[fed] -= flow.work[geometry.outer][fed] / flow.mass_flux[geometry.outer][fed]
        return _BoundaryFluxes(data.fixed, outlet, backflow, conduction, flux)

    def _round_warps(self, thermal: Thermal, flow: Flow, capacity: Array) -> Array:
        loss, split = np.zeros(self._geometry.cell_count), self._geometry.split
        _convect_warp(
            split, self._domain.faces, thermal, flow.velocity, flow.density * capacity, loss
        )
        return loss

    def _increments(self, thermal: Thermal, flow: Flow, capacity: Array) -> Array:
        increments = np.empty_like(flow.mass_flux)
        _find_increments(self._domain.faces, thermal, flow.upwind, capacity, increments)
        return increments


@shared
def _convect_warp(
    begin: int,
    end: int,
    faces: Faces,
    thermal: Thermal,
    velocity: Array,
    capacity: Array,
    loss: Array,
) -> None:
    """Fluid passes in and out through a warped face, at different temperatures.

    That carries rho cp u . warp grad T per area, even where no net mass crosses.
    """
    for f in span(begin, end):
        face = face_at(faces, f, faces.owner)
        if face.neighbour < len(loss):
            own = column(velocity, face.owner, face.normal)
            along = scaled(0.5, plus(own, 1.0, column(velocity, face.neighbour, own)))
            rise = applied(tensor_at(faces.warp, f, own), mean_gradient(thermal.gradient, face))
            speed = np.sqrt(inner(along, along)) + 1e-300
            gain = limiter.exchange(
                -inner(along, rise) / speed, thermal.temperature, face, thermal.bounds
            )
            scatter_flux(loss, face, -between(capacity, face) * speed * gain * face.area)


@kernel
def _find_increments(
    faces: Faces, thermal: Thermal, upwind: Cells, capacity: Array, increments: Array
) -> None:
    for f in range(len(increments)):
        face = face_at(faces, f, upwind)
        rise = limiter.increment(thermal.temperature, thermal.gradient, face, thermal.bounds)
        increments[f] = capacity[face.upwind] * rise


@shared
def _exchange(
    begin: int,
    end: int,
    faces: Faces,
    thermal: Thermal,
    carriers: _Carriers,
    boundary: _BoundaryFluxes,
    loss: Array,
) -> None:
    temperature, gradient, bounds = thermal.temperature, thermal.gradient, thermal.bounds
    for f in span(begin, end):
        face, mass = face_at(faces, f, carriers.upwind), carriers.mass_flux[f]
        outer, carried = face.neighbour - len(loss), carriers.enthalpy[face.upwind]
        if len(carriers.held):
            carried += carriers.held[f]
        else:
            rise = limiter.increment(temperature, gradient, face, bounds)
            carried += carriers.capacity[face.upwind] * rise
        conductivity = across(carriers.conductivity, face, outer >= 0)
        conductivity += eddies_at(carriers.eddy_conductivity, thermal.eddy_shares, face, f)
        conduction = -conductivity * limiter.normal_slope(temperature, gradient, face, bounds)
        if outer >= 0 and not boundary.fixed[outer]:
            conduction = -thermal.inflow[outer]
        elif outer >= 0:
            conduction += thermal.friction[outer]
        if outer >= 0 and mass < 0 and boundary.outlet[outer]:
            carried = boundary.backflow[outer]
        flux = mass * carried + conduction * face.area
        if len(carriers.work):
            flux += carriers.work[f]
        if outer >= 0:
            boundary.conduction[outer], boundary.flux[outer] = conduction, flux
        scatter_flux(loss, face, flux)
