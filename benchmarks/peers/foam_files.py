"""The parts that the OpenFOAM cases are made of."""

import re
from dataclasses import astuple
from pathlib import Path

import numpy as np

from adapters.arrays import Array
from benchmarks.peers.plates import Coefficients, Material, Plate, Span
from openfoam_participant.dictionary import Entries, listed, render, write_dictionary

UNITS = {
    "T": "0 0 0 1",
    "U": "0 1 -1 0",
    **dict.fromkeys(("p", "p_rgh"), "1 -1 -2 0"),
    **dict.fromkeys(("nuTilda", "nut"), "0 2 -1 0"),
    "alphat": "1 -1 -1 0",
}
LAMINAR: Entries = {"simulationType": "laminar"}
BINARY: Entries = {"deltaT": 1, "writeInterval": 1, "writeFormat": "binary"}  # to make meshes


def fixed(value: object) -> Entries:
    return {"type": "fixedValue", "value": f"uniform {value}"}


def coupled(method: str, temperature: float) -> Entries:
    kind = "compressible::turbulentTemperatureCoupledBaffleMixed"
    return {"type": kind, "Tnbr": "T", "kappaMethod": method, "value": f"uniform {temperature}"}


def mapped_wall(other: str) -> Entries:
    """The type of the patch `plate`, which meets its namesake in the region `other`."""
    return {
        "type": "mappedWall",
        "sampleMode": "nearestPatchFace",
        "sampleRegion": other,
        "samplePatch": "plate",
    }


def write_regions(root: Path, schemes: Entries, pimple: Entries) -> None:
    write_dictionary(root / "system/fvSolution", {"PIMPLE": pimple})
    for region in ".", "fluid", "solid":
        write_dictionary(root / "system" / region / "fvSchemes", schemes)
    regions = {"regions": "(fluid (fluid) solid (solid))"}
    write_dictionary(root / "constant/regionProperties", regions)
    gravity = {"dimensions": "[0 1 -2 0 0 0 0]", "value": "(0 0 0)"}
    write_dictionary(root / "constant/g", gravity, "uniformDimensionedVectorField")


def write_fluid(
    root: Path, fluid: Material, solution: Entries, turbulence: Entries = LAMINAR
) -> None:
    write_dictionary(root / "system/fluid/fvSolution", solution)
    write_dictionary(root / "constant/fluid/turbulenceProperties", turbulence)
    write_dictionary(root / "constant/fluid/thermophysicalProperties", fluid_properties(fluid))


def write_solid(root: Path, solid: Material, temperature: float, patches: Entries) -> None:
    solvers = {'"h.*"': linear_solver("PCG", 1e-10, 0.01)}
    write_dictionary(root / "system/solid/fvSolution", {"solvers": solvers, "PIMPLE": {}})
    write_dictionary(root / "constant/solid/thermophysicalProperties", solid_properties(solid))
    write_field(root / "0/solid/T", temperature, patches)
    write_field(root / "0/solid/p", 0, {})


def write_field(path: Path, value: object, patches: Entries, units: str | None = None) -> None:
    """Patches that are not named get a zero gradient."""
    entries = {
        "dimensions": f"[{units or UNITS[path.name]} 0 0 0]",
        "internalField": f"uniform {value}",
        "boundaryField": {'".*"': {"type": "zeroGradient"}, "sides": {"type": "empty"}, **patches},
    }
    write_dictionary(path, entries, "volVectorField" if path.name == "U" else "volScalarField")


def write_velocity(path: Path, plate: Plate) -> None:
    stream, slip = listed(plate.speed, 0, 0), {"type": "slip"}
    floors = {"plate": {"type": "noSlip"}, "downstream": {"type": plate.downstream_floor}}
    write_field(path, stream, {"inlet": fixed(stream), "top": slip, "upstream": slip, **floors})


def read_values(path: Path, patch: str | None = None) -> Array:
    """A patch's values, or else the internal field, from an ASCII field."""
    key = rf"\b{patch}\b.*?\bvalue" if patch else "internalField"
    match = re.search(key + r"\s+nonuniform List<(\w+)>\s*\d+([^;]*)", path.read_text(), re.S)
    if match is None:
        raise ValueError(f"{path} has no values for {patch or 'the cells'}")
    values = np.array(re.sub("[()]", " ", match[2]).split(), dtype=float)
    return values.reshape(-1, 3) if match[1] == "vector" else values


def set_values(path: Path, values: Array) -> None:
    """Replace the internal field of an ASCII field."""
    kind, items = "scalar", values.tolist()
    if values.ndim == 2:
        kind, items = "vector", [listed(*row) for row in items]
    field = f"internalField nonuniform List<{kind}> {len(items)} {listed(*items)}"
    path.write_text(re.sub("internalField[^;]*", field, path.read_text()))


def rescale(source: Path, target: Path, units: str, factor: float) -> None:
    """Copy an ASCII scalar field, times a factor."""

    def convert(match: re.Match[str]) -> str:
        return match[1] + " ".join(repr(float(value) * factor) for value in match[2].split())

    text = re.sub(r"(List<scalar>\s*\d+\s*\()([^)]*)", convert, source.read_text())
    text = re.sub(r"(\buniform )([^;]*)", convert, text)
    target.write_text(re.sub(r"\[.*?\]", f"[{units} 0 0 0]", text, count=1))


def channel_mesh(plate: Plate) -> Entries:
    floors = ["upstream", "plate", "downstream"]
    return _blocks(plate.along, plate.height, floors, "top", "solid")


def solid_mesh(plate: Plate) -> Entries:
    return _blocks(plate.along[1:2], plate.depth, ["base"], "plate", "fluid")


