"""Our participants against the Nutils solvers of preCICE's tutorials, whose files stay as they are.

PRECICE_TUTORIALS names a checkout of those tutorials, and NUTILS_PYTHON a Python with nutils 7.3,
numpy below 2, treelog 1, scipy, mpi4py and pyprecice.
"""

import os
import shutil
from pathlib import Path

import meshio
import numpy as np
import pytest
import yaml

import heatseam
from tests.runs.cases import TUTORIALS, grid, write

pytestmark = pytest.mark.validation
EXACT = "1 + x^2 + 3 * y^2 + 1.2 * t"


@pytest.fixture
def partner(tmp_path, monkeypatch):
    """Copies a tutorial's configuration and one of its solvers; returns the side that runs it."""
    tutorials, python = (os.environ.get(name) for name in ("PRECICE_TUTORIALS", "NUTILS_PYTHON"))
    if not tutorials or not python:
        pytest.skip("PRECICE_TUTORIALS and NUTILS_PYTHON do not point to the partners")
    monkeypatch.setenv("NUTILS_OUTROOTDIR", str(tmp_path / "logs"))

    def copy(tutorial, folder, script):
        shutil.copy(Path(tutorials, tutorial, "precice-config.xml"), tmp_path)
        shutil.copytree(Path(tutorials, tutorial, folder), tmp_path / folder)
        return {"command": [python, script], "directory": folder}

    return copy


def final_error(points, temperature):
    x, y = points[:, 0], points[:, 1]
    return np.abs(temperature.ravel() - (1 + x**2 + 3 * y**2 + 1.2)).max()


@pytest.mark.parametrize("ours", ["dirichlet", "neumann"])
def test_partitioned_heat_conduction(tmp_path, partner, coupler, ours):
    theirs = {"dirichlet": "neumann", "neumann": "dirichlet"}[ours]
    span, interface = ([0, 1], "right") if ours == "dirichlet" else ([1, 2], "left")
    walls = {name: {"temperature": EXACT} for name in ("left", "right", "top", "bottom")}
    solid = {
        "mesh": {"grid": grid(span, 9, [0, 1], 9)},
        "order": 1,
        "material": {"density": 1, "heat-capacity": 1, "conductivity": 1},
        "initial": {"temperature": EXACT},
        "source": 1.2 - 2 - 2 * 3,
        "boundaries": walls | {interface: "interface"},
    }
    program = partner("partitioned-heat-conduction", f"{theirs}-nutils", "heat.py")
    case = {
        "solids": {ours: solid, theirs: program},
        "coupling": {
            "config": "precice-config.xml",
            "flip-normal": True,
            "location": "gauss-points",
        },
    }
    results = heatseam.run(write(tmp_path, case), coupler=coupler)
    own = results.fields(ours)
    other = meshio.read(tmp_path / f"{theirs}-nutils/{theirs.capitalize()}-10.vtk")
    errors = (
        final_error(own.points, own.point_data["temperature"]),
        final_error(other.points, other.point_data["Temperature"]),
    )
    sweeps = results.history["sweeps"].max()
    print(f"{ours}, {coupler}: errors {errors}, at most {sweeps} iterations")
    # Nutils projects its wall values, which lowers them by up to (1 + 3) h^2 / 6 = 0.0082.
    assert max(errors) < 0.01
    assert results.summary["time"] == 1
    assert sweeps < 100


def test_flow_over_heated_plate(tmp_path, partner, coupler):
    case = yaml.safe_load((TUTORIALS / "heated-plate/case.yaml").read_text())
    case["fluid"]["mesh"]["grid"]["x"]["cells"] = [16, 40, 12]
    case["fluid"]["mesh"]["grid"]["y"]["cells"] = [20]
    case["time"] = {"end": 1, "step": 0.01}
    case["solid"]["material"]["heat-capacity"] = 1  # as in the Nutils solver
    reference = heatseam.run(write(tmp_path / "reference", case), coupler=coupler)

    case["solid"] = partner("flow-over-heated-plate", "solid-nutils", "solid.py")
    case["coupling"] = {"config": "precice-config.xml"}
    results = heatseam.run(write(tmp_path, case), coupler=coupler)
    wall, expected = (run.surface("fluid", "plate") for run in (results, reference))
    misses = np.abs(wall["temperature"] - expected["temperature"])
    heat = [run.summary["heat-flow"]["fluid"]["plate"] for run in (results, reference)]
    inner = (wall["x"] > 0.1) & (wall["x"] < 0.9)
    print(f"{coupler}: wall off by {misses[inner].max()} K, {misses.max()} K at the ends; {heat}")
    # Of 10 K. The partner has 20 linear elements, and the mapping takes the nearest neighbour.
    assert misses[inner].max() < 0.1
    assert heat[0] == pytest.approx(heat[1], rel=0.02)
    assert results.summary["time"] == 1
