"""What the equations ask of a turbulence model. The base class is laminar flow."""

from typing import Protocol

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import Domain
from fluid_participant.domain.flow_fields import FlowFields
from fluid_participant.schemes.lagging import Lag
from heatseam.linalg.graph import Cells


class Closure(Protocol):
    """A model at given unknowns. `speed` is the driving speed, m/s."""

    @property
    def eddy_viscosity(self) -> Array:
        """Kinematic, at cells and ghosts, m2/s."""

    def loss(self, fields: FlowFields, mass_flux: Array, upwind: Cells, speed: float) -> Array:
        """Outflow less sources of density times each unknown, (rows, cells)."""

    def growth(self, fields: FlowFields, speed: float) -> Array:
        """The rate at which the sources amplify a change of each unknown, or zero; 1/s."""


class TurbulenceModel:
    """Its unknowns are quantities per mass, in the `rows` between pressure and temperature."""

    names: tuple[str, ...] = ()
    switch_name = ""  # of a term that lets it be laminar or turbulent in the same flow

    def __init__(self, domain: Domain, viscosity: float) -> None:
        """`viscosity` is kinematic, at the reference temperature."""
        self.domain, self.viscosity = domain, viscosity
        self.rows = slice(domain.pressure_row + 1, domain.pressure_row + 1 + len(self.names))
        self.switch = bool(self.switch_name)  # that term is on

    def closure(self, own: Array, molecular: Array, data: BoundaryData, lag: Lag) -> Closure | None:
        """From its `own` rows and the kinematic viscosity at cells and ghosts."""
        return None

    def initialise(self, unknowns: Array, data: BoundaryData, steady_speed: float | None) -> None:
        """Set its rows. Given a speed, make all `unknowns` a guess for the steady flow."""

    def sizes(self, own: Array, in_time: bool = False) -> Array:
        """What the errors of a solve, or `in_time` of a step, are measured against."""
        return np.abs(own)

    def bounded(self, old: Array, new: Array) -> Array:
        """As much of a change as one step in pseudo-time may make."""
        return new

    def wall_warnings(self, y_plus: Array) -> list[str]:
        """Where its wall treatment does not hold. `y_plus` covers the boundary faces."""
        return []
