"""What a solver offers to be integrated in time and coupled.

A solver discretises d/dt S(u) = F(u, t), where u are its unknowns and S what they store
(enthalpy, momentum, mass). It solves one backward-Euler-type stage at a time.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from adapters.arrays import Array
from adapters.interface import Interface


@dataclass(frozen=True, eq=False)
class Dirichlet:
    """The interface has this temperature, K."""

    temperature: Array


@dataclass(frozen=True, eq=False)
class Robin:
    """The heat flux into the solver is flux + coefficient (temperature - T), W/m2."""

    flux: Array
    coefficient: Array
    temperature: Array

    @classmethod
    def neumann(cls, flux: Array) -> "Robin":
        """The heat flux into the solver is `flux`."""
        return cls(flux, np.zeros_like(flux), np.zeros_like(flux))


Condition = Dirichlet | Robin


@dataclass(frozen=True, eq=False)
class Stage:
    """Find u with S(u) - start = step F(u, time). An infinite step asks for F = 0."""

    start: Array
    step: float
    time: float
    condition: Condition  # at the points of the solver's interface
    guess: Array  # unknowns to iterate from
    tolerance: float  # the error the solve may leave, relative to the size of the unknowns
    internal: Mapping[str, Array] = field(default_factory=dict)  # those of the state before

    @property
    def steady(self) -> bool:
        return math.isinf(self.step)


@dataclass(frozen=True, eq=False)
class State:
    """A solution at one time. Nobody changes it, so a rollback is keeping the old one."""

    time: float
    values: Array  # u, flat
    stored: Array  # S(u), flat
    temperature: Array  # K, at the points of the interface
    flux: Array  # W/m2 out of the solver, at the points of the interface
    # The energy balance: d/dt energy = heat_source - sum(heat_flows). Optional.
    energy: float = 0.0  # J
    heat_source: float = 0.0  # W
    heat_flows: Mapping[str, float] = field(default_factory=dict)  # W out, through every boundary
    # Variables that are not integrated in time, such as plastic strain. The next stage gets them,
    # a rejected step forgets them, and a checkpoint keeps them.
    internal: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Response:
    """How a Dirichlet stage answers when the whole interface becomes one kelvin warmer."""

    coefficient: Array  # W/(m2 K) more into the solver, at the points of the interface
    retained: float = 1.0  # the share of that heat which the solver stores, 0 to 1


class Solver(ABC):
    """Set `interface`, and implement `initial_state` and `solve`. The rest saves work."""

    interface: Interface
    starts_from_partner: bool = False  # the initial state needs the partner's surface temperature

    @abstractmethod
    def initial_state(self, surface: Array | None) -> State:
        """The state at time 0. `surface` is given if `starts_from_partner` is set."""

    @abstractmethod
    def solve(self, stage: Stage) -> State:
        """Solve one stage, or raise `SolveFailed`."""

    def scaled_error(self, stage: Stage, state: State, defect: Array) -> Array:
        """Turn an error of `stored` into one of each differential unknown, over its size.

        The default suits S(u) = u. A stiff solver does better to return
        (dS/du - step dF/du)^-1 defect, which costs one back-substitution.
        """
        return defect / (np.abs(state.values) + 1)

    def admits(self, start: Array, state: State) -> bool:
        """Whether a stage can be solved from `start`, which extrapolates `state.stored`.

        If not, as when a mass would be negative, the stage of `state` is redone so that the next
        one starts from it.
        """
        return True

    def summed(self, value: float) -> float:
        """Over the processes that share this solver's unknowns."""
        return value

    def response(self, stage: Stage, state: State) -> Response | None:
        """The response of the Dirichlet stage just solved, if it is cheap to find."""
        return None

    def wall_conductance(self, state: State) -> Array | None:
        """Conductivity over the distance to the first inner unknown, W/(m2 K), for Robin data."""
        return None
