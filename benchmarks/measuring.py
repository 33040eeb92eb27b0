"""Wall time, processor time and peak memory of a command and all that it starts. Linux only."""

import os
import select
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from adapters.errors import RunError

SAMPLING = 0.05  # s between looks at the memory
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Cost:
    wall: float = 0.0  # s
    cpu: float = 0.0  # s
    memory: int = 0  # bytes: the largest sum of the resident peaks of processes that ran together

    def __add__(self, later: "Cost") -> "Cost":
        return Cost(self.wall + later.wall, self.cpu + later.cpu, max(self.memory, later.memory))


@dataclass(frozen=True)
class Outcome:
    cost: Cost
    figures: dict[str, float]  # K, by probe; `mean` is the solid's


def measure(command: Sequence[str], log: Path, environment: Mapping[str, str]) -> Cost:
    """Run in the log's folder, and raise `RunError` unless the command succeeds."""
    with log.open("a") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=log.parent, env=environment, stdout=output, stderr=output
        )
    try:
        memory = _watch_memory(process.pid)
        wall = time.perf_counter() - start
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    finally:
        process.terminate()
        process.wait()
    if process.returncode:
        ending = "\n".join(log.read_text(errors="replace").strip().splitlines()[-12:])
        raise RunError(f"`{' '.join(command)}` ended with status {process.returncode}:\n{ending}")
    return Cost(wall, usage.ru_utime + usage.ru_stime, max(memory, usage.ru_maxrss * 1024))


def _watch_memory(pid: int) -> int:
    """Return as soon as the process ends."""
    peak, ended = 0, os.pidfd_open(pid)
    try:
        while not select.select([ended], [], [], SAMPLING)[0]:
            peak = max(peak, sum(_resident_peaks(pid)))
    finally:
        os.close(ended)
    return peak


def _resident_peaks(pid: int) -> Iterator[int]:
    with suppress(OSError):  # it has just ended
        for line in Path(f"/proc/{pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                yield int(line.split()[1]) * 1024
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                yield from _resident_peaks(int(child))
