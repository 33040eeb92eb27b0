"""Two slabs coupled in two processes. Run as a module, this is one of them."""

import pickle
import subprocess
import sys
import time as clock
from pathlib import Path

from adapters.configuration import stage_configuration
from adapters.coupled import run_coupled
from adapters.errors import cause_of
from adapters.settings import Connection, IterationSettings
from tests.adapters.slab import Slab

CHECKOUT = Path(__file__).parents[2]
NAMES = ("Left", "Right")  # the follower and the master


def start(folder, name, runs, coupler, timeout=60.0):
    """Start one participant for several runs: each its slab's options, time and iteration."""
    (folder / f"{name}.job").write_bytes(pickle.dumps((runs, coupler, timeout)))
    code = f"import sys; sys.path[0] = {str(CHECKOUT)!r}; import {__name__} as m; m.main({name!r})"
    return subprocess.Popen(
        [sys.executable, "-c", code], cwd=folder, stderr=subprocess.PIPE, text=True
    )


def wait_until(condition, seconds=120):
    deadline = clock.monotonic() + seconds
    while not condition():
        assert clock.monotonic() < deadline, "waited in vain"
        clock.sleep(0.02)


def configure(folder, times):
    for number, time in enumerate(times):
        (folder / str(number)).mkdir(exist_ok=True)
        (folder / f"{number}.xml").write_text(stage_configuration(*NAMES, time, str(number)))


def couple_all(folder, runs, coupler="embedded"):
    """Each run is (left, right, time[, iteration]). Returns each side's records, or its cause.

    A side is a slab's options, or a function that builds a solver.
    """
    runs = [(*run, IterationSettings())[:4] for run in runs]
    configure(folder, [run[2] for run in runs])
    processes = [
        start(folder, name, [(run[side], *run[2:]) for run in runs], coupler)
        for side, name in enumerate(NAMES)
    ]
    try:
        errors = [process.communicate(timeout=200 + 5 * len(runs))[1] for process in processes]
    finally:
        for process in processes:
            process.kill()
    assert "Traceback" not in "".join(errors), errors
    paths = [folder / f"{name}.out" for name in NAMES]
    sides = [pickle.loads(p.read_bytes()) if p.exists() else [None] * len(runs) for p in paths]
    return list(zip(*sides, strict=True))


def couple(folder, *run, coupler="embedded"):
    return couple_all(folder, [run], coupler)[0]


def main(name):
    runs, coupler, timeout = pickle.loads(Path(f"{name}.job").read_bytes())
    outcomes = []
    for number, (options, time, iteration) in enumerate(runs):
        records = []
        connection = Connection(name, Path(f"{number}.xml"), coupler, timeout)
        try:
            solver = options() if callable(options) else Slab(**options)
            run_coupled(solver, time, iteration, connection, records.append)
            outcomes.append(records)
        except Exception as error:
            outcomes.append(cause_of(error))
    Path(f"{name}.out").write_bytes(pickle.dumps(outcomes))
