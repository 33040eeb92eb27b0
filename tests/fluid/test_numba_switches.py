"""The whole fluid as plain Python, and with checked indices, gives the compiled answer."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from adapters.contract import Stage
from fluid_participant.solver import FluidSolver
from heatseam.problems import FluidProblem
from tests.fluid.tools import NO_INTERFACE, boundary, box, ideal_gas, jittered, mixed


def first_step():
    """A sudden start of compressible, turbulent pipe flow on a mixed mesh reaches every kernel."""
    boundaries = {
        "left": boundary("axis"),
        "right": boundary("wall", temperature=330),
        "bottom": boundary("inlet", (0, 20), temperature=300),
        "top": boundary("outlet"),
    }
    mesh = jittered(mixed(box([0, 0.01], [0, 0.02], (3, 4))), 4e-4)
    models = "compressible", "spalart-allmaras"
    problem = FluidProblem(mesh, ideal_gas(1, 1e-3), boundaries, 300.0, *models, axisymmetric=True)
    solver = FluidSolver(problem)
    start = solver.initial_state(None)
    return solver.solve(Stage(start.stored, 1e-4, 1e-4, NO_INTERFACE, start.values, 1e-8)).values


@pytest.mark.parametrize(
    "switch", ["NUMBA_DISABLE_JIT", pytest.param("NUMBA_BOUNDSCHECK", marks=pytest.mark.validation)]
)
def test_a_switch_of_numba_leaves_the_answer(switch, tmp_path):
    script = "from tests.fluid.test_numba_switches import *; np.save(sys.argv[1], first_step())"
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", script, tmp_path / "u"]
    subprocess.run(
        command, cwd=Path(__file__).parents[2], env=os.environ | {switch: "1"}, check=True
    )
    assert np.load(tmp_path / "u.npy") == pytest.approx(first_step(), rel=1e-5, abs=1e-5)
