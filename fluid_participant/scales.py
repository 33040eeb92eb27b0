"""Typical sizes of the unknowns, found from the problem so that no case has to give them."""

import numpy as np

from adapters.arrays import Array
from fluid_participant.boundaries import BoundaryData
from fluid_participant.domain import (
    FLOW,
    PRESSURE,
    TEMPERATURE,
    VELOCITY,
    WORKING_VISCOSITY,
    Domain,
)
from fluid_participant.equation_of_state import EquationOfState
from fluid_participant.geometry import dot

SUDDEN = 300.0  # dynamic pressures; a larger size would spoil the finite differences
ROUNDING = 1e-7  # of the pressure that one step needs, whose last digits are noise
NARROWEST_SPAN = 1e-2  # of the temperature itself, so that rounding stays below any tolerance


class Scales:
    def __init__(self, domain: Domain, law: EquationOfState, initial_temperature: Array) -> None:
        self._domain, self._law = domain, law
        self.initial_range = [initial_temperature.min(), initial_temperature.max()]
        geometry, problem = domain.geometry, domain.problem
        self._length = geometry.size
        reference = np.full(len(geometry.centres), problem.reference_temperature)
        viscosity = problem.material.viscosity(geometry.centres, 0.0, reference)
        self.kinematic_viscosity = float(viscosity.mean()) / law.reference_density
        self._driving = (np.nan, 0.0)  # the newest time, and its speed

    def driving_speed(self, time: float) -> float:
        """What the boundaries can drive, whatever the interface does."""
        if self._driving[0] != time:
            data = self._domain.boundaries.at(time)
            outlets = data.pressure[self._domain.boundaries.outlet]
            head = np.ptp(outlets) / self._law.reference_density if len(outlets) else 0.0
            given = np.linalg.norm(data.velocity, axis=0).max()
            buoyant = self._buoyant_speed(np.r_[self.initial_range, data.temperature[data.fixed]])
            self._driving = time, float(max(given, np.sqrt(2 * head), buoyant))
        return self._driving[1]

    def typical_speed(self, time: float) -> float:
        """Never zero."""
        return self.driving_speed(time) + self.kinematic_viscosity / self._length

    def speed(self, unknowns: Array, data: BoundaryData) -> float:
        present = np.sqrt(dot(unknowns[VELOCITY], unknowns[VELOCITY]).max())
        buoyant = self._law.buoyant and self._buoyant_speed(self._temperatures(unknowns, data))
        return float(max(self.typical_speed(data.time), present, buoyant))

    def time(self, unknowns: Array, data: BoundaryData) -> float:
        """The time to cross the domain."""
        return self._length / self.speed(unknowns, data)

    def for_newton(self, unknowns: Array, data: BoundaryData, step: float) -> Array:
        """One column serves all cells, unless the flow is turbulent."""
        speed = self.speed(unknowns, data)
        sizes = np.full(unknowns.shape if self._domain.turbulent else (len(unknowns), 1), speed)
        # The pressure that doubles the speed against inertia, friction, or within one step.
        sudden = min(self._length / step, SUDDEN * speed + ROUNDING * self._length / step)
        dynamic = speed * (speed + self.kinematic_viscosity / self._length + sudden)
        sizes[PRESSURE] = max(
            self._law.reference_density * dynamic, np.abs(unknowns[PRESSURE]).max()
        )
        if self._domain.turbulent:
            sizes[WORKING_VISCOSITY] = self._working(unknowns[WORKING_VISCOSITY])
        sizes[TEMPERATURE] = self.temperature(unknowns, data)
        return sizes

    def temperature(self, unknowns: Array, data: BoundaryData) -> float:
        temperatures = self._temperatures(unknowns, data)
        return float(max(np.ptp(temperatures), NARROWEST_SPAN * (np.abs(temperatures).max() + 1)))

    def flow_error(self, unknowns: Array, data: BoundaryData) -> Array:
        """What the time error of the flow's rows is held against: a velocity, the flow's speed."""
        sizes = self.for_newton(unknowns, data, np.inf)[FLOW]
        if self._domain.turbulent:  # nu-tilde of a few nu hardly changes the flow
            sizes[WORKING_VISCOSITY] += 100 * self.kinematic_viscosity
        return sizes

    def _working(self, working: Array) -> Array:
        return np.abs(working) + 0.1 * np.abs(working).max() + 10 * self.kinematic_viscosity

    def _temperatures(self, unknowns: Array, data: BoundaryData) -> Array:
        present = unknowns[TEMPERATURE]
        return np.r_[present.min(), present.max(), data.temperature[data.fixed]]

    def _buoyant_speed(self, temperatures: Array) -> float:
        if not self._law.buoyant:
            return 0.0
        contrast = self._law.density_contrast(temperatures.min(), temperatures.max())
        # Friction and conduction leave a plume well short of free fall.
        return float(0.3 * np.sqrt(np.linalg.norm(self._law.gravity) * contrast * self._length))
