"""Figures of heatseam alone."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from adapters.errors import RunError
from benchmarks.coupling_time import coupling_seconds
from benchmarks.measuring import Cost, measure
from benchmarks.ours import CHECKOUT, HEATSEAM, Ours, environment
from benchmarks.rows import DUCT_CELLS, ROWS, block_in_duct

HEADINGS = ("figure", "measured")
QUENCH = ROWS["quench"].ours

Timer = Callable[[Ours], Cost]  # repeats no run that a row has made


@dataclass(frozen=True)
class Figure:
    title: str
    value: float
    unit: str

    def cells(self) -> tuple[str, ...]:
        return self.title, f"{self.value:.3g} {self.unit}"


def scaling(cost_of: Timer) -> list[Figure]:
    small, large = cost_of(QUENCH), cost_of(ROWS["quench-4"].ours)
    title = "quench-plate with 16 times the cells"
    return [
        Figure(f"{title}: wall time", large.wall / small.wall, "times"),
        Figure(f"{title}: memory", large.memory / small.memory, "times"),
    ]


def scaling_3d(cost_of: Timer) -> list[Figure]:
    """Whole runs, with the solid and the libraries, over the fluid's cells."""
    figures, times, memories = [], [], []
    for refine in 2, 4:
        cost, cells = cost_of(block_in_duct(refine)), DUCT_CELLS * refine**3
        times.append(cost.wall / cells)
        memories.append(cost.memory / cells)
        title = f"block-in-duct, {cells:,} cells"
        figures.append(Figure(f"{title}: wall time per cell", 1e6 * times[-1], "µs"))
        figures.append(Figure(f"{title}: memory per cell", memories[-1] / 1e3, "kB"))
    title = "block-in-duct with 8 times the cells"
    return [
        *figures,
        Figure(f"{title}: wall time per cell", times[1] / times[0], "times"),
        Figure(f"{title}: memory per cell", memories[1] / memories[0], "times"),
    ]


def solid_3d(_: Timer) -> list[Figure]:
    cost, title = Ours("benchmarks/cases/block.yaml").run().cost, "3-D quench, 531,441 unknowns"
    return [
        Figure(f"{title}: wall time", cost.wall / 60, "min"),
        Figure(f"{title}: memory", cost.memory / 1e9, "GB"),
    ]


def coupling(_: Timer) -> list[Figure]:
    """Both times of a share are taken in a row, since the machine's speed may drift."""
    case = CHECKOUT / QUENCH.case
    shares = [1 / QUENCH.run().cost.wall * coupling_seconds(case) for _ in range(5)]
    return [Figure("coupling's share of quench-plate", 100 * median(shares), "%")]


def help_text(_: Timer) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        costs = [
            measure([*HEATSEAM, "--help"], Path(folder, "log"), environment()) for _ in range(5)
        ]
    return [Figure("`heatseam --help`", min(cost.wall for cost in costs), "s")]


def compilation(cost_of: Timer) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        first, compiled = QUENCH.run_once({"NUMBA_CACHE_DIR": folder})
    if not compiled:
        raise RunError("A run with an empty NUMBA_CACHE_DIR compiled nothing; it found a cache.")
    extra = first.cost.wall - cost_of(QUENCH).wall
    return [Figure("compilation in the first run of quench-plate", extra, "s")]


FIGURES: dict[str, Callable[[Timer], list[Figure]]] = {
    "scaling": scaling,
    "scaling-3d": scaling_3d,
    "coupling": coupling,
    "help": help_text,
    "compilation": compilation,
    "solid-3d": solid_3d,
}
