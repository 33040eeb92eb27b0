"""Density and buoyancy: all that tells the four fluid models apart, besides the energy's terms."""

import math

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import Domain


class EquationOfState:
    """The unknown pressure excludes the background and the weight of fluid at the reference."""

    def __init__(self, domain: Domain, initial_temperature: Array) -> None:
        problem, geometry, boundaries = domain.problem, domain.geometry, domain.boundaries
        self._domain, self._problem, self._geometry = domain, problem, geometry
        self.compressible = problem.model == "compressible"
        self.expands = problem.expands
        self.closed = not boundaries.has_outlet
        # A sealed gas keeps its mass by changing its background pressure.
        sealed = self.closed and not boundaries.has_inlet
        self.sealed_gas = sealed and self.expands and problem.material.gas
        self.gravity = np.array(problem.gravity or np.zeros(geometry.dimension))
        self.buoyant = problem.model != "incompressible" and bool(self.gravity.any())

        reference = np.full(len(geometry.centres), problem.reference_temperature)
        self.reference_density = domain.mean(self._at_given_pressure(reference))
        viscosity = problem.material.viscosity(geometry.centres, 0.0, reference)
        self.kinematic_viscosity = domain.mean(viscosity) / self.reference_density
        depths = geometry.centres @ self.gravity
        self._weight = self.reference_density * (depths - domain.mean(depths))
        initial = self._at_given_pressure(domain.extended(initial_temperature))
        self._mass = domain.partition.dot(geometry.volumes, initial[geometry.cells])

    def background(self, temperature: Array, pressure: Array, time: float) -> float:
        if not self.sealed_gas:
            return self._problem.pressure * self._problem.compression(time)
        cells = self._geometry.cells
        per_pascal = self._geometry.volumes * self._at_given_pressure(temperature)[cells]
        per_pascal /= self._problem.pressure
        local = (pressure + self._weight)[cells] if self.compressible else 0.0
        total = self._domain.partition.total
        return (self._mass - total(per_pascal * local)) / total(per_pascal)

    def excess_pressure(self, background: float, pressure: Array) -> Array | float:
        """The thermodynamic pressure above the problem's."""
        excess = background - self._problem.pressure
        return excess + pressure + self._weight if self.compressible else excess

    def density(self, temperature: Array, excess_pressure: Array | float = 0.0) -> Array:
        density = self._at_given_pressure(temperature)
        if isinstance(excess_pressure, float) and not excess_pressure:
            return density
        return density * (1 + excess_pressure / self._problem.pressure)

    def density_at(self, temperature: Array, time: float) -> Array:
        """At the background pressure that is given for this time."""
        excess = self._problem.pressure * (self._problem.compression(time) - 1)
        return self.density(temperature, excess)

    def static_pressure(self, data: BoundaryData, speed: Array, density: Array) -> Array:
        """Of fluid that has come from rest through the boundary faces: by Bernoulli, or from a
        reservoir of compressible gas isentropically, p / p0 = (1 - u^2 / (2 cp T0))^(cp / R).
        """
        pressure, at = data.pressure - density * speed**2 / 2, self._domain.boundaries.feeding
        if self.compressible and at.any():
            problem, centres = self._problem, self._geometry.centres[self._geometry.ghosts][at]
            state = centres, data.time, data.temperature[at]
            heat = problem.material.heat_capacity(*state) * data.temperature[at]
            exponent = heat * problem.material.density(*state) / problem.pressure
            total = data.pressure[at] + problem.pressure * problem.compression(data.time)
            kept = np.maximum(1 - speed[at] ** 2 / (2 * heat), 0) ** exponent
            pressure[at] = data.pressure[at] - total * (1 - kept)
        return pressure

    def excess_density(self, temperature: Array, density: Array, time: float = math.inf) -> Array:
        """What gravity acts on. Give the time if the density is that at the background then."""
        if self.expands:
            level = 1.0 if math.isinf(time) else self._problem.compression(time)
            return density - level * self.reference_density
        rise = temperature - self._problem.reference_temperature
        return -self.reference_density * self._problem.material.expansion * rise

    def density_contrast(self, coldest: float, hottest: float) -> float:
        """The relative difference in density between two temperatures."""
        ends = np.array([coldest, hottest])
        density = self._problem.material.density(self._geometry.centres[[0, 0]], 0.0, ends)
        return float(np.ptp(self.excess_density(ends, density)) / density.max())

    def mach(self, velocity: Array, temperature: Array, time: float) -> Array:
        """In an ideal gas, whose speed of sound is sqrt(gamma R T)."""
        gas_term = self._problem.pressure / self._at_given_pressure(temperature)  # R T
        heat = self._domain.heat_capacity(time, temperature) * temperature
        return np.sqrt((velocity**2).sum(axis=0) * (heat - gas_term) / (gas_term * heat))

    def _at_given_pressure(self, temperature: Array) -> Array:
        return self._domain.density(0.0, temperature)
