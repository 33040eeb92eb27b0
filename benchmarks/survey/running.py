"""One case through `heatseam run`, within a limit of processor time. Linux only."""

import json
import math
import os
import resource
import select
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.survey.arrangement import WALL
from benchmarks.survey.cases import SurveyCase
from benchmarks.survey.verdicts import Verdict, at_the_wall, film_coefficients, judge
from heatseam.output.results import Results

PATIENCE = 10  # wall time over the limit of processor time, after which a run is taken to hang
ONE_THREAD = dict.fromkeys(("HEATSEAM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    cpu: float  # s
    note: str = ""  # the cause that a warning names, or why the run did not finish
    film: float | None = None  # W/(m2 K)
    expected: float | None = None
    steps: int | None = None
    warnings: list[str] = field(default_factory=list)


def run(case: SurveyCase, folder: Path, cpu_limit: float) -> Outcome:
    """Write the case into the folder, run it there and judge it."""
    case.write(folder)
    status, cpu = heatseam(["run", str(folder), "--overwrite"], folder / "run.log", cpu_limit)
    if cpu > cpu_limit:
        return Outcome(Verdict.UNFINISHED, cpu, f"over {cpu_limit:g} s of processor time")
    if status:
        return Outcome(Verdict.UNFINISHED, cpu, _failure(folder, status))
    results = Results.load(folder / "results")
    bulk_film = results.summary.get("bulk-film-coefficient", {}).get(WALL)
    film, expected = film_coefficients(case, *at_the_wall(results, case.judged_at), bulk_film)
    warnings, steps = results.summary.get("warnings", []), results.summary.get("steps")
    verdict, cause = judge(case, film / expected, warnings)
    return Outcome(verdict, cpu, cause, film, expected, steps, warnings)


def heatseam(arguments: Sequence[str], log: Path, cpu_limit: float) -> tuple[int, float]:
    """The exit status and the processor time. Each process is killed once it passes the limit."""
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "heatseam", *arguments],
            env=os.environ | ONE_THREAD,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    resource.prlimit(process.pid, resource.RLIMIT_CPU, (math.ceil(cpu_limit),) * 2)
    ended = os.pidfd_open(process.pid)
    try:
        for ending, wait in (signal.SIGTERM, PATIENCE * cpu_limit), (signal.SIGKILL, 30):
            if not select.select([ended], [], [], wait)[0]:
                os.kill(process.pid, ending)
    finally:
        os.close(ended)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return process.returncode, usage.ru_utime + usage.ru_stime


def _failure(folder: Path, status: int) -> str:
    if status == 1:
        with suppress(OSError, ValueError, KeyError):
            return json.loads((folder / "results/summary.json").read_text("utf-8"))["cause"]
    lines = (folder / "run.log").read_text(errors="replace").strip().splitlines()
    return f"status {status}: {' '.join(lines[-2:])}"
