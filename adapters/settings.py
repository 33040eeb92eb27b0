"""How to step, how to iterate, and how to reach the partner."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

Method = Literal["sdirk2", "implicit-euler"]
AccelerationName = Literal["none", "constant", "aitken", "iqn-ils", "robin", "auto"]
Coupler = Literal["auto", "embedded", "precice"]


@dataclass(frozen=True)
class TimeSettings:
    """Times in seconds. A run without an `end` is steady."""

    end: float | None
    tolerance: float = 1e-4
    first_step: float | None = None  # a small share of the run if not given
    step: float | None = None  # fixed steps
    max_step: float | None = None
    method: Method = "sdirk2"
    stops: tuple[float, ...] = ()  # times that a step lands on exactly
    restarts: tuple[float, ...] = ()  # those of them after which the steps begin short again

    @property
    def steady(self) -> bool:
        return self.end is None

    @property
    def adaptive(self) -> bool:
        return not self.steady and self.step is None


@dataclass(frozen=True)
class IterationSettings:
    """The Dirichlet-Neumann iteration within a stage."""

    acceleration: AccelerationName = "auto"
    extrapolation: Literal["none", "linear"] = "linear"
    relaxation: float = 0.5  # for `constant`, and the first sweep of `aitken` and `iqn-ils`
    tolerance: float | None = None  # a fifth of the time tolerance if not given
    max_sweeps: int = 50


@dataclass(frozen=True)
class Connection:
    """Who we are in which preCICE configuration."""

    participant: str
    config: Path
    coupler: Coupler = "auto"
    timeout: float = 120.0  # seconds to wait for the partner to appear
    # Of a participant on several processes: makes a call on the first, and gives all its outcome.
    relay: Callable[[Callable[[], Any]], Any] | None = field(default=None, repr=False)
