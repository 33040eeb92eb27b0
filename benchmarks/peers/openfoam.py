"""The plates in OpenFOAM's chtMultiRegionFoam (v1912), on conforming meshes.

Pressures are gauge: at 1e5 Pa the slow flow stalls the pressure solver on round-off.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from benchmarks.measuring import Outcome
from benchmarks.peers import foam_files as files
from benchmarks.peers.foam_programs import latest, run_foam
from benchmarks.peers.foam_start import start_from_steady_flow
from benchmarks.peers.plates import PLATES, Plate
from openfoam_participant.dictionary import Entries, write_dictionary


@dataclass(frozen=True)
class FoamPlate:
    """The interface is coupled by iteration: a finer mesh or a longer step needs more sweeps."""

    program: ClassVar[str] = "chtMultiRegionFoam"
    plate: str  # a key of PLATES
    step: float  # s, of the second-order backward scheme
    outer: int  # outer correctors per step
    energy_sweeps: int = 0  # further sweeps of the energy alone; ignored if `outer` is 1
    refine: float = 1.0  # factor on the cells in each direction
    solid_rows: int = 2
    frozen: bool = True  # the flow
    start: tuple[int, ...] = (75,)  # steady iterations on meshes that double up to this one
    pressure_correctors: int = 1
    pressure_reduction: float = 0.1  # of the residual, in each solve
    energy_reduction: float = 0.5
    relaxation: float = 1.0  # of the momentum equation
    pressure_relaxation: float = 1.0  # applied only if the momentum is relaxed

    def run(self, folder: Path) -> Outcome:
        plate = PLATES[self.plate].refined(self.refine, self.solid_rows)
        self._write_case(folder, plate)
        self._write_fluid(folder, plate)
        _write_solid(folder, plate)
        cost = run_foam(folder, "blockMesh", "-region", "fluid")
        cost += run_foam(folder, "blockMesh", "-region", "solid")
        if plate.steady_start:
            factors = self.refine / 2.0 ** np.arange(len(self.start))[::-1]
            meshes = [PLATES[self.plate].refined(factor, self.solid_rows) for factor in factors]
            cost += start_from_steady_flow(folder, list(zip(meshes, self.start, strict=True)))
        cost += run_foam(folder, self.program)
        return Outcome(cost, _figures(latest(folder) / "solid/T", plate))

    def _write_case(self, root: Path, plate: Plate) -> None:
        pimple: Entries = {"nOuterCorrectors": self.outer}
        if self.energy_sweeps:
            pimple["energyCoupling"] = {"iterations": self.energy_sweeps}
        write_dictionary(root / "system/controlDict", files.control(self.step, plate.end))
        files.write_regions(root, files.schemes("backward"), pimple)

    def _write_fluid(self, root: Path, plate: Plate) -> None:
        solution = files.pimple_solution(
            self.relaxation,
            self.pressure_relaxation,
            self.pressure_reduction,
            self.energy_reduction,
            self.pressure_correctors,
            self.frozen,
        )
        files.write_fluid(root, plate.fluid, solution)
        write_dictionary(root / "system/fluid/blockMeshDict", files.channel_mesh(plate))
        zero, cold = root / "0/fluid", plate.inlet_temperature
        files.write_velocity(zero / "U", plate)
        wall = files.coupled("fluidThermo", plate.solid_temperature if plate.steady_start else cold)
        files.write_field(zero / "T", cold, {"inlet": files.fixed(cold), "plate": wall})
        files.write_field(zero / "p", 0, {'".*"': files.fixed(0) | {"type": "calculated"}})
        files.write_field(zero / "p_rgh", 0, {"outlet": files.fixed(0)})


def _write_solid(root: Path, plate: Plate) -> None:
    write_dictionary(root / "system/solid/blockMeshDict", files.solid_mesh(plate))
    hot = plate.solid_temperature
    base = {"base": files.fixed(hot)} if plate.heated_base else {}
    files.write_solid(root, plate.solid, hot, {"plate": files.coupled("solidThermo", hot), **base})


def _figures(field: Path, plate: Plate) -> dict[str, float]:
    x, surface = plate.along[1], files.read_values(field, "plate")
    areas = np.outer(plate.depth.widths(), x.widths()).ravel()
    probes = {name: float(np.interp(at, x.centres(), surface)) for name, at in plate.probes.items()}
    return {"mean": float(np.average(files.read_values(field), weights=areas)), **probes}
