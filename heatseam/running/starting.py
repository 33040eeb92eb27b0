"""Starting a participant's process. Nothing heavy is imported here, so that it can come first."""

import atexit
import gc
import os
import pickle
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

HOME = Path(__file__).resolve().parents[2]
BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")
# glibc then keeps freed arrays, where it would fault their pages in again for each residual.
MALLOC = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}
PR_SET_PDEATHSIG = 1  # Linux: the signal that a process gets when its parent ends
USUAL_COLLECTION = gc.get_threshold()

Process = subprocess.Popen[bytes]


def module_of(name: str) -> list[str]:
    """What follows `python -m` to start one of heatseam's sides."""
    if name in ("fluid", "solid"):
        return [f"{name}_participant"]
    return ["solid_participant", "--name", name]


def single_threaded() -> dict[str, str]:
    """Settings for BLAS, unless the user chose: its threads only make the participants compete."""
    return {} if os.environ.keys() & BLAS_THREADS else dict.fromkeys(BLAS_THREADS, "1")


def environment() -> dict[str, str]:
    # The children import this very copy of the packages, and nothing from the user's folder.
    installed = HOME.name in ("site-packages", "dist-packages")
    paths = filter(None, ["" if installed else str(HOME), os.environ.get("PYTHONPATH")])
    return os.environ | single_threaded() | {"PYTHONPATH": os.pathsep.join(paths)}


def start(name: str, case: Path, log: IO[bytes] | int) -> Process:
    """The process imports its solver, and waits for `hand_over`."""
    command = [sys.executable, "-P", "-m", *module_of(name), "--launched", str(os.getpid())]
    variables = (MALLOC if name == "fluid" else {}) | environment()
    words = [*command, "--", str(case)]
    return subprocess.Popen(words, stdin=subprocess.PIPE, stdout=log, stderr=log, env=variables)


def hand_over(process: Process, results: Path, meshes: object) -> None:
    """With the meshes, so that none is read or generated twice."""
    assert process.stdin is not None
    with suppress(BrokenPipeError), process.stdin:  # if it has ended, its status will tell
        pickle.dump((results, meshes), process.stdin)


@contextmanager
def started_early(case: Path, wanted: bool = True) -> Iterator[dict[str, Process]]:
    """The fluid's imports are the longest, so they may overlap the launcher's own and its check.

    Whether there is a fluid is guessed from the case's text. A wrong guess costs only time.
    """
    early = {}
    with suppress(OSError):
        file = case / "case.yaml" if case.is_dir() else case
        if wanted and file.is_file() and re.search(rb"^fluid:", file.read_bytes(), re.MULTILINE):
            early["fluid"] = start("fluid", case, subprocess.DEVNULL)
    try:
        yield early
    finally:
        for process in early.values():  # that the run has not taken
            process.kill()
            process.communicate()


def collect_rarely() -> None:
    """Looking for cycles of garbage is a fifth of the time that imports take."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # spares the collections at exit


def collect_as_usual() -> None:
    """Once the imports are over, so that the garbage of many steps does not pile up."""
    if gc.get_threshold() != USUAL_COLLECTION:
        gc.freeze()
        gc.set_threshold(*USUAL_COLLECTION)
