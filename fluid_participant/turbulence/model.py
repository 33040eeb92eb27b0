"""What the equations ask of a turbulence model. The base class is laminar flow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from adapters.arrays import Array, Mask
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.domain.domain import Domain
from fluid_participant.domain.flow_fields import FlowFields
from fluid_participant.domain.swirl_fields import SwirlFields
from fluid_participant.schemes.gradients import Gradient
from fluid_participant.schemes.lagging import Lag
from fluid_participant.turbulence.wall_law import Profile
from fluid_participant.turbulence.walls import WallLayer
from heatseam.linalg.graph import Cells

KARMAN = 0.41
FRICTION_SHARE, LAYER_SHARE = 0.04, 0.02  # of the speed and of the domain, in a typical wall layer
LEAST_SHEAR = 1e-6  # of speed / size, which makes a shear rate differentiable at zero


@dataclass(frozen=True, eq=False)
class MeanFlow:
    """What drives the turbulence, at cells and ghosts."""

    velocity: Array  # see `Walls.straightened`
    gradient: Array
    operator: Gradient  # that gave it
    viscosity: Array  # molecular, kinematic
    layer: WallLayer
    speed: float  # that the boundary data can drive, m/s
    rough: bool  # convect at first order everywhere,
    upwinded: Mask | None  # or out of these cells
    swirl: SwirlFields | None = None


class Closure(Protocol):
    """A model at given unknowns."""

    @property
    def eddy_viscosity(self) -> Array:
        """Kinematic, at cells and ghosts, m2/s."""

    @property
    def shown(self) -> dict[str, Array]:
        """Fields for the results."""

    def loss(self, fields: FlowFields, mass_flux: Array, upwind: Cells) -> Array:
        """Outflow less sources of density times each unknown, (rows, cells)."""

    def growth(self, fields: FlowFields, speed: float) -> Array:
        """The rate at which the sources amplify a change of each unknown, or zero; 1/s."""


class TurbulenceModel:
    """Its unknowns are quantities per mass, in the `rows` between pressure and temperature."""

    names: tuple[str, ...] = ()
    switch_name = ""  # of a term that lets it be laminar or turbulent in the same flow
    profile: Profile | None = None  # its eddy viscosity next to a wall

    def __init__(
        self, domain: Domain, viscosity: float, speed: Callable[[BoundaryData], float]
    ) -> None:
        """`viscosity` is kinematic, at the reference temperature. `speed` gives a typical one."""
        self.domain, self.viscosity, self.speed = domain, viscosity, speed
        self.rows = slice(domain.pressure_row + 1, domain.pressure_row + 1 + len(self.names))
        self.switch = bool(self.switch_name)  # that term is on

    def closure(self, own: Array, mean: MeanFlow, data: BoundaryData, lag: Lag) -> Closure:
        """From its `own` rows."""
        raise NotImplementedError

    def stirring(self, own: Array, distance: Array) -> Array:
        """The square of the friction velocity, were these values in a wall's logarithmic layer."""
        raise NotImplementedError

    def initialise(self, unknowns: Array, data: BoundaryData, steady_speed: float | None) -> None:
        """Set its rows. Given a speed, make all `unknowns` a guess for the steady flow."""

    def sizes(self, own: Array, in_time: bool = False) -> Array:
        """What the errors of a solve, or `in_time` of a step, are measured against."""
        return np.abs(own)

    def bounded(self, old: Array, new: Array) -> Array:
        """As much of a change as one step in pseudo-time may make."""
        return new

    def _guess_layers(self, unknowns: Array, speed: float) -> tuple[float, Array, Array]:
        """Give the velocity Reichardt's profile on every wall.

        Returns the friction velocity, and each cell's distance and share in those layers.
        """
        friction, size = FRICTION_SHARE * speed, self.domain.size
        distance = np.minimum(self.domain.wall_distance, size)
        y, fading = distance * friction / self.viscosity, np.exp(-distance / (LAYER_SHARE * size))
        buffer = 7.8 * (1 - np.exp(-y / 11) - y / 11 * np.exp(-y / 3))
        lacking = np.maximum(1 - FRICTION_SHARE * (np.log1p(KARMAN * y) / KARMAN + buffer), 0)
        unknowns[self.domain.velocity_rows] *= 1 - fading * lacking
        return friction, distance, fading
