"""How participants start: as copies of the command line's launcher, or as new Pythons."""

import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.measuring import ONE_THREAD
from tests.adapters.pair import wait_until
from tests.runs.cases import CHECKOUT, block, channel, finish, start, summary, write
from tests.runs.test_failures import members, needs_proc, under_way

HEAVY = {"scipy", "pint", "rich", "meshio", "matplotlib", "numba", "skfem", "h5py", "ssl"}
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks the participants")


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


@linux
def test_nothing_is_imported_twice_or_in_vain_and_the_time_adds_up(tmp_path, coupler):
    case = channel()
    case["solid"]["mesh"]["grid"]["y"]["points"][0] = "-10 mm"
    arguments = "run", write(tmp_path, case), "--coupler", coupler
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    timed = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    status, text = finish(start("heatseam", *arguments, env=timed))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    assert status == 0
    assert {"numpy", "pydantic"} <= imported(text)
    assert not HEAVY & imported(text)
    for name in "fluid", "solid":
        own = imported((tmp_path / f"results/{name}.log").read_text())
        assert f"{name}_participant.solver" in own
        assert not {"numpy", "pydantic", "numpy.f2py.f2py2e", "pint", "matplotlib"} & own
    used = sum(after[:2]) - sum(before[:2])
    assert 0.6 * used < summary(tmp_path / "results")["cpu-seconds"] <= used


def test_a_fluid_whose_loops_are_compiled_imports_neither_numba_nor_scipy(tmp_path):
    timed = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    for out in "compiling", "compiled":
        arguments = "run", write(tmp_path, channel()), "--out", tmp_path / out
        assert finish(start("heatseam", *arguments, env=timed))[0] == 0
    own = imported((tmp_path / "compiled/fluid.log").read_text())
    assert "llvmlite" in own
    assert not {"numba", "scipy"} & own


def test_copies_and_new_pythons_give_the_same_history(tmp_path):
    arguments = ["run", str(write(tmp_path, channel())), "--coupler", "embedded", "--out"]
    assert finish(start("heatseam", *arguments, tmp_path / "copies"))[0] == 0
    python(f"from heatseam.cli import main; exit(main({[*arguments, str(tmp_path / 'new')]}))")
    histories = {(tmp_path / name / "history.csv").read_text() for name in ("copies", "new")}
    assert len(histories) == 1


@needs_proc
def test_a_copy_shows_its_name_and_keeps_the_environment(tmp_path):
    with under_way(tmp_path, "embedded") as launcher:
        lines = members(launcher.pid)
        assert "_participant" not in lines.pop(launcher.pid)
        own = Path(f"/proc/{launcher.pid}/environ").read_bytes()
        for name in "fluid", "solid":
            (number,) = (n for n, line in lines.items() if f"\0{name}_participant\0" in line)
            theirs = Path(f"/proc/{number}/environ").read_bytes()
            assert set(own.split(b"\0")) <= set(theirs.split(b"\0"))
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


@linux
def test_a_process_with_threads_is_not_copied():
    code = (
        "import threading, time; from heatseam.running.forking import can_fork; print(can_fork()); "
        "threading.Thread(target=time.sleep, args=[60], daemon=True).start(); print(can_fork())"
    )
    assert python(code) == ["True", "False"]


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
from fluid_participant import solver
from heatseam.cli import main
build = solver.FluidSolver.__init__
def slowly(*arguments):
    time.sleep(2.5)
    build(*arguments)
solver.FluidSolver.__init__ = slowly
sys.argv[1:] = {arguments}
sys.exit(main())
"""


@linux
def test_the_timeout_does_not_count_a_launched_partner_that_is_still_compiling(tmp_path, coupler):
    case = write(tmp_path, channel() | {"coupling": {"timeout": 1.5}})
    python(SLOW_BUILD.format(arguments=["run", str(case), "--coupler", coupler]), **ONE_THREAD)
    assert summary(tmp_path / "results")["wall-seconds"] > 2.5
