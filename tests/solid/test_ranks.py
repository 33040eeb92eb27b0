"""The solid on real MPI ranks. `on_ranks.py` holds the cases."""

import json
import subprocess
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest

from heatseam.running.mpiexec import variables

pytestmark = pytest.mark.skipif(not find_spec("petsc4py"), reason="this Python has no petsc4py")

COMPARED = "mixed_cells", "given_temperature", "first_order", "boiling"
BLOCKS = "iterations:14", "iterations:14:0.03"  # of cubes, and of thin cells


@cache
def results(ranks, *cases):
    beside = Path(sys.executable).with_name("mpiexec")
    words = [beside if beside.exists() else "mpiexec", "-n", str(ranks), sys.executable]
    words += ["-m", "mpi4py", "-m", "tests.solid.on_ranks", *cases]
    done = subprocess.run(
        words,
        capture_output=True,
        text=True,
        timeout=600,
        cwd=Path(__file__).parents[2],
        env=variables(),
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@pytest.mark.parametrize("case", COMPARED)
def test_three_ranks_show_what_one_process_does(case):
    for key, miss in results(3, *COMPARED, "failures")[case].items():
        assert miss < (1e-5 if key in ("response", "retained") else 1e-9), key  # solved to 1e-6


def test_a_failure_on_one_rank_is_the_same_on_all():
    (negative,), (loose,) = results(3, *COMPARED, "failures")["failures"]
    assert "conductivity is -1" in negative
    assert "no single steady state" in loose and "(0.5, 0.5)" in loose


@pytest.mark.validation
@pytest.mark.parametrize("block", BLOCKS)
@pytest.mark.parametrize("ranks", [2, 3, 8])
def test_iterations_hardly_grow_with_the_ranks(ranks, block):
    one, many = (results(count, *BLOCKS)[block] for count in (1, ranks))
    assert many["mean"] == pytest.approx(one["mean"], rel=1e-9)
    assert many["iterations"] <= 1.3 * one["iterations"]
