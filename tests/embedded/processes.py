"""Participants as processes, for tests that watch them start, fail and end."""

import contextlib
import importlib.util
import json
import subprocess
import time

import pytest

from tests.embedded.record import EMBEDDED, ENVIRONMENT, HERE

needs_real_library = pytest.mark.skipif(
    importlib.util.find_spec("cyprecice") is None,
    reason="needs pyprecice on the real preCICE library",
)


@contextlib.contextmanager
def started(folder, *arguments, launcher=EMBEDDED, timeout=30):
    with subprocess.Popen(
        [*launcher, *arguments],
        cwd=folder,
        env={**ENVIRONMENT, "HEATSEAM_TIMEOUT": str(timeout)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def solver(folder, side, **options):
    return started(folder, HERE / "solver.py", side, folder, **options)


def result_of(process, folder, side):
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 0, errors
    return json.loads((folder / f"{side}-result.json").read_text())


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found
