"""A run that cannot end well ends at once, says why, and leaves no process."""

import os
import signal
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import pytest

import heatseam
from heatseam.output.history import newest_row
from tests.adapters.pair import wait_until
from tests.runs.cases import ENDLESS, channel, finish, start, summary, write

needs_proc = pytest.mark.skipif(not Path("/proc/self").exists(), reason="finds processes in /proc")


def members(group):
    """The command lines of a process group's living members, by process id."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.getpgid(int(folder.name)) == group and (line := (folder / "cmdline").read_text()):
                found[int(folder.name)] = line
    return found


@contextmanager
def under_way(folder, coupler="auto"):
    """A launcher whose run has begun to step; nothing of it may be left afterwards."""
    arguments = write(folder, channel()), *ENDLESS, "--coupler", coupler
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    launcher = start("heatseam", "run", *arguments, process_group=0, preexec_fn=heed)
    try:
        wait_until(lambda: newest_row(folder / "results/solid-history.csv").get("steps", 0) > 2)
        yield launcher
        wait_until(lambda: not members(launcher.pid), 30)
    finally:
        for member in members(launcher.pid):
            os.kill(member, signal.SIGKILL)
    assert summary(folder / "results")["status"] == "failed"
    assert newest_row(folder / "results/history.csv")["time"] > 0


@needs_proc
def test_a_participant_that_dies_ends_the_run(tmp_path, coupler):
    victim = "solid" if coupler == "precice" else "fluid"
    with under_way(tmp_path, coupler) as launcher:
        lines = members(launcher.pid)
        (target,) = (number for number, line in lines.items() if f"{victim}_participant" in line)
        os.kill(target, signal.SIGKILL)
        status, text = finish(launcher)
    assert status == 1
    assert f"The {victim} participant was killed by signal 9" in text


@needs_proc
def test_a_busy_folder_is_refused_and_ctrl_c_ends_the_run(tmp_path):
    with under_way(tmp_path) as launcher:
        with pytest.raises(heatseam.InputError, match="Another run is using"):
            heatseam.run(tmp_path, overwrite=True)
        os.killpg(launcher.pid, signal.SIGINT)
        status, text = finish(launcher)
    assert status == 1
    assert "interrupted" in text
    assert "interrupted" in summary(tmp_path / "results")["cause"]


@needs_proc
def test_participants_do_not_outlive_the_launcher(tmp_path):
    with under_way(tmp_path) as launcher:
        launcher.kill()
        finish(launcher)


def test_the_wrong_side_unaccelerated_diverges_and_says_so(tmp_path):
    wrong = {"coupling": {"dirichlet": "solid", "acceleration": "none"}}
    status, text = finish(start("heatseam", "run", write(tmp_path, channel() | wrong)))
    assert status == 1
    for detail in "diverged", "measured rate", "coupling.dirichlet":
        assert detail in text
        assert detail in summary(tmp_path / "results")["cause"]


def test_a_partner_that_never_starts(tmp_path):
    case = write(tmp_path, channel() | {"coupling": {"timeout": 0.2}})
    for _ in range(2):  # such a run leaves nothing that needs --overwrite
        status, text = finish(start("solid_participant", case))
        assert status == 1
        assert "fluid participant did not appear within 0.2 s" in text
    assert "did not appear" in summary(tmp_path / "results")["cause"]
