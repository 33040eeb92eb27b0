"""tutorials/block-in-duct in OpenFOAM, on the same mesh.

SIMPLEC solves the flow; sweeps of the energy over both regions follow.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from benchmarks.measuring import Cost, Outcome
from benchmarks.peers import foam_files as files
from benchmarks.peers.foam_programs import latest, run_foam, solve
from benchmarks.peers.foam_start import hand_over_flow, write_simplec
from benchmarks.peers.plates import Material
from openfoam_participant.dictionary import listed, render, write_dictionary

AIR, BLOCK = Material((1.2,), (1005,), (0.026,), (1.8e-5,)), Material((2000,), (800,), (2,))
SPEED, INLET, HEAT_FLUX = 0.25, 300.0, 2000.0
DUCT, CUBE, CELL = ((-0.02, 0.08), (0, 0.02), (0, 0.02)), (0.01, 0.01, 0.005), 1.25e-3  # m
FLUID, SOLID = "fluid_to_solid", "solid_to_fluid"  # as splitMeshRegions names the interface
MIRROR = {"mirror": {"type": "symmetry"}}


@dataclass(frozen=True)
class FoamDuct:
    program: ClassVar[str] = "chtMultiRegionFoam"
    refine: int
    flow_tolerance: float  # of SIMPLEC's residuals
    sweeps: int
    ranks: int = 1

    def run(self, folder: Path) -> Outcome:
        """Meshing is not timed."""
        files.write_regions(folder, files.schemes("steadyState"), {"nOuterCorrectors": 1})
        _make_mesh(folder, self.refine)
        write_dictionary(folder / "system/controlDict", files.control(1, self.sweeps))
        _write_energy(folder)
        # The flow's halves meet on the smallest cut; those of the energy share the block too.
        cost = self._solve_flow(folder) + solve(folder, self.program, (1, 1, self.ranks))
        return Outcome(cost, {"mean": float(files.read_values(latest(folder) / "solid/T").mean())})

    def _solve_flow(self, root: Path) -> Cost:
        flow, stream = root / "flow", listed(SPEED, 0, 0)
        write_simplec(flow, AIR, 5000, tolerance=self.flow_tolerance)
        (flow / "constant/polyMesh").symlink_to(root / "constant/fluid/polyMesh")
        walls = {name: {"type": "noSlip"} for name in ("floor", "walls", FLUID)}
        files.write_field(flow / "0/U", stream, {"inlet": files.fixed(stream), **walls, **MIRROR})
        files.write_field(flow / "0/p", 0, {"outlet": files.fixed(0), **MIRROR}, "0 2 -2 0")
        cost = solve(flow, "simpleFoam", (self.ranks, 1, 1))
        hand_over_flow(latest(flow), root / "0/fluid", AIR)
        return cost


def _make_mesh(root: Path, refine: int) -> None:
    points = [listed(x, y, z) for z in DUCT[2] for y in DUCT[1] for x in DUCT[0]]
    cells = listed(*(round((stop - start) / CELL * refine) for start, stop in DUCT))
    faces = {
        "inlet": "((0 4 6 2))",
        "outlet": "((1 3 7 5))",
        "floor": "((0 1 5 4))",
        "walls": "((2 6 7 3) (4 5 7 6))",
        "mirror": "((0 2 3 1))",
    }
    patches = {
        name: {"type": "patch", "faces": faces[name], **MIRROR.get(name, {})} for name in faces
    }
    box = {
        "vertices": listed(*points),
        "boundary": listed(render(patches)),
        "blocks": f"(hex (0 1 3 2 4 5 7 6) {cells} simpleGrading (1 1 1))",
    }
    zone = "{{name {}; type cellZoneSet; action new; source setToCellZone; set cells;}}".format
    actions = listed(
        f"{{name cells; type cellSet; action new; source boxToCell; box (0 0 0) {listed(*CUBE)};}}",
        zone("solid"),
        "{name cells; type cellSet; action invert;}",
        zone("fluid"),
    )
    write_dictionary(root / "system/controlDict", files.BINARY)
    write_dictionary(root / "system/blockMeshDict", box)
    write_dictionary(root / "system/topoSetDict", {"actions": actions})
    for command in "blockMesh", "topoSet", "splitMeshRegions -cellZones -overwrite":
        run_foam(root, *command.split())


def _write_energy(root: Path) -> None:
    solvers = {
        '"rho.*"': {"solver": "diagonal"},
        '"h.*"': files.linear_solver("PBiCGStab", 1e-12, 0.1),
    }
    files.write_fluid(root, AIR, {"solvers": solvers, "PIMPLE": {"frozenFlow": "true"}})
    inlet = {"inlet": files.fixed(INLET), FLUID: files.coupled("fluidThermo", INLET)}
    files.write_field(root / "0/fluid/T", INLET, inlet | MIRROR)
    heated = {"type": "fixedGradient", "gradient": f"uniform {HEAT_FLUX / BLOCK.conductivity[0]}"}
    patches = {"floor": heated, SOLID: files.coupled("solidThermo", INLET), **MIRROR}
    files.write_solid(root, BLOCK, INLET, patches)
    files.write_field(root / "0/solid/p", 0, MIRROR)
