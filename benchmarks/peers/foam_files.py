"""The parts that the plates' OpenFOAM cases are made of."""

import re
from dataclasses import astuple
from pathlib import Path

import numpy as np

from adapters.arrays import Array
from benchmarks.peers.plates import Coefficients, Material, Plate, Span
from openfoam_participant.dictionary import Entries, listed, render, write_dictionary

UNITS = {"T": "0 0 0 1", "U": "0 1 -1 0", "p": "1 -1 -2 0", "p_rgh": "1 -1 -2 0"}


def fixed(value: object) -> Entries:
    return {"type": "fixedValue", "value": f"uniform {value}"}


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
    """A patch's values, or else the internal field, from an ASCII scalar field."""
    key = rf"\b{patch}\b.*?\bvalue" if patch else "internalField"
    match = re.search(key + r"\s+nonuniform List<scalar>\s*\d+\s*\(([^)]*)", path.read_text(), re.S)
    if match is None:
        raise ValueError(f"{path} has no values for {patch or 'the cells'}")
    return np.array(match[1].split(), dtype=float)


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
    patches["plate"] |= {
        "type": "mappedWall",
        "sampleMode": "nearestPatchFace",
        "sampleRegion": other,
        "samplePatch": "plate",
    }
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
