"""The mean pressure gradient that drives a periodic flow, as an even force on the fluid."""

from collections.abc import Mapping

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.domain import Domain

INTERNAL = "driving-force"  # the internal variable
LAMINAR, TURBULENT = 64.0, 0.02  # f Re, and Darcy's f, of a typical duct


class DrivingForce:
    """-dp/dx, N/m3. Under a given mass flow it is an unknown: `magnitude` along the period."""

    def __init__(self, domain: Domain, density: float, viscosity: float) -> None:
        """`viscosity` is kinematic."""
        problem, geometry, kinds = domain.problem, domain.geometry, domain.boundaries
        assert problem.drive is not None
        self._given, self._density, self._viscosity = problem.drive, density, viscosity
        pair = next(pair for pair in problem.periodic if not pair.turns)
        self.direction = pair.shift / np.linalg.norm(pair.shift)
        self._outflow = domain.periodic_faces[pair.partner]
        sides = domain.faces.area[self._outflow] @ domain.faces.normal[self._outflow]
        self._section = abs(float(self.direction @ sides))
        wetted = kinds.gathered(geometry.boundary_faces.area, kinds.wall).sum()
        self._diameter = 4 * domain.partition.total(geometry.volumes) / wetted
        self.magnitude: float | None = None

    @property
    def is_unknown(self) -> bool:
        return self._given.mass_flow is not None

    @property
    def internal(self) -> dict[str, Array]:
        return {} if self.magnitude is None else {INTERNAL: np.array([self.magnitude])}

    def restore(self, internal: Mapping[str, Array]) -> None:
        if INTERNAL in internal:
            self.magnitude = float(internal[INTERNAL][0])

    def gradient(self, internal: Mapping[str, Array], time: float) -> float:
        """Of the mean pressure along the period in a state, Pa/m."""
        force = internal[INTERNAL][0] if self.is_unknown else self.force(time) @ self.direction
        return 0.0 - float(force)

    def force(self, time: float) -> Array:
        if self.is_unknown:
            if self.magnitude is None:
                self.magnitude = self._friction(float(self.velocity(time) @ self.direction))
            return self.magnitude * self.direction
        slopes = np.array([part(self.direction, time) for part in self._given.pressure_gradient])
        return -slopes * (self.direction if len(slopes) == 1 else 1.0)

    def shortfall(self, mass_flux: Array, time: float) -> float:
        """Of the mass flow, kg/s."""
        assert self._given.mass_flow is not None
        return float(self._given.mass_flow(self.direction, time) - mass_flux[self._outflow].sum())

    def mass_flow_at(self, speed: float) -> float:
        return self._density * self._section * speed

    def velocity(self, time: float) -> Array:
        """The mean one, or under a given gradient that which a straight duct would have."""
        if self._given.mass_flow:
            return (
                self.direction * self._given.mass_flow(self.direction, time) / self.mass_flow_at(1)
            )
        force = self.force(time)
        head = 2 * np.linalg.norm(force) * self._diameter / self._density  # f u^2
        laminar = head * self._diameter / (LAMINAR * self._viscosity)
        speed = min(laminar, np.sqrt(head / TURBULENT))
        return force * (speed / np.linalg.norm(force) if speed else 0.0)

    def _friction(self, speed: float) -> float:
        """f rho u^2 / (2 D)"""
        rate = max(LAMINAR * self._viscosity / self._diameter, TURBULENT * abs(speed))
        return rate * self._density * speed / (2 * self._diameter)
