"""A layer of still fluid in OpenFOAM, which only conducts and so has exact solutions."""

import math
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from adapters.contract import Dirichlet, Stage
from openfoam_participant.dictionary import listed, render, write_dictionary
from openfoam_participant.settings import FoamSettings
from tests.runs.cases import CHECKOUT, TUTORIALS

CONDUCTIVITY = 100  # of the tutorial's fluid
LENGTH, HEIGHT, FAR = 1.0, 0.25, 300  # the far wall is at FAR kelvin
MPI_IN_TESTS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_pml": "ob1",
}

needs_openfoam = pytest.mark.skipif(
    not shutil.which("thermoFoam"), reason="OpenFOAM is not installed"
)


def layer(folder, sides="empty", inner=0.0, relaxation=1.0, tolerance=1e-12):
    """x runs along the walls `first` and `second`, which lie at y = inner."""
    shutil.copytree(TUTORIALS / "openfoam-fluid/channel", folder)
    write_dictionary(folder / "system/blockMeshDict", _mesh(sides, inner))
    solution = {
        "solvers": {"h": {"solver": "PBiCGStab", "preconditioner": "DILU", "tolerance": tolerance}},
        "SIMPLE": {"residualControl": {"h": 0.1}},
        "relaxationFactors": {"equations": {"h": relaxation}},
    }
    write_dictionary(folder / "system/fvSolution", solution)
    held = {"far": {"type": "fixedValue", "value": f"uniform {FAR}"}}
    for name, units, value, kind, patches in (
        ("T", "0 0 0 1", FAR, "volScalarField", held),
        ("p", "1 -1 -2 0", 0, "volScalarField", {}),
        ("U", "0 1 -1 0", "(0 0 0)", "volVectorField", {}),
    ):
        thin = {} if sides == "wall" else {side: {"type": sides} for side in ("back", "front")}
        field = {
            "dimensions": f"[{units} 0 0 0]",
            "internalField": f"uniform {value}",
            "boundaryField": {'".*"': {"type": "zeroGradient"}, **thin, **patches},
        }
        write_dictionary(folder / "0" / name, field, kind)
    return folder


def settings_for(case, **changes):
    options = {"solver": "thermoFoam", "iterations": 2, "patches": ("second", "first")}
    return FoamSettings(case, case.parent / "copy", **options | changes)


def command_for(case):
    return f"{case} --patch first --patch second --solver thermoFoam --iterations 2"


def processes_in(folder):
    """Those that work in this folder."""
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        with suppress(OSError):
            if link.readlink() == folder and int(link.parent.name) != os.getpid():
                found.append(int(link.parent.name))
    return found


def allow_ranks(ranks, monkeypatch):
    if ranks > 1 and not shutil.which("mpirun"):
        pytest.skip("mpirun is not installed")
    for name, value in MPI_IN_TESTS.items():
        monkeypatch.setenv(name, value)


def steady(solver, temperature):
    return solver.solve(Stage(np.zeros(0), math.inf, 0, Dirichlet(temperature), np.zeros(0), 1e-9))


def start_in(folder, module, *arguments):
    """The couplers leave their logs in the working directory."""
    return subprocess.Popen(
        [sys.executable, "-m", module, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(CHECKOUT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def _mesh(sides, inner):
    def corner(x, y, side):
        return listed(x, y * 0.9992, side * y * (1 - 0.9992**2) ** 0.5)

    def flat(x, y, side):
        return listed(x, y, 0.2 + side * 0.05)

    place = corner if sides == "wedge" else flat
    xs, ys = (0, 0.25 * LENGTH, LENGTH), (inner, inner + HEIGHT)
    depth = 2 if sides == "wall" else 1
    patches = {
        "first": ("wall", "(0 1 7 6)"),
        "second": ("wall", "(1 2 8 7)"),
        "far": ("wall", "(3 9 10 4) (4 10 11 5)"),
        "ends": ("wall", "(0 6 9 3) (2 5 11 8)"),
        "back": (sides, "(0 3 4 1) (1 4 5 2)"),
        "front": (sides, "(6 7 10 9) (7 8 11 10)"),
    }
    boundary = {name: {"type": kind, "faces": listed(f)} for name, (kind, f) in patches.items()}
    return {
        "vertices": listed(*(place(x, y, side) for side in (-1, 1) for y in ys for x in xs)),
        "blocks": listed(
            f"hex (0 1 4 3 6 7 10 9) (6 12 {depth}) simpleGrading (1 1 1)",
            f"hex (1 2 5 4 7 8 11 10) (18 12 {depth}) simpleGrading (1 1 1)",
        ),
        "boundary": listed(render(boundary)),
    }
