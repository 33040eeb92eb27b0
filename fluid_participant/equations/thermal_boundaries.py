"""The temperature on the boundary, and the bounds that it keeps everywhere."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import Domain
from fluid_participant.equations.equation_of_state import EquationOfState
from fluid_participant.equations.flow import Flow
from fluid_participant.equations.outer_walls import wall_heat_flux
from fluid_participant.equations.scales import Scales
from fluid_participant.equations.wall_layers import WallLayers
from fluid_participant.mesh.vectors import Vector, inner, row
from fluid_participant.schemes import limiter
from fluid_participant.schemes.lagging import Lag
from fluid_participant.schemes.limiter import Bounds
from fluid_participant.turbulence.walls import WallHeat
from heatseam.kernels import NOTHING, Bundle, kernel
from heatseam.linalg.graph import Cells

SLACK = 1e-4  # of the span of temperatures: ripples below this do not wake the limiter
EXPANSION = 0.02  # of the stagnation rise: the cooling of a stream that speeds up by 1 %


@dataclass(frozen=True, eq=False)
class Thermal(Bundle):
    """The temperature at cells and ghosts."""

    temperature: Array
    gradient: Array
    bounds: Bounds
    inflow: Array  # W/m2 at the boundary faces whose temperature is not fixed
    conductance: Array  # from each boundary face to its cell, W/(m2 K)
    # By the law of the wall:
    friction: Array  # W/m2 that friction adds to the conduction out of each boundary face
    wall_eddies: Array  # the eddy conductivity of each wall face
    eddy_shares: Array  # see `Walls.eddy_shares`; empty if all are 1


class Temperatures:
    def __init__(
        self, domain: Domain, state_law: EquationOfState, scales: Scales, layers: WallLayers | None
    ) -> None:
        self._domain, self._geometry, self._layers = domain, domain.geometry, layers
        self._law, self._scales, self._material = state_law, scales, domain.problem.material
        self._owners = self._geometry.centres[self._geometry.boundary_faces.owner]

    def conductance(self, cell_temperature: Array, time: float) -> Array:
        """Molecular, from each boundary face to its cell, W/(m2 K)."""
        boundary = self._geometry.boundary_faces
        temperature = cell_temperature[boundary.owner]
        return self._material.conductivity(self._owners, time, temperature) / boundary.distance

    def __call__(self, unknown: Array, flow: Flow | Array, data: BoundaryData, lag: Lag) -> Thermal:
        """Turbulent walls need the `flow`, or its unknowns."""
        geometry, temperature = self._geometry, self._domain.extended(unknown)
        inside, inflow = temperature[geometry.ghosts].copy(), np.empty(len(data.fixed))
        conductance, recovery = self.conductance(unknown, data.time), np.zeros_like(inflow)

        def impose() -> None:
            driving = inside + recovery
            heat_flux = wall_heat_flux(self._domain, data, conductance, driving)
            wall = data.fixed, data.temperature, heat_flux, data.coefficient
            _impose(*wall, conductance, driving, temperature[geometry.ghosts], inflow)

        straight, eddies, shares = temperature, NOTHING, NOTHING
        if layers := self._layers:
            walls = layers.walls

            def surface(heat: WallHeat) -> Array:
                conductance[walls.faces], recovery[walls.faces] = heat.conductance, heat.recovery
                impose()
                return temperature[walls.ghosts]

            moving = flow.unknowns if isinstance(flow, Flow) else flow
            known = flow.layer if isinstance(flow, Flow) and self._domain.problem.one_way else None
            heat = layers.heat(known or moving, unknown, data, lag, surface)
            jump, eddies = unknown[walls.owners] - surface(heat), heat.eddy_conductivity
            if heat.transfer.weight.any():
                straight = walls.straightened(temperature, jump, heat.transfer)
                shares = walls.eddy_shares(heat.y_plus, *heat.prandtl_numbers)
        else:
            impose()
        operator = self._domain.gradient(data.fixed, ~data.fixed)
        gradient = lag.gradient("temperature", operator, straight)
        bounds = lag.far("bounds", lambda: self._bounds(temperature, inflow, data))
        by_law = conductance * recovery, eddies, shares
        thermal = Thermal(temperature, gradient, bounds, inflow, conductance, *by_law)
        owners = geometry.boundary_faces.owner
        _move_sideways(thermal, owners, geometry.sideways, geometry.faces.zero, inside)
        impose()
        return thermal

    def _bounds(self, temperature: Array, inflow: Array, data: BoundaryData) -> Bounds:
        """By the maximum principle, extremes lie where temperature is given or heat is added."""
        domain, geometry = self._domain, self._geometry
        given = data.fixed | domain.boundaries.outlet
        gain, there = inflow * (domain.boundaries.own & ~given), temperature[geometry.ghosts]
        if domain.heated:
            source = domain.problem.source(geometry.centres, data.time, temperature)
            gain, there = np.r_[source[geometry.cells], gain], temperature
        known = np.concatenate([data.temperature[given], self._scales.initial_range])
        low = domain.partition.min(there.min(where=gain < 0, initial=known.min()))
        high = domain.partition.max(there.max(where=gain > 0, initial=known.max()))
        if self._law.compressible:
            capacity = self._material.heat_capacity(geometry.centres[0], data.time, np.array(low))
            stagnation = self._scales.driving_speed(data) ** 2 / (2 * float(capacity))
            low, high = low - EXPANSION * stagnation, high + stagnation
        return Bounds(float(low), float(high), SLACK * float(high - low), geometry.cell_count)


@kernel
def _impose(
    fixed: Mask,
    given: Array,
    heat_flux: Array,
    coefficient: Array,
    conductance: Array,
    inside: Array,
    ghosts: Array,
    inflow: Array,
) -> None:
    for b in range(len(ghosts)):
        inflow[b] = heat_flux[b] + coefficient[b] * (given[b] - inside[b])
        inflow[b] /= 1 + coefficient[b] / conductance[b]
        ghosts[b] = given[b] if fixed[b] else inside[b] + inflow[b] / conductance[b]


@kernel
def _move_sideways(
    thermal: Thermal, owners: Cells, sideways: Array, zero: Vector, inside: Array
) -> None:
    """From the owner's centre to the boundary face's normal."""
    for b in range(len(inside)):
        wanted = inner(row(thermal.gradient, owners[b], zero), row(sideways, b, zero))
        inside[b] += limiter.shift(wanted, thermal.temperature, owners[b], thermal.bounds)
