"""Typical sizes of the unknowns, found from the problem so that no case has to give them."""

from functools import cached_property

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
PLUME = 0.3  # of free fall, from which friction and conduction hold a plume back
MOMENTS = 65  # of the run, at which the driving speed is sampled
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
        capacity = problem.material.heat_capacity(geometry.centres, 0.0, reference)
        self._capacity = float(capacity.mean()) * law.reference_density  # J / (m3 K)
        self._driving: tuple[BoundaryData | None, float] = (None, 0.0)  # the newest

    def driving_speed(self, data: BoundaryData) -> float:
        """What the boundaries and sources can drive, now or at any other time of the run.

        It depends on no unknown, so the scheme may use it: a jet keeps its scale when it is off.
        """
        if self._driving[0] is not data:
            self._driving = data, max(self._top_speed, self._speed_from(data))
        return self._driving[1]

    @cached_property
    def _top_speed(self) -> float:
        times = np.unique(np.linspace(0, self._domain.problem.duration, MOMENTS))
        return max(self._speed_from(self._domain.boundaries.at(time)) for time in times)

    def _speed_from(self, data: BoundaryData) -> float:
        kinds = self._domain.boundaries
        outlets = data.pressure[kinds.outlet]
        head = np.ptp(outlets) / self._law.reference_density if len(outlets) else 0.0
        speeds = [np.linalg.norm(data.velocity, axis=0).max(), np.sqrt(2 * head)]
        if self._law.buoyant:
            known = data.fixed | kinds.outlet | (data.coefficient > 0)
            speeds += [self._buoyant_speed(np.r_[self.initial_range, data.temperature[known]])]
            speeds += [self._plume_speed(data)]
        return float(max(speeds))

    def _plume_speed(self, data: BoundaryData) -> float:
        """Deardorff's (g beta q L / (rho cp))^(1/3), for heat that is given as a flux or source."""
        domain, geometry = self._domain, self._domain.geometry
        reference = domain.problem.reference_temperature
        source = domain.problem.source(
            geometry.centres[geometry.cells], data.time, np.array(reference)
        )
        power = np.abs(data.heat_flux) @ geometry.rim.area + np.abs(source) @ geometry.volumes
        lift = np.linalg.norm(self._law.gravity) * self._law.density_contrast(
            reference, reference + 1
        )
        flux = power / geometry.rim.area.sum()
        return PLUME * float(np.cbrt(lift * flux * self._length / self._capacity))

    @property
    def expansion_is_algebraic(self) -> bool:
        """The velocity of expansion follows from the heating at once, so it has no time error.

        Only a compressible gas that something drives is left to carry sound.
        """
        return self._law.expands and not (self._law.compressible and self._top_speed)

    def typical_speed(self, data: BoundaryData) -> float:
        """Never zero."""
        return self.driving_speed(data) + self.kinematic_viscosity / self._length

    def speed(self, unknowns: Array, data: BoundaryData) -> float:
        present = np.sqrt(dot(unknowns[VELOCITY], unknowns[VELOCITY]).max())
        buoyant = self._law.buoyant and self._buoyant_speed(self._temperatures(unknowns, data))
        return float(max(self.typical_speed(data), present, buoyant))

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
        return float(PLUME * np.sqrt(np.linalg.norm(self._law.gravity) * contrast * self._length))
