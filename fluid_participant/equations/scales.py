"""Typical sizes of the unknowns, found from the problem so that no case has to give them."""

from functools import cached_property

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import SWIRL, TEMPERATURE, Domain
from fluid_participant.equations.driving_force import DrivingForce
from fluid_participant.equations.equation_of_state import EquationOfState
from fluid_participant.mesh.geometry import dot
from fluid_participant.turbulence.model import TurbulenceModel

SUDDEN = 300.0  # dynamic pressures; a larger size would spoil the finite differences
PLUME = 0.3  # of free fall, from which friction and conduction hold a plume back
MOMENTS = 65  # of the run, at which the driving speed is sampled
ROUNDING = 1e-7  # of the pressure that one step needs, whose last digits are noise
MASS_ROUNDING = 1e-6  # of (size / step)^2, the pressure that would move all the mass in one step
NARROWEST_SPAN = 1e-2  # of the temperature itself, so that rounding stays below any tolerance


class Scales:
    def __init__(
        self,
        domain: Domain,
        law: EquationOfState,
        turbulence: TurbulenceModel,
        initial_temperature: Array,
        drive: DrivingForce | None,
    ) -> None:
        self._drive = drive
        self._domain, self._law, self._turbulence = domain, law, turbulence
        self._partition = domain.partition
        self.initial_range = self._range(initial_temperature)
        geometry, problem = domain.geometry, domain.problem
        self._length, self._radii = domain.size, geometry.centres[geometry.cells, 0]
        reference = np.full(len(geometry.centres), problem.reference_temperature)
        capacity = problem.material.heat_capacity(geometry.centres, 0.0, reference)
        self._capacity = domain.mean(capacity) * law.reference_density  # J / (m3 K)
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
        outlets = kinds.gathered(data.pressure, kinds.outlet)
        head = np.ptp(outlets) / self._law.reference_density if len(outlets) else 0.0
        given = self._partition.max(
            np.hypot(np.linalg.norm(data.velocity, axis=0), data.swirl).max(initial=0)
        )
        speeds = [given, np.sqrt(2 * head)]
        if self._drive:
            speeds += [np.linalg.norm(self._drive.velocity(data.time))]
        if self._law.buoyant:
            known = data.fixed | kinds.outlet | kinds.drawn_to_ambient | (data.coefficient > 0)
            temperatures = self._range(np.r_[self.initial_range, data.temperature[known]])
            speeds += [self._buoyant_speed(temperatures)]
            speeds += [self._plume_speed(data)]
        return float(max(speeds))

    def _plume_speed(self, data: BoundaryData) -> float:
        """Deardorff's (g beta q L / (rho cp))^(1/3), for heat that is given as a flux or source."""
        domain, geometry = self._domain, self._domain.geometry
        reference = domain.problem.reference_temperature
        source = domain.problem.source(
            geometry.centres[geometry.cells], data.time, np.array(reference)
        )
        areas = geometry.boundary_faces.area * domain.boundaries.own * ~domain.boundaries.spanwise
        power = self._partition.sum(float(np.abs(data.heat_flux) @ areas))
        power += self._partition.dot(np.abs(source), geometry.volumes)
        lift = np.linalg.norm(self._law.gravity) * self._law.density_contrast(
            reference, reference + 1
        )
        flux = power / self._partition.sum(float(areas.sum()))
        return PLUME * float(np.cbrt(lift * flux * self._length / self._capacity))

    @cached_property
    def _only_expands(self) -> bool:
        """Nothing drives the fluid. Its velocity follows from the heating, or is that of sound."""
        given, centres = self._domain.problem.initial_velocity, self._domain.geometry.centres
        moving = self._top_speed or self._partition.any([x(centres).any() for x in given or ()])
        return self._law.expands and not moving

    def typical_speed(self, data: BoundaryData) -> float:
        """Never zero."""
        return self.driving_speed(data) + self._law.kinematic_viscosity / self._length

    def speed(self, unknowns: Array, data: BoundaryData) -> float:
        velocity = unknowns[self._domain.velocity_rows]
        if self._domain.problem.swirls:
            velocity = np.vstack([velocity, unknowns[SWIRL] / self._radii])
        present = np.sqrt(self._partition.largest(dot(velocity, velocity)))
        buoyant = self._law.buoyant and self._buoyant_speed(self._temperatures(unknowns, data))
        return float(max(self.typical_speed(data), present, buoyant))

    def time(self, unknowns: Array, data: BoundaryData) -> float:
        """The time to cross the domain."""
        return self._length / self.speed(unknowns, data)

    def of_unknowns(
        self, unknowns: Array, data: BoundaryData, step: float, in_time: bool = False
    ) -> Array:
        """One column serves all cells, unless the turbulence model has unknowns."""
        speed = self.speed(unknowns, data)
        if in_time and self._only_expands:
            speed += np.sqrt(self._domain.problem.pressure / self._law.reference_density)
        own = self._turbulence.sizes(unknowns[self._turbulence.rows], in_time)
        sizes = np.full((len(unknowns), own.shape[1] if len(own) else 1), speed)
        sizes[self._turbulence.rows] = own[:, : sizes.shape[1]]
        if self._domain.problem.swirls:
            sizes[SWIRL] *= self._partition.largest(self._radii)
        # The pressure that doubles the speed against inertia, friction, or within one step.
        sudden = min(self._length / step, SUDDEN * speed + ROUNDING * self._length / step)
        dynamic = speed * (speed + self._law.kinematic_viscosity / self._length + sudden)
        if self._law.expands:
            dynamic += MASS_ROUNDING * (self._length / step) ** 2
        row = self._domain.pressure_row
        present = self._partition.largest(np.abs(unknowns[row]))
        sizes[row] = max(self._law.reference_density * dynamic, present)
        sizes[TEMPERATURE] = self.temperature(unknowns, data)
        return sizes

    def temperature(self, unknowns: Array, data: BoundaryData) -> float:
        temperatures = self._temperatures(unknowns, data)
        return float(max(np.ptp(temperatures), NARROWEST_SPAN * (np.abs(temperatures).max() + 1)))

    def _temperatures(self, unknowns: Array, data: BoundaryData) -> Array:
        present, known = (
            unknowns[TEMPERATURE],
            data.fixed | self._domain.boundaries.drawn_to_ambient,
        )
        return self._range(np.r_[present.min(), present.max(), data.temperature[known]])

    def _range(self, values: Array) -> Array:
        return np.array([self._partition.min(values.min()), self._partition.max(values.max())])

    def _buoyant_speed(self, temperatures: Array) -> float:
        if not self._law.buoyant:
            return 0.0
        contrast = self._law.density_contrast(temperatures.min(), temperatures.max())
        return float(PLUME * np.sqrt(np.linalg.norm(self._law.gravity) * contrast * self._length))
