"""The rows of the table: our case, the reference, and the peer as it was tuned.

Unless a title says otherwise, heatseam runs with its default settings.
benchmarks/README.md says how the peers were tuned.
"""

import math
from dataclasses import dataclass, replace

from benchmarks.measuring import Outcome
from benchmarks.ours import Ours
from benchmarks.peers import nozzle
from benchmarks.peers.calculix import CalculixCylinder
from benchmarks.peers.foam_duct import FoamDuct
from benchmarks.peers.foam_nozzle import FoamNozzle
from benchmarks.peers.openfoam import FoamPlate

Peer = CalculixCylinder | FoamDuct | FoamNozzle | FoamPlate


@dataclass(frozen=True)
class Reference:
    figures: dict[str, float]  # K, converged in mesh and step
    scale: float = 1.0  # K per unit of error
    unit: str = " K"
    digits: int = 2  # of the error, in the table

    def error(self, outcome: Outcome) -> float:
        """The largest of any figure."""
        errors = [abs(outcome.figures[name] - value) for name, value in self.figures.items()]
        return max(errors) / self.scale if math.isfinite(sum(errors)) else math.inf

    def shown(self, outcome: Outcome) -> str:
        return f"{self.error(outcome):.{self.digits}g}"


@dataclass(frozen=True)
class Row:
    title: str
    ours: Ours
    peer: Peer
    reference: Reference


DUCT_CELLS = 20_224  # of the fluid in block-in-duct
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


def block_in_duct(refine: int) -> Ours:
    overrides = (f"fluid.mesh.refine={refine}", f"solid.mesh.refine={refine}")
    return Ours("tutorials/block-in-duct", overrides)


def _block(peer: FoamDuct) -> dict[str, Row]:
    title = f"block-in-duct, {DUCT_CELLS * peer.refine**3:,} cells"
    reference = Reference({"mean": 324.65}, digits=3)
    return _on_one_core_and_two(
        f"block-{peer.refine}", title, block_in_duct(peer.refine), peer, reference
    )


def _nozzle(name: str, peer: FoamNozzle, converged: tuple[float, ...]) -> dict[str, Row]:
    """`converged` is the peer's own mean and probes on this mesh, with short steps."""
    cells = nozzle.Grid.of("fluid", peer.refine).volumes().size
    ours = Ours("benchmarks/cases/nozzle-quench.yaml", nozzle.overrides(peer.refine))
    reference = Reference(dict(zip(("mean", *nozzle.CASE["probes"]), converged, strict=True)))
    title = f"turbulent quench under a nozzle, {cells:,} cells, errors from the peer converged"
    return _on_one_core_and_two(name, title, ours, peer, reference)


def _on_one_core_and_two(
    name: str, title: str, ours: Ours, peer: FoamDuct | FoamNozzle, reference: Reference
) -> dict[str, Row]:
    serial, ranks = replace(ours, one_thread=True), replace(peer, ranks=2)
    return {
        f"{name}-serial": Row(f"{title}; one core each", serial, peer, reference),
        name: Row(f"{title}; two threads against two ranks", ours, ranks, reference),
    }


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
    **_block(FoamDuct(1, flow_tolerance=1e-2, sweeps=24)),
    **_block(FoamDuct(2, flow_tolerance=1e-2, sweeps=48)),
    **_block(FoamDuct(3, flow_tolerance=1e-3, sweeps=72)),
    **_nozzle(
        "nozzle-coarse",
        FoamNozzle(steps=(2, 8), outer=10, energy_sweeps=12, start=(150, 25), refine=0.25),
        (521.47, 563.65, 536.68, 496.26, 526.31),
    ),
    **_nozzle(
        "nozzle",
        FoamNozzle(steps=(2, 8), outer=10, energy_sweeps=12, start=(150, 40, 25, 25)),
        (522.3, 568.4, 540.6, 493.5, 530.1),  # estimated, as benchmarks/README.md says
    ),
}
