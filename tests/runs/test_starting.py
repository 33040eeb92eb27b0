"""How participants start: each as a new Python, the fluid before the case is checked."""

import os
import resource
import signal
import subprocess
import sys

import pytest

import heatseam
from tests.adapters.pair import wait_until
from tests.runs.cases import CHECKOUT, block, channel, finish, start, summary, write
from tests.runs.test_failures import members, needs_proc, under_way

HEAVY = {"scipy", "pint", "rich", "meshio", "matplotlib", "numba", "skfem", "h5py", "ssl"}


def python(code, **variables):
    """The words that it prints."""
    command = [sys.executable, "-c", code]
    options = {"cwd": CHECKOUT, "env": os.environ | variables, "timeout": 240}
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def imported(text):
    """From the output of -X importtime."""
    lines = (line for line in text.splitlines() if line.startswith("import time:"))
    return {line.rpartition("|")[2].strip() for line in lines}


def test_the_launcher_imports_nothing_heavy_and_the_time_adds_up(tmp_path, coupler):
    arguments = "run", write(tmp_path, channel()), "--coupler", coupler
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    timed = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    status, text = finish(start("heatseam", *arguments, env=timed))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    assert status == 0
    assert {"numpy", "pydantic"} <= imported(text)
    assert not HEAVY & imported(text)
    used = sum(after[:2]) - sum(before[:2])
    assert 0.6 * used < summary(tmp_path / "results")["cpu-seconds"] <= used


def test_an_early_and_a_late_start_give_the_same_history(tmp_path):
    case = write(tmp_path, channel())
    assert finish(start("heatseam", "run", case, "--out", tmp_path / "early"))[0] == 0
    heatseam.run(case, tmp_path / "late")
    assert len({(tmp_path / name / "history.csv").read_text() for name in ("early", "late")}) == 1


NO_SECOND_MESH = """
import sys
def hook(event, arguments):
    if event == "subprocess.Popen" and "gmsh" in str(arguments[1]) and "-P" in sys.orig_argv:
        raise RuntimeError("a participant runs Gmsh again")
sys.addaudithook(hook)
"""


def test_participants_get_their_meshes_from_the_launcher(tmp_path):
    pytest.importorskip("gmsh")
    (tmp_path / "sitecustomize.py").write_text(NO_SECOND_MESH)
    arguments = "run", CHECKOUT / "tests/goal/le11", "--out", tmp_path / "results"
    variables = os.environ | {"PYTHONPATH": str(tmp_path)}
    status, text = finish(
        start("heatseam", *arguments, "--set", "solid.mesh.file=le11.geo", env=variables)
    )
    assert status == 0, text


@needs_proc
@pytest.mark.parametrize(("setting", "status"), [("time.end=-1", 2), ("fluid=null", 0)])
def test_a_fluid_that_started_in_vain_leaves_no_process_or_word(tmp_path, setting, status):
    case = write(tmp_path, channel() | block())
    launcher = start("heatseam", "run", case, "--set", setting, process_group=0)
    ended, text = finish(launcher)
    assert (ended, text.count("error")) == (status, bool(status))
    assert not members(launcher.pid)


@needs_proc
def test_pgrep_finds_each_participant(tmp_path):
    with under_way(tmp_path, "embedded") as launcher:
        lines = members(launcher.pid)
        assert "_participant" not in lines.pop(launcher.pid)
        modules = [line.split("\0")[3] for line in lines.values()]
        assert sorted(modules) == ["fluid_participant", "solid_participant"]
        launcher.terminate()
        assert finish(launcher)[0] == 1


@needs_proc
def test_a_participant_that_swallows_the_first_interrupt_still_ends_with_the_launcher(tmp_path):
    mark = tmp_path / "building"
    (tmp_path / "sitecustomize.py").write_text(f"""
import contextlib, sys, time
def hook(event, arguments):
    if event == "import" and arguments[0] == "solid_participant.solver":
        with contextlib.suppress(KeyboardInterrupt):
            open({str(mark)!r}, "w").close()
            time.sleep(100)
        time.sleep(100)
sys.addaudithook(hook)
""")
    variables = os.environ | {"PYTHONPATH": str(tmp_path)}
    launcher = start("heatseam", "run", write(tmp_path, block()), env=variables, process_group=0)
    try:
        wait_until(mark.exists)
        launcher.kill()
        finish(launcher)
        wait_until(lambda: not members(launcher.pid), 30)
    finally:
        for member in members(launcher.pid):
            os.kill(member, signal.SIGKILL)
    assert "interrupted" in summary(tmp_path / "results")["cause"]


@pytest.mark.parametrize("built_with_mpi", [False, True])
def test_mpi_starts_only_for_a_library_built_with_it(real_precice, built_with_mpi):
    code = f"""
from pathlib import Path
from adapters import coupler
from adapters.settings import Connection
coupler.put_off_mpi()
coupler.resolve_coupler("precice", for_others=True)
from mpi4py import MPI
print(MPI.Is_initialized())
features = b"3.4.1;PRECICE_FEATURE_MPI_COMMUNICATION={"NY"[built_with_mpi]};"
coupler._library().get_version_information = lambda: features
for _ in range(2):
    coupler.open_participant(Connection("Fluid", Path("precice-config.xml")))
    print(MPI.Is_initialized() and not MPI.Is_finalized())
coupler.end_mpi()
print(MPI.Is_finalized())
"""
    assert python(code) == ["False"] + [str(built_with_mpi)] * 3


def test_a_users_python_keeps_its_own_way_with_mpi(tmp_path, real_precice):
    code = f"""
import os, sys, heatseam
print(heatseam.run({str(write(tmp_path, channel()))!r}).summary["coupler"])
print("mpi4py" in sys.modules or any("MPI4PY" in name for name in os.environ))
from mpi4py import MPI
print(MPI.Is_initialized())
"""
    assert python(code) == ["precice", "False", "True"]


def test_a_pyprecice_that_does_not_import_is_named(tmp_path):
    (tmp_path / "precice.py").write_text("raise ImportError('libprecice.so.3 is missing')")
    code = """
from adapters.coupler import InputError, resolve_coupler
print(resolve_coupler("auto", for_others=True))
try:
    resolve_coupler("precice", for_others=True)
except InputError as error:
    print(error)
"""
    words = python(code, PYTHONPATH=str(tmp_path))
    assert words[0] == "embedded"
    assert "libprecice.so.3" in words


def test_a_run_needs_no_standard_streams(tmp_path):
    command = [sys.executable, "-m", "heatseam", "run", write(tmp_path, channel())]
    subprocess.run(["sh", "-c", '"$@" <&- >&- 2>&-', "sh", *command], cwd=CHECKOUT, check=True)
    assert summary(tmp_path / "results")["status"] == "done"


SLOW_BUILD = """
import sys, time
def hook(event, arguments):
    if event == "open" and str(arguments[0]).endswith("effective-case.yaml"):
        time.sleep(2.5 * ("fluid_participant" in sys.orig_argv))
sys.addaudithook(hook)
"""


def test_the_timeout_does_not_count_a_launched_partner_that_is_still_starting(tmp_path, coupler):
    (tmp_path / "sitecustomize.py").write_text(SLOW_BUILD)
    case = write(tmp_path, channel() | {"coupling": {"timeout": 1.5}})
    variables = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert finish(start("heatseam", "run", case, "--coupler", coupler, env=variables))[0] == 0
    assert summary(tmp_path / "results")["wall-seconds"] > 2.5
