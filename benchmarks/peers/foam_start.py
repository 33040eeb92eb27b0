"""The steady flow that a quench starts from: SIMPLEC, on one mesh or from coarse to fine."""

import shutil
from pathlib import Path

from benchmarks.measuring import Cost
from benchmarks.peers import foam_files as files
from benchmarks.peers.foam_programs import latest, run_foam
from benchmarks.peers.plates import Material, Plate
from openfoam_participant.dictionary import Entries, write_dictionary

RELAXATION = 0.95  # on the flat plates, 0.98 needs more iterations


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
    hand_over_flow(latest(flow), root / "0/fluid", plate.fluid)
    return cost


def hand_over_flow(done: Path, zero: Path, fluid: Material) -> None:
    """Make a steady result the start of a conjugate case, whose temperature keeps its patches."""
    for name in "U", "nuTilda", "nut", "alphat":
        if (done / name).exists():
            shutil.copy(done / name, zero)
    density = fluid.density[0] if fluid.constant else 1  # simpleFoam divides by it
    files.rescale(done / "phi", zero / "phi", "1 0 -1 0", density)
    for name in "p", "p_rgh":
        files.rescale(done / "p", zero / name, files.UNITS[name], density)
    if not fluid.constant:
        files.set_values(zero / "T", files.read_values(done / "T"))


def write_simplec(
    flow: Path,
    fluid: Material,
    iterations: int,
    relaxation: Entries | None = None,
    schemes: Entries | None = None,
    turbulence: Entries = files.LAMINAR,
    tolerance: float = 0.0,
) -> None:
    """All but the mesh and the fields. It stops early once the residuals are below `tolerance`."""
    solution = {
        "solvers": {
            "p": files.linear_solver("GAMG", 1e-10, 0.1),
            '"(U|h|nuTilda)"': files.linear_solver("PBiCGStab", 1e-12, 0.1),
        },
        "SIMPLE": {"consistent": "yes", "residualControl": {'"(p|U)"': tolerance}},
        "relaxationFactors": {"equations": relaxation or {'"(U|h)"': RELAXATION}},
    }
    write_dictionary(flow / "system/controlDict", files.control(1, iterations))
    write_dictionary(flow / "system/fvSchemes", schemes or files.schemes("steadyState"))
    write_dictionary(flow / "system/fvSolution", solution)
    write_dictionary(flow / "constant/turbulenceProperties", turbulence)
    if fluid.constant:
        transport = {"transportModel": "Newtonian", "nu": fluid.viscosity[0] / fluid.density[0]}
        write_dictionary(flow / "constant/transportProperties", transport)
    else:
        write_dictionary(flow / "constant/thermophysicalProperties", files.fluid_properties(fluid))


def _write_case(flow: Path, plate: Plate, iterations: int) -> None:
    write_simplec(flow, plate.fluid, iterations)
    files.write_velocity(flow / "0/U", plate)
    outlet = {"outlet": files.fixed(0)}
    if plate.fluid.constant:
        files.write_field(flow / "0/p", 0, outlet, units="0 2 -2 0")
        return
    files.write_field(flow / "0/p", 0, outlet)
    cold, hot = plate.inlet_temperature, plate.solid_temperature
    files.write_field(flow / "0/T", cold, {"inlet": files.fixed(cold), "plate": files.fixed(hot)})
