"""A turbulent flow's layers at the walls, from the unknowns and the fluid's properties there."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.equations.equation_of_state import EquationOfState
from fluid_participant.schemes.lagging import Lag
from fluid_participant.turbulence import wall_law
from fluid_participant.turbulence.model import TurbulenceModel
from fluid_participant.turbulence.walls import WallHeat, WallLayer, Walls

PASSES = 3  # always as many, so that the residual is smooth
LEAST_PRESSURE = 0.1  # of the problem's; a poor guess may have less


class WallLayers:
    def __init__(self, walls: Walls, model: TurbulenceModel, law: EquationOfState) -> None:
        self.walls, self._model, self._law = walls, model, law
        self._domain, self._problem = walls.domain, walls.domain.problem
        self._ends = np.array([walls.owners, walls.ghosts])
        self._places = self._domain.geometry.centres[self._ends]
        self._material = material = self._problem.material
        fields = material.density, material.viscosity, material.conductivity, material.heat_capacity
        self._varies = any(field.varies_with("T") for field in fields)

    def __call__(
        self, unknowns: Array, temperature: Array, data: BoundaryData, lag: Lag
    ) -> WallLayer:
        """From the flow's `unknowns`, and the temperature at cells and ghosts."""
        domain, walls, law = self._domain, self.walls, self._law
        inside, ends = unknowns[:, walls.owners], temperature[self._ends]
        slip = walls.along(inside[domain.velocity_rows] - data.velocity[:, walls.faces])
        if self._problem.swirls:
            radius = self._places[..., 0]
            slip = np.vstack(
                [slip, inside[-1] * radius[1] / radius[0] ** 2 - data.swirl[walls.faces]]
            )
        densities = self._material.density(self._places, 0.0, ends)
        if law.expands:
            pressure = domain.extended(unknowns[domain.pressure_row])
            background = lag.far(
                "background", lambda: law.background(temperature, pressure, data.time)
            )
            excess = np.broadcast_to(law.excess_pressure(background, pressure), pressure.shape)
            ratio = 1 + excess[walls.owners] / self._problem.pressure
            densities = densities * np.maximum(ratio, LEAST_PRESSURE)
        stirring = self._model.stirring(inside[self._model.rows], walls.distance)
        viscosities = self._material.viscosity(self._places, data.time, ends)
        return WallLayer(walls, slip, stirring, densities, viscosities)

    def heat(
        self,
        flow: WallLayer | Array,
        cell_temperature: Array,
        data: BoundaryData,
        lag: Lag,
        surface: Callable[[WallHeat], Array],
    ) -> WallHeat:
        """From the `flow`'s unknowns, or from a layer that does not depend on temperature.

        Properties depend on the walls' temperature, which `surface` finds from the result. The
        secant method makes the two agree.
        """
        temperature, time = self._domain.extended(cell_temperature), data.time
        temperature[self._domain.geometry.ghosts][data.fixed] = data.temperature[data.fixed]
        layer = flow if isinstance(flow, WallLayer) else self(flow, temperature, data, lag)
        ends = temperature[self._ends]
        heat = self._heat(layer, ends, time)
        thickest = (heat.y_plus * wall_law.thinness(heat.prandtl_numbers[0])).max(initial=0)
        if not self._varies or thickest < wall_law.RESOLVED / 2:
            return heat
        density = self._material.density(self._places, 0.0, ends)
        compression, slope = layer.densities / density, np.zeros(len(ends[1]))
        miss = surface(heat) - ends[1]
        for _ in range(PASSES if miss.any() else 0):
            step = miss / (1 - slope)
            ends = np.array([ends[0], ends[1] + step])
            layer = replace(
                layer,
                densities=compression * self._material.density(self._places, 0.0, ends),
                viscosities=self._material.viscosity(self._places, time, ends),
            )
            heat = self._heat(layer, ends, time)
            before, miss = miss, surface(heat) - ends[1]
            slope = (miss + step - before) * step / (step**2 + (1e-4 * ends[1]) ** 2 + 1e-300)
            slope = np.clip(slope, -4.0, 0.6)
        return heat

    def _heat(self, layer: WallLayer, ends: Array, time: float) -> WallHeat:
        conductivities = self._material.conductivity(self._places, time, ends)
        capacities = self._material.heat_capacity(self._places, time, ends)
        capacity, prandtl = (capacities[0] + capacities[1]) / 2, self._problem.turbulent_prandtl
        return layer.heat(conductivities, capacity, prandtl, self._law.compressible)