def _blocks(xs: tuple[Span, ...], y: Span, floors: list[str], top: str, other: str) -> Entries:
    """A row of blocks. The patch called `plate` is mapped to the region `other`."""
    edges = [xs[0].start, *(x.stop for x in xs)]
    points = [listed(x, h, z) for x in edges for h in (y.start, y.stop) for z in (0, 0.01)]
    last = 4 * len(xs)
    outlet = listed(last, last + 2, last + 3, last + 1)
    faces = {"inlet": [listed(0, 1, 3, 2)], "outlet": [outlet], top: []}
    blocks = []
    for x, floor, i in zip(xs, floors, range(0, last, 4), strict=True):
        corners = listed(*(i + j for j in (0, 4, 6, 2, 1, 5, 7, 3)))
        grading = listed(x.ratio, y.ratio, 1)
        blocks.append(f"hex {corners} {listed(x.cells, y.cells, 1)} simpleGrading {grading}")
        faces[floor] = [listed(i, i + 4, i + 5, i + 1)]
        faces[top].append(listed(i + 2, i + 3, i + 7, i + 6))
    patches: Entries = {name: {"type": "patch", "faces": listed(*faces[name])} for name in faces}
    patches["plate"] |= mapped_wall(other)
    return {
        "vertices": listed(*points),
        "blocks": listed(*blocks),
        "boundary": listed(render(patches)),
        "defaultPatch": {"name": "sides", "type": "empty"},
    }


def control(step: float, end: float) -> Entries:
    """Write once, at the end."""
    return {
        "startFrom": "startTime",
        "startTime": 0,
        "stopAt": "endTime",
        "endTime": end,
        "deltaT": step,
        "writeControl": "timeStep",
        "writeInterval": round(end / step),
        "writeFormat": "ascii",
        "writePrecision": 10,
        "runTimeModifiable": "false",
    }


def schemes(in_time: str) -> Entries:
    """Central and TVD convection fail on the quench's mesh; a limited gradient gains little."""
    upwind = ("bounded " if in_time == "steadyState" else "") + "Gauss linearUpwind grad"
    return {
        "ddtSchemes": {"default": in_time},
        "gradSchemes": {"default": "Gauss linear"},
        "divSchemes": {"default": "Gauss linear", "div(phi,U)": upwind, "div(phi,h)": upwind},
        "laplacianSchemes": {"default": "Gauss linear uncorrected"},
        "interpolationSchemes": {"default": "linear"},
        "snGradSchemes": {"default": "uncorrected"},
    }


def linear_solver(kind: str, tolerance: float, relative: float) -> Entries:
    method = {
        "GAMG": {"smoother": "DICGaussSeidel"},
        "PCG": {"preconditioner": "DIC"},
        "PBiCGStab": {"preconditioner": "DILU"},
    }[kind]
    return {"solver": kind, **method, "tolerance": tolerance, "relTol": relative}


def pimple_solution(
    relaxation: float,
    pressure_relaxation: float,
    pressure_reduction: float,
    energy_reduction: float,
    correctors: int = 1,
    frozen: bool = False,
) -> Entries:
    factors = {
        "equations": {'"U.*"': relaxation},
        "fields": {'"p_rgh.*"': pressure_relaxation},
    }
    return {
        "solvers": {
            '"rho.*"': {"solver": "diagonal"},
            '"p_rgh.*"': linear_solver("GAMG", 1e-6, pressure_reduction),
            '"(U|nuTilda).*"': linear_solver("PBiCGStab", 1e-8, 0.1),
            '"h.*"': linear_solver("PBiCGStab", 1e-10, energy_reduction),
        },
        "PIMPLE": {
            "momentumPredictor": "yes",
            "nCorrectors": correctors,
            "frozenFlow": str(frozen).lower(),
        },
        "relaxationFactors": factors if relaxation < 1 else {},
    }


def fluid_properties(fluid: Material) -> Entries:
    if fluid.constant:
        (rho,), (cp,), (k,), (mu,) = astuple(fluid)
        mixture = {"rho": rho}, {"Cp": cp, "Hf": 0}, {"mu": mu, "Pr": mu * cp / k}
        return _thermo("heRhoThermo", ("rhoConst", "hConst", "const"), mixture)
    state = _polynomial("rho", fluid.density)
    transport = _polynomial("mu", fluid.viscosity) | _polynomial("kappa", fluid.conductivity)
    models = "icoPolynomial", "hPolynomial", "polynomial"
    return _thermo("heRhoThermo", models, (state, _enthalpy(fluid), transport))


def solid_properties(solid: Material) -> Entries:
    mixture = {"rho": solid.density[0]}, _enthalpy(solid), _polynomial("kappa", solid.conductivity)
    return _thermo("heSolidThermo", ("rhoConst", "hPolynomial", "polynomial"), mixture)


def _polynomial(name: str, coefficients: Coefficients) -> Entries:
    return {f"{name}Coeffs<8>": listed(*coefficients, *[0] * (8 - len(coefficients)))}


def _enthalpy(material: Material) -> Entries:
    return {"Hf": 0, "Sf": 0} | _polynomial("Cp", material.heat_capacity)


def _thermo(kind: str, models: tuple[str, ...], mixture: tuple[Entries, ...]) -> Entries:
    """Both tuples hold the equation of state, the enthalpy and the transport."""
    chosen = dict(zip(("equationOfState", "thermo", "transport"), models, strict=True))
    values = dict(zip(("equationOfState", "thermodynamics", "transport"), mixture, strict=True))
    common = {"mixture": "pureMixture", "specie": "specie", "energy": "sensibleEnthalpy"}
    return {
        "thermoType": {"type": kind, **common, **chosen},
        "dpdt": "no",
        "mixture": {"specie": {"molWeight": 29}, **values},
    }
