"""cases/nozzle-quench.yaml in chtMultiRegionFoam, on the same meshes."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from numpy.polynomial.polynomial import polyval

from benchmarks.measuring import Cost, Outcome
from benchmarks.peers import foam_files as files
from benchmarks.peers import nozzle
from benchmarks.peers.foam_programs import latest, run_foam, solve
from benchmarks.peers.foam_start import hand_over_flow, write_simplec
from benchmarks.peers.nozzle import AIR, COLD, HOT, INLETS, STEEL, Grid
from heatseam.mesh.model import Mesh
from openfoam_participant.dictionary import Entries, listed, render, write_dictionary

TURBULENCE = {
    "simulationType": "RAS",
    "RAS": {"RASModel": "SpalartAllmaras", "turbulence": "on", "Prt": 0.9},
}
# The first steady iterations would leave the range of the polynomials.
CLIP = {"clip": {"type": "limitTemperature", "selectionMode": "all", "min": 270, "max": 910}}
INFLOW = {name: files.fixed(COLD) for name in INLETS}


@dataclass(frozen=True)
class FoamNozzle:
    """Settings that `FoamPlate` has too mean the same."""

    program: ClassVar[str] = "chtMultiRegionFoam"
    steps: tuple[float, float]  # s: they grow from the first to the longest, by a fifth at a time
    outer: int
    energy_sweeps: int
    start: tuple[int, ...]
    refine: float = 1.0  # along x and z
    start_relaxation: float = 0.95  # of the momentum and the energy
    turbulence_relaxation: float = 0.7  # from 0.8 on, nu-tilde swings from iteration to iteration
    relaxation: float = 0.98
    pressure_relaxation: float = 0.04
    pressure_reduction: float = 0.1
    energy_reduction: float = 0.5
    ranks: int = 1

    def run(self, folder: Path) -> Outcome:
        """Neither meshing nor carrying the start to a finer mesh is timed."""
        cost = self.steady_start(folder) + self.quench(folder)
        temperatures = files.read_values(latest(folder) / "solid/T")
        return Outcome(cost, nozzle.figures(temperatures, self.refine))

    def steady_start(self, root: Path) -> Cost:
        factors = dict.fromkeys(("U", "h"), self.start_relaxation)
        factors["nuTilda"] = self.turbulence_relaxation
        cost, coarser = Cost(), None
        for level, iterations in enumerate(self.start, 1 - len(self.start)):
            flow, grid = root / f"flow{-level}", Grid.of("fluid", self.refine * 2.0**level)
            _convert(flow, nozzle.gas_mesh(grid), "fluid", "solid").rename(
                flow / "constant/polyMesh"
            )
            write_simplec(flow, AIR, iterations, factors, _steady_schemes(), TURBULENCE)
            write_dictionary(flow / "constant/fvOptions", CLIP)
            _write_first_guess(flow / "0")
            if coarser:
                _interpolate(*coarser, flow / "0", grid)
            cost += solve(flow, "rhoSimpleFoam", (1, 1, self.ranks))
            coarser = latest(flow), grid
        shutil.copytree(flow / "constant/polyMesh", root / "constant/fluid/polyMesh")
        _convert(root, nozzle.steel_mesh(Grid.of("solid", self.refine)), "solid", "fluid")
        wall = {"plate": files.coupled("fluidThermo", HOT)}
        files.write_field(root / "0/fluid/T", COLD, INFLOW | wall)
        hand_over_flow(latest(flow), root / "0/fluid", AIR)
        return cost

    def quench(self, root: Path) -> Cost:
        """The gas is quasi-steady, and its density equation is skipped.

        In long steps that equation would only magnify the residual of continuity.
        """
        sweeps = {"iterations": self.energy_sweeps}
        pimple = {"nOuterCorrectors": self.outer, "energyCoupling": sweeps}
        files.write_regions(root, files.schemes("backward"), pimple)
        write_dictionary(root / "system/fluid/fvSchemes", _steady_schemes())
        write_dictionary(root / "system/controlDict", _control(*self.steps))
        solution = files.pimple_solution(
            self.relaxation,
            self.pressure_relaxation,
            self.pressure_reduction,
            self.energy_reduction,
        )
        solution["relaxationFactors"]["equations"]['"nuTilda.*"'] = self.turbulence_relaxation
        solution["solvers"]['"rho.*"']["maxIter"] = 0
        files.write_fluid(root, AIR, solution, TURBULENCE)
        files.write_solid(root, STEEL, HOT, {"plate": files.coupled("solidThermo", HOT)})
        return solve(root, self.program, (1, 1, self.ranks))


def _control(first: float, longest: float) -> Entries:
    """The first step is of first order, so it pays to keep it short."""
    end = nozzle.CASE["time"]["end"]
    limits = {"adjustTimeStep": "yes", "maxCo": 1e12, "maxDi": 1e12, "maxDeltaT": longest}
    landing = {"writeControl": "adjustableRunTime", "writeInterval": end}
    return files.control(first / 1.2, end) | limits | landing


def _steady_schemes() -> Entries:
    """Nu-tilde is convected at first order, as in heatseam."""
    schemes = files.schemes("steadyState")
    schemes["divSchemes"]["div(phi,nuTilda)"] = "bounded Gauss upwind"
    return schemes | {"wallDist": {"method": "meshWave"}}


def _convert(root: Path, mesh: Mesh, region: str, other: str) -> Path:
    """gmshToFoam keeps the order of the cells."""
    write_dictionary(root / "system/controlDict", files.BINARY)
    nozzle.write_gmsh(root / f"{region}.msh", mesh)
    run_foam(root, "gmshToFoam", f"{region}.msh", "-region", region)
    boundary = root / "constant" / region / "polyMesh/boundary"
    wall = rf"\1{render(files.mapped_wall(other))}"
    boundary.write_text(re.sub(r"(?s)(plate\s*\{).*?(?=nFaces)", wall, boundary.read_text()))
    return boundary.parent


def _write_first_guess(zero: Path) -> None:
    fixed, viscosity = files.fixed, polyval(COLD, AIR.viscosity) / polyval(COLD, AIR.density)
    nu_tilde = INLETS["nozzle"]["viscosity-ratio"] * viscosity
    speeds = {name: fixed(listed(*inlet["velocity"])) for name, inlet in INLETS.items()}
    walls = {"plate": {"type": "noSlip"}, "mirrors": {"type": "slip"}}
    files.write_field(zero / "U", listed(0, 0, 0), speeds | walls)
    files.write_field(zero / "p", 0, {"outlet": fixed(0)})
    files.write_field(zero / "T", COLD, INFLOW | {"plate": fixed(HOT)})
    eddies = {name: fixed(nu_tilde) for name in INLETS}
    files.write_field(zero / "nuTilda", nu_tilde, eddies | {"plate": fixed(0)})
    for name in "nut", "alphat":
        files.write_field(zero / name, 0, {'".*"': fixed(0) | {"type": "calculated"}})


def _interpolate(source: Path, coarse: Grid, target: Path, fine: Grid) -> None:
    for name in "U", "p", "T", "nuTilda":
        files.set_values(
            target / name, coarse.sample(files.read_values(source / name), fine.centres())
        )
