"""What a run tells its observer."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field

from adapters.arrays import Array
from adapters.contract import State


@dataclass(frozen=True)
class EnergyBalance:
    """Heat since time 0, J, summed with the weights of the Runge-Kutta method."""

    initial_energy: float = 0.0
    generated: float = 0.0
    lost: Mapping[str, float] = field(default_factory=dict)  # by boundary
    interface: float = 0.0  # out through the interface; `lost` holds it too, by boundary
    gross: float = 0.0  # all heat in and out, each by its size, so that nothing cancels


Books = EnergyBalance  # its name in release 0.1


def gross_heat_flow(state: State, areas: Array) -> float:
    """W. On the interface, whose `areas` are given, each point counts by its size."""
    cancelled = float(areas @ abs(state.flux) - abs(areas @ state.flux))
    return abs(state.heat_source) + sum(map(abs, state.heat_flows.values())) + cancelled


@dataclass(frozen=True, eq=False)
class Record:
    """One participant after an accepted step, or at the start. Counts are running totals."""

    state: State
    books: EnergyBalance
    step: float = 0.0  # s; 0 at the start and in a steady run
    steps: int = 0
    rejected_steps: int = 0
    stage_solves: int = 0  # this participant's, those of rejected steps included
    sweeps: int = 0  # coupling sweeps of this step alone
    error: float = 0.0  # this step's estimate over the tolerance
    interface_residual: float = 0.0  # K, root mean square left by this step's last sweep
    rate: float | None = None  # the newest measured convergence rate of the iteration
    last: bool = False  # the run ends here


@dataclass(frozen=True)
class Tally:
    """The part of a record that both participants share."""

    step: float = 0.0
    steps: int = 0
    rejected_steps: int = 0
    error: float = 0.0
    last: bool = False
    sweeps: int = 0
    interface_residual: float = 0.0
    rate: float | None = None

    def record(self, state: State, books: EnergyBalance, stage_solves: int) -> Record:
        return Record(state, books, stage_solves=stage_solves, **asdict(self))


Observer = Callable[[Record], None]
