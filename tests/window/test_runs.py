"""Whole runs with programs, two solids and the user's own configuration."""

import math
import os
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import heatseam
from tests.adapters.pair import wait_until
from tests.runs.cases import CHECKOUT, TUTORIALS, channel, finish, start, summary, write
from tests.window.cases import configured, error, half

# The right half by its exact temperature, as a stock partner without initial data.
PARTNER = """\
import numpy as np, precice
partner = precice.Participant("B", "../precice-config.xml", 0, 1)
y = np.linspace(0, 1, 5)
ids = partner.set_mesh_vertices("B-Mesh", np.column_stack([1 + 0 * y, y]))
partner.initialize()
time = 0.0
while partner.is_coupling_ongoing():
    partner.requires_writing_checkpoint()
    step = partner.get_max_time_step_size()
    flux = partner.read_data("B-Mesh", "Heat-Flux", ids, step)
    partner.write_data("B-Mesh", "Temperature", ids, 301 + 3 * y**2 + 1.2 * (time + step))
    partner.advance(step)
    time += 0 if partner.requires_reading_checkpoint() else step
partner.finalize()
print(*flux)
"""


def beside_partner(folder, case):
    (folder / "partner").mkdir()
    (folder / "partner/partner.py").write_text(PARTNER)
    return configured(folder, case, initialize=False, directory="..", window=0.25)


def test_a_stock_script_as_a_command(tmp_path, coupler):
    program = {"command": "python partner.py > flux.txt", "directory": "partner"}
    file = beside_partner(tmp_path, {"solids": {"a": half(True), "other": program}})
    results = heatseam.run(file, coupler=coupler, overrides={"output.frames": 0})
    assert error(results, "a") < 1e-6
    written = np.array((tmp_path / "partner/flux.txt").read_text().split()[-5:], dtype=float)
    assert written == pytest.approx(-2, abs=1e-3)  # heat enters the writer
    assert results.summary["participants"] == ["a"]


def test_one_participant_and_its_partner_by_hand(tmp_path):
    beside_partner(tmp_path, {"solid": {}})
    coupling = {"config": "../precice-config.xml", "participant": "A", "flip-normal": True}
    file = write(tmp_path / "ours", {"solid": half(True), "coupling": coupling})
    ours = start("solid_participant", file, "--coupler", "embedded")
    command = "import os; os.chdir(%r); import heatseam.cli as c; c.main(['exec', 'partner.py'])"
    theirs = subprocess.run(
        [sys.executable, "-c", command % str(tmp_path / "partner")],
        cwd=CHECKOUT,
        capture_output=True,
        timeout=120,
    )
    status, text = finish(ours)
    assert status == 0, text
    assert float(theirs.stdout.split()[-1]) == pytest.approx(2, abs=1e-3)
    assert summary(file.parent / "results")["time"] == 1


@pytest.mark.validation
def test_two_solids_by_stages(tmp_path):
    solids = {"near": half(True, rows=3), "far": half(False)}
    case = {"time": {"end": 1, "tolerance": 1e-8}, "solids": solids, "probes": {"p": [0.5, 0.5]}}
    results = heatseam.run(write(tmp_path, case))
    assert max(error(results, name) for name in solids) < 1e-4
    assert results.probes["p"][-1] == pytest.approx(302.2, abs=1e-4)
    assert results.summary["energy"]["interface"]["out-of-far"] == pytest.approx(2, rel=1e-3)


@pytest.mark.validation
def test_tetrahedra_against_hexahedra(tmp_path):
    depth = {"z": {"points": [0, 1], "cells": [1]}}
    solids = {"a": half(True, triangles=True, **depth), "b": half(False, **depth)}
    options = {"dimensions": 3, "mapping": "nearest-projection", "relaxation": "IQN-ILS"}
    case = {"solids": solids, "time": {"step": 0.25}}
    results = heatseam.run(configured(tmp_path, case, window=0.5, **options))
    assert max(error(results, name) for name in solids) < 2e-3
    assert results.summary["heat-flow"]["b"]["left"] == pytest.approx(2, rel=2e-3)


@pytest.mark.validation
def test_our_fluid_and_solid_agree_with_stage_coupling(tmp_path):
    case = channel() | {"time": {"end": 20, "tolerance": 1e-4}}
    staged = heatseam.run(write(tmp_path / "stages", case))
    options = {"names": ("Fluid", "Solid"), "mapping": "nearest-projection", "limit": 1e-6}
    windowed = heatseam.run(configured(tmp_path, case, window=2.0, end=20.0, **options))
    drop = 500 - staged.summary["solid-mean-temperature"]
    assert 500 - windowed.summary["solid-mean-temperature"] == pytest.approx(drop, rel=0.02)
    assert set(np.arange(0, 21.0, 2)) <= set(windowed.time)


def test_the_tutorials_solver_is_short_and_of_second_order(tmp_path):
    folder = shutil.copytree(TUTORIALS / "own-solver", tmp_path / "case")
    assert len((folder / "solver.py").read_text().splitlines()) < 80
    values = []
    for step in 2, 1, 0.5:
        changes = {"time.step": step, "coupling.tolerance": 1e-11, "output.frames": 0}
        results = heatseam.run(folder, overrides=changes, overwrite=True)
        values.append(results.summary["probes"]["interface"])
    coarse, fine = (abs(a - b) for a, b in pairwise(values))
    assert math.log2(coarse / fine) == pytest.approx(2, abs=0.15)
    assert results.summary["stage-solves"]["wall"] > 80
    assert (folder / "results/wall.log").read_text().count("The wall's mean") == 1


def with_command(folder, command):
    case = channel() | {"fluid": {"command": command}, "probes": {}}
    return write(folder, case)


def is_gone(file):
    try:
        os.kill(int(file.read_text()), 0)
        return "zombie" in Path(f"/proc/{int(file.read_text())}/status").read_text()
    except OSError:
        return True


@pytest.mark.parametrize(
    ("ending", "cause"),
    [("exit 3", "fluid participant ended with status 3: no licence"), ("", "without coupling")],
)
def test_a_program_that_gives_up_is_named_and_leaves_no_child(tmp_path, ending, cause):
    file = with_command(tmp_path, f"sleep 100 & echo $! > child; echo no licence; {ending}")
    with pytest.raises(heatseam.RunError, match=cause):
        heatseam.run(file)
    wait_until(lambda: is_gone(tmp_path / "child"), 10)
    assert summary(tmp_path / "results")["status"] == "failed"


def test_a_program_does_not_outlive_a_killed_launcher(tmp_path):
    file = with_command(tmp_path, "sleep 100 & echo $! > draft; mv draft child; wait")
    launcher = start("heatseam", "run", file)
    try:
        wait_until((tmp_path / "child").exists)
        assert not is_gone(tmp_path / "child")
    finally:
        launcher.kill()
    finish(launcher)
    wait_until(lambda: is_gone(tmp_path / "child"), 10)
