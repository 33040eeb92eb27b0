"""The rows of the table: our case, the reference, and the peer as it was tuned.

Unless a title says otherwise, heatseam runs with its default settings.
benchmarks/README.md says how the peers were tuned.
"""

import math
from dataclasses import dataclass, replace

from benchmarks.measuring import Outcome
from benchmarks.ours import Ours
from benchmarks.peers.calculix import CalculixCylinder
from benchmarks.peers.openfoam import FoamPlate

Peer = CalculixCylinder | FoamPlate


@dataclass(frozen=True)
class Reference:
    figures: dict[str, float]  # K, converged in mesh and step
    scale: float = 1.0  # K per unit of error
    unit: str = " K"

    def error(self, outcome: Outcome) -> float:
        """The largest of any figure."""
        errors = [abs(outcome.figures[name] - value) for name, value in self.figures.items()]
        return max(errors) / self.scale if math.isfinite(sum(errors)) else math.inf


@dataclass(frozen=True)
class Row:
    title: str
    ours: Ours
    peer: Peer
    reference: Reference


QUENCHED = Reference({"mean": 708.0, "front": 532.4, "middle": 742.8, "rear": 785.2})
HEATED = Reference(
    {
        "x05": 303.162,
        "x10": 303.491,
        "x25": 303.955,
        "x50": 304.137,
        "x75": 304.084,
        "x90": 303.818,
    },
    scale=10,
    unit=" of 10 K",
)
RELAXED = FoamPlate(
    "low-mach",
    step=2.5,
    outer=24,
    energy_sweeps=20,
    refine=2,
    frozen=False,
    start=(110, 60),
    relaxation=0.98,
    pressure_relaxation=0.04,
)
HEATED_ROW = Row(
    "heated-plate to 0.002",
    Ours("tutorials/heated-plate", ("fluid.mesh.refine=0.7", "time.tolerance=null")),
    FoamPlate(
        "heated",
        step=0.1,
        outer=3,
        energy_sweeps=18,
        refine=0.78,
        solid_rows=12,
        frozen=False,
        pressure_correctors=2,
    ),
    HEATED,
)
LOW_MACH = Row(
    "quench-plate in low-Mach air, to 0.5 K",
    Ours("benchmarks/cases/low-mach-quench.yaml"),
    RELAXED,
    Reference({"mean": 710.6, "front": 537.8, "middle": 745.2, "rear": 784.6}),
)
CYLINDER = Row(
    "quench-cylinder to 0.1 K; the peer on our mesh, with steps of 0.5 s",
    Ours("tutorials/quench-cylinder", ("time.tolerance=null",)),
    CalculixCylinder(step=0.5),
    Reference({"centre": 481.73}),
)


def _quench(refine: int, peer: FoamPlate) -> Row:
    overrides = (f"fluid.mesh.refine={refine}", f"solid.mesh.refine={refine}")
    title = f"quench-plate, {7840 * refine**2:,} cells"
    ours = Ours("tutorials/quench-plate", overrides)
    return Row(title, ours, replace(peer, refine=refine), QUENCHED)


FINEST = _quench(4, FoamPlate("quench", step=100 / 15, outer=42, start=(90, 40, 40)))
ROWS = {
    "quench": _quench(1, FoamPlate("quench", step=100 / 15, outer=12, start=(60,))),
    "quench-2": _quench(2, FoamPlate("quench", step=100 / 15, outer=22, start=(90, 40))),
    "quench-4": FINEST,
    "quench-4-serial": replace(
        FINEST,
        title=f"{FINEST.title}; heatseam on one thread, as the peer",
        ours=replace(FINEST.ours, one_thread=True),
    ),
    "heated": HEATED_ROW,
    "heated-tuned": replace(
        HEATED_ROW,
        title="heated-plate to 0.002; heatseam's tolerance tuned as the peer's step is",
        ours=Ours("tutorials/heated-plate", ("fluid.mesh.refine=0.7", "time.tolerance=1e-3")),
    ),
    "low-mach": LOW_MACH,
    "low-mach-coarse": replace(
        LOW_MACH,
        title="quench-plate in low-Mach air; the peer on as few cells as ours",
        peer=replace(RELAXED, step=4, outer=11, energy_sweeps=13, refine=1, start=(90,)),
    ),
    "cylinder": CYLINDER,
    "cylinder-tuned": replace(
        CYLINDER,
        title="quench-cylinder to 0.1 K; the peer tuned to that error",
        peer=CalculixCylinder(step=0.025, radial=2, axial=2, half=True),
    ),
}
