"""What to run, and how hard to try."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class FoamSettings:
    case: Path  # the user's, which is only read
    out: Path  # the copy that runs
    patches: tuple[str, ...]
    overwrite: bool = False
    solver: str | None = None  # the controlDict's application if not given
    ranks: int = 1
    mpirun: tuple[str, ...] = ("mpirun",)
    iterations: int = 50  # between two exchanges
    max_iterations: int = 10_000  # for one wall temperature
    tolerance: float = 1e-6  # of the heat flux, relative
    stall: float = 300.0  # s
