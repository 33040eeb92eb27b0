"""Runs on ranks in real processes, against the same case in one process."""

import os
import shutil
import signal
import subprocess

import pytest

import heatseam
from heatseam.output.history import newest_row
from heatseam.output.results import Results
from heatseam.running import mpiexec
from tests.adapters.pair import wait_until
from tests.ranks.tools import assert_agree, channel, needs_petsc, processes_of, run
from tests.resume.cases import TOL, assert_continued
from tests.runs.cases import CHECKOUT, ENDLESS, finish, start, summary, write

pytestmark = needs_petsc


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return write(tmp_path_factory.mktemp("channel"), channel())


@pytest.fixture(scope="module")
def whole(case):
    return heatseam.run(case)


def test_both_sides_on_two_ranks_agree_with_one_process(case, whole, tmp_path, coupler):
    results = run(case, tmp_path, "--ranks", "fluid=2,solid=2", "--coupler", coupler)
    assert results.summary["ranks"] == {"fluid": 2, "solid": 2}
    assert results.summary["parts"]["fluid"]["most-cells"] < 0.52 * 36 * 14
    assert_agree(results, whole, TOL)
    assert_continued(tmp_path, whole)


def test_by_hand_on_stored_parts_with_the_roles_swapped(tmp_path):
    case = write(tmp_path, channel("solid"))
    status, text = finish(start("heatseam", "partition", case, "--ranks", "fluid=3,solid=2"))
    assert status == 0 and "504 cells on 3 ranks" in text
    words = [str(case), "--parts", str(tmp_path / "parts"), "--coupler", "embedded"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = mpiexec.command(3, ["fluid_participant", *words])
    fluid = subprocess.Popen(command, env=mpiexec.variables(), **pipes)
    for status, text in map(finish, [start("solid_participant", *words), fluid]):
        assert status == 0, text
    results = Results.load(tmp_path / "results")
    assert results.summary["ranks"] == {"fluid": 3, "solid": 2}
    assert_agree(results, heatseam.run(case, tmp_path / "whole"), TOL)


def test_a_killed_rank_ends_the_run_and_one_process_resumes_it(case, whole, tmp_path):
    words = "run", case, "--out", tmp_path
    launcher = start("heatseam", *words, "--ranks", "fluid=2,solid=2", "--set", "time.max-step=0.2")
    try:
        wait_until(lambda: newest_row(tmp_path / "solid-history.csv").get("steps", 0) > 5, 200)
        os.kill(processes_of(tmp_path)["fluid"][-1], signal.SIGKILL)
        status, text = finish(launcher)
    finally:
        launcher.kill()
    assert status == 1 and "of the fluid participant was killed by signal 9" in text
    wait_until(lambda: not any(processes_of(tmp_path).values()), 10)
    assert summary(tmp_path)["status"] == "failed"
    assert run(case, tmp_path, "--resume").summary["resumed"][0] > 0
    assert_continued(tmp_path, whole)


def test_a_released_checkpoint_resumes_on_ranks(tmp_path):
    released, ends = CHECKOUT / "tests/compatibility/released/quench", []
    for name, words in ("one", []), ("ranks", ["--ranks", "3"]):
        shutil.copytree(released / "stored", tmp_path / name)
        later = f"time.end={1.2 * summary(tmp_path / name)['end']}"
        ends.append(run(released, tmp_path / name, "--resume", "--set", later, *words))
    assert ends[1].summary["resumed"] == [summary(released / "stored")["end"]]
    assert_agree(ends[1], ends[0], 1e-3)


def test_a_bad_value_on_one_rank_ends_the_run_in_good_order(tmp_path):
    """The source overflows in the last cells only, and only once the run is under way."""
    case = channel()
    case["fluid"]["source"] = "1e300 if x > 0.095 and t > 1.01 and t < 1.2 else 0"
    status, text = finish(start("heatseam", "run", write(tmp_path, case), "--ranks", "2"))
    assert status == 1 and "No step from t = 1.01" in summary(tmp_path / "results")["cause"], text
    assert not any(processes_of(tmp_path / "results").values())


def test_an_error_on_one_rank_alone_ends_all_with_its_cause(case, tmp_path):
    (tmp_path / "frames/fluid-0001/.piece-1.vtu.draft/kept").mkdir(parents=True)
    status, text = finish(
        start("heatseam", "run", case, "--out", tmp_path, "--ranks", 2, "--overwrite")
    )
    assert status == 1 and "Is a directory" in text and "on rank 1 of 2" in text
    wait_until(lambda: not any(processes_of(tmp_path).values()), 10)


def test_no_rank_outlives_a_killed_launcher(case, tmp_path):
    launcher = start("heatseam", "run", case, "--out", tmp_path, "--ranks", 2, *ENDLESS)
    try:
        wait_until(lambda: newest_row(tmp_path / "solid-history.csv").get("steps", 0) > 1, 200)
        assert len(processes_of(tmp_path)["fluid"]) == 2
    finally:
        launcher.kill()
        launcher.communicate()
    wait_until(lambda: not any(processes_of(tmp_path).values()), 20)
