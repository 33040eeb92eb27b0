"""The time of a coupled run in which neither solver works.

That is connecting, exchanging, transferring, accelerating and choosing steps. Run as a module,
this is one participant, which notes when its solver is busy.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

from adapters.configuration import stage_configuration
from adapters.coupled import run_coupled
from adapters.coupler import resolve_coupler
from adapters.errors import RunError
from adapters.settings import Connection
from benchmarks.measuring import ONE_THREAD
from benchmarks.ours import environment
from heatseam.case import load_case

SIDES = ("fluid", "solid")
WORK = ("initial_state", "solve", "scaled_error", "response")

Period = tuple[float, float]


def coupling_seconds(case: Path) -> float:
    """Counted from the moment when both solvers are built."""
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder, variables = Path(name), environment() | ONE_THREAD
        xml = stage_configuration("Fluid", "Solid", load_case(case).time)
        (folder / "config.xml").write_text(xml)
        processes = []
        for side in SIDES:
            command = [sys.executable, "-m", __name__, side, str(case)]
            processes.append(subprocess.Popen(command, cwd=folder, env=variables))
            stack.callback(processes[-1].kill)
        if any(process.wait() for process in processes):
            raise RunError(f"A timed participant of {case} failed; its message is above.")
        notes = [json.loads((folder / f"{side}.json").read_text()) for side in SIDES]
    whole = max(note["start"] for note in notes), max(note["end"] for note in notes)
    return idle_time(whole, (period for note in notes for period in note["busy"]))


def idle_time(whole: Period, busy: Iterable[Period]) -> float:
    """How much of `whole` no period covers. They may overlap."""
    idle, reached = 0.0, whole[0]
    for start, end in sorted(busy):
        idle += max(start - reached, 0.0)
        reached = max(reached, end)
    return idle + max(whole[1] - reached, 0.0)


def _take_part(side: str, path: str) -> None:
    case = load_case(path)
    solver = import_module(f"{side}_participant.__main__").build(case)
    busy: list[Period] = []

    def noted(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start = time.monotonic()  # one clock for all processes
            try:
                return method(*arguments)
            finally:
                busy.append((start, time.monotonic()))

        return call

    for name in WORK:
        setattr(solver, name, noted(getattr(solver, name)))
    connection = Connection(side.capitalize(), Path("config.xml"), resolve_coupler("auto"))
    start = time.monotonic()
    run_coupled(solver, case.time, case.iteration, connection)
    note = {"start": start, "end": time.monotonic(), "busy": busy}
    Path(f"{side}.json").write_text(json.dumps(note))


if __name__ == "__main__":
    _take_part(*sys.argv[1:])
