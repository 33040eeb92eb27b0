"""A run that is stopped at a chosen place, and resumed, ends as one that was never stopped."""

import signal

import numpy as np
import pytest

import heatseam
from heatseam.output.results import Results
from tests.adapters.pair import wait_until
from tests.resume import by_hand
from tests.resume.by_hand import FRAME, KEEP, MERGE, REPLAN, REPORT, REWIND, SYNC, kill
from tests.resume.cases import TOL, alone, assert_continued, assert_whole, stream, two_solids
from tests.runs.cases import finish, start, summary, write
from tests.runs.test_failures import members, needs_proc


def uninterrupted(folder, case):
    statuses, text = by_hand.run(write(folder, case), "--coupler", "embedded")
    assert not any(statuses.values()), text
    return Results.load(folder / "results")


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    return uninterrupted(tmp_path_factory.mktemp("pair"), two_solids())


@pytest.fixture(scope="module")
def single(tmp_path_factory):
    return uninterrupted(tmp_path_factory.mktemp("single"), alone())


def test_two_solids_killed_at_the_worst_places(tmp_path, pair, coupler):
    """`hot` is the master. Each run but the first resumes the one before."""
    case, folder = write(tmp_path / "pièce à", two_solids()), tmp_path / "pièce à/results"
    for faults, opening in [
        ({"tile": (KEEP, 1, kill)}, "from the beginning"),  # only the master has step 0
        ({"hot": (KEEP, 2, kill)}, "from the beginning"),
        ({"tile": (KEEP, 7, kill)}, "after step 0."),  # between the two sides' writes
        ({"hot": (SYNC, 2 * 20, kill)}, "after step 6."),  # a draft is left
        ({"hot": (MERGE, 1, kill), "tile": (MERGE, 1, kill)}, "after step 25."),
    ]:
        statuses, text = by_hand.run(case, "--resume", "--coupler", coupler, **faults)
        assert -signal.SIGKILL in statuses.values()
        assert opening in text
    assert summary(folder)["status"] == "running"
    statuses, text = by_hand.run(case, "--resume", "--coupler", coupler)
    assert statuses == {"hot": 0, "tile": 0}, text
    assert_continued(folder, pair)
    history = Results.load(folder).history
    assert np.diff(history["stage-solves.tile"]).tolist() == history["sweeps"][1:].tolist()
    assert not list(folder.rglob("*.draft"))


def test_one_participant_through_every_kind_of_fault(tmp_path, single):
    case, folder = write(tmp_path, alone()), tmp_path / "results"
    assert "above the range" in single.summary["warnings"][-1]  # which only the first steps show
    assert single.summary["quench"]["probes"]["core"]["cooling-time"] > 0
    for fault, status, words in [
        ((KEEP, 4, by_hand.interrupt), 1, "saved up to step 2. To continue it, pass --resume"),
        ((KEEP, 5, by_hand.fill_disk), 1, "Check permissions and free space"),
        ((REPLAN, 1, kill), -9, ""),
        ((REWIND, 1, kill), -9, "after step 6."),
        ((REPLAN, 1, by_hand.fill_disk), 1, "Check permissions and free space"),
        ((FRAME, 3, kill), -9, "after step 6."),  # a frame that the collection lacks
        ((REPORT, 1, kill), -9, "Resuming"),
        (None, 0, "already finished"),
    ]:
        statuses, text = by_hand.run(case, "--resume", solid=fault)
        assert (statuses["solid"], words in text) == (status, True), text
    assert_continued(folder, single)


def test_a_finished_run_goes_on_under_other_numerics(tmp_path):
    """Up to the jump of the heating, whose error depends on where the steps happen to fall."""
    smooth = two_solids() | {"time": {"end": 2.9, "tolerance": TOL}, "output": {"frames": 2}}
    reference = uninterrupted(tmp_path / "whole", smooth)
    case, folder = write(tmp_path, smooth), tmp_path / "results"
    assert not any(by_hand.run(case, "--set", "time.end=2")[0].values())
    before = (folder / "history.csv").read_bytes()
    euler = "--set", "time.method=implicit-euler", "--set", "time.step=1e-3"
    assert not any(by_hand.run(case, "--resume", "--set", "time.end=2.005", *euler)[0].values())
    others = "--set", "coupling.dirichlet=hot", "--set", f"time.tolerance={0.9 * TOL}"
    statuses, text = by_hand.run(case, "--resume", *others)
    assert not any(statuses.values()), text
    results = Results.load(folder)
    assert_whole(results)
    assert (folder / "history.csv").read_bytes().startswith(before)
    assert results.summary["resumed"] == [2, 2.005]
    assert results.summary["coupling"]["dirichlet"] == "hot"
    for name in "hot", "tile":
        found, known = (run.fields(name).point_data["temperature"] for run in (results, reference))
        assert found == pytest.approx(known, rel=TOL)


def test_a_fluid_does_not_solve_its_steady_start_again(tmp_path):
    reference = uninterrupted(tmp_path / "whole", stream())
    case, folder = write(tmp_path, stream()), tmp_path / "results"
    assert by_hand.run(case, fluid=(KEEP, 9, by_hand.interrupt))[0] == {"fluid": 1, "solid": 1}
    steady_start = ("fluid_participant.solver:FluidSolver", "initial_state"), 1, kill
    statuses, text = by_hand.run(case, "--resume", fluid=steady_start)
    assert not any(statuses.values()), text
    assert "after step 7." in text
    assert_continued(folder, reference)


@needs_proc
def test_resuming_at_once_after_the_launcher_was_killed(tmp_path, single):
    """Its participant is still starting, and must keep out of the resumed run."""
    case, folder = write(tmp_path, alone()), tmp_path / "results"
    assert by_hand.run(case, solid=(KEEP, 9, kill))[0] == {"solid": -9}
    size = (folder / "solid.log").stat().st_size
    launcher = start("heatseam", "run", case, "--resume", process_group=0)
    try:
        wait_until(lambda: any("solid_participant" in x for x in members(launcher.pid).values()))
    finally:
        launcher.kill()
    finish(launcher)
    results = heatseam.run(case, resume=True)
    wait_until(lambda: not members(launcher.pid))
    assert_continued(results.folder, single)
    assert (folder / "solid.log").read_bytes()[size:].count(b" done") == 1
