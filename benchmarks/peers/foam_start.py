"""The steady flow that a quench starts from: SIMPLEC, on one mesh or from coarse to fine."""

import shutil
from pathlib import Path

from benchmarks.measuring import Cost, measure
from benchmarks.peers import foam_files as files
from benchmarks.peers.plates import Plate
from openfoam_participant.dictionary import write_dictionary
from openfoam_participant.installation import foam_environment

RELAXATION = 0.95  # 0.98 needs more iterations


def run_foam(folder: Path, *command: str) -> Cost:
    return measure(command, folder / f"log.{command[0]}", foam_environment(folder))


def latest(folder: Path) -> Path:
    return max(folder.glob("[0-9]*"), key=lambda path: float(path.name))


def start_from_steady_flow(root: Path, levels: list[tuple[Plate, int]]) -> Cost:
    """Iterate so often on each mesh. The last is that of the conjugate case, which it starts."""
    cost = Cost()
    for number, (plate, iterations) in enumerate(levels):
        flow = root / f"flow{number}"
        _write_case(flow, plate, iterations)
        if number == len(levels) - 1:
            (flow / "constant/polyMesh").symlink_to(root / "constant/fluid/polyMesh")
        else:
            write_dictionary(flow / "system/blockMeshDict", files.channel_mesh(plate))
            cost += run_foam(flow, "blockMesh")
        if number:
            coarser = f"../flow{number - 1}"
            cost += run_foam(flow, "mapFields", coarser, "-consistent", "-sourceTime", "latestTime")
        cost += run_foam(flow, "simpleFoam" if plate.fluid.constant else "rhoSimpleFoam")
    _hand_over(latest(flow), root / "0/fluid", plate)
    return cost


def _hand_over(done: Path, zero: Path, plate: Plate) -> None:
    shutil.copy(done / "U", zero)
    density = plate.fluid.density[0] if plate.fluid.constant else 1  # simpleFoam divides by it
    files.rescale(done / "phi", zero / "phi", "1 0 -1 0", density)
    for name in "p", "p_rgh":
        files.rescale(done / "p", zero / name, files.UNITS[name], density)
    if not plate.fluid.constant:
        cells = (done / "T").read_text().partition("boundaryField")[0]
        patches = (zero / "T").read_text().partition("boundaryField")[2]
        (zero / "T").write_text(f"{cells}boundaryField{patches}")


def _write_case(flow: Path, plate: Plate, iterations: int) -> None:
    solution = {
        "solvers": {
            "p": files.linear_solver("GAMG", 1e-10, 0.1),
            '"(U|h)"': files.linear_solver("PBiCGStab", 1e-12, 0.1),
        },
        "SIMPLE": {"consistent": "yes"},
        "relaxationFactors": {"equations": {'"(U|h)"': RELAXATION}},
    }
    write_dictionary(flow / "system/controlDict", files.control(1, iterations))
    write_dictionary(flow / "system/fvSchemes", files.schemes("steadyState"))
    write_dictionary(flow / "system/fvSolution", solution)
    write_dictionary(flow / "constant/turbulenceProperties", {"simulationType": "laminar"})
    files.write_velocity(flow / "0/U", plate)
    fluid, outlet = plate.fluid, {"outlet": files.fixed(0)}
    if fluid.constant:
        transport = {"transportModel": "Newtonian", "nu": fluid.viscosity[0] / fluid.density[0]}
        write_dictionary(flow / "constant/transportProperties", transport)
        files.write_field(flow / "0/p", 0, outlet, units="0 2 -2 0")
        return
    write_dictionary(flow / "constant/thermophysicalProperties", files.fluid_properties(fluid))
    files.write_field(flow / "0/p", 0, outlet)
    cold, hot = plate.inlet_temperature, plate.solid_temperature
    files.write_field(flow / "0/T", cold, {"inlet": files.fixed(cold), "plate": files.fixed(hot)})
