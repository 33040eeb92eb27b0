"""python -m benchmarks.ranks CASE [RANKS ...]: one case on several counts of ranks, as a table."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from adapters.errors import RunError
from heatseam.output.results import Results

NONE = "none"  # one process for each participant, on one thread, without PETSc
HEADINGS = (
    "ranks", "wall, s", "CPU, s", "linear iterations", "cells + halo", "largest rank, MB",
    "largest process, MB", "temperature against the first, K",
)  # fmt: skip


def run(case: str, ranks: str, options: list[str], out: Path) -> tuple[float, float]:
    """Returns the wall time, s, and the resident peak of the largest process, bytes."""
    command = [sys.executable, "-m", "heatseam", "run", case, "--out", str(out), *options]
    command += [] if ranks == NONE else ["--ranks", ranks]
    with tempfile.TemporaryFile("w+") as log:
        began, variables = time.perf_counter(), os.environ | {"HEATSEAM_THREADS": "1"}
        process = subprocess.Popen(command, stdout=log, stderr=log, env=variables)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            raise RunError(f"With ranks {ranks}: {log.read()[-2000:]}")
    return time.perf_counter() - began, 1024 * usage.ru_maxrss


def difference(results: Results, first: Results) -> float:
    """The largest in any participant's temperatures at the end, K."""
    largest = 0.0
    for name in first.summary["participants"]:
        ends = results.fields(name), first.fields(name)
        one, other = ({**end.point_data, **end.cell_data}["temperature"] for end in ends)
        largest = max(largest, float(np.abs(one - other).max()))
    return largest


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ranks", description=__doc__)
    parser.add_argument("case")
    parser.add_argument("ranks", nargs="+", help=f"as for --ranks, or {NONE}")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    given = parser.parse_args()
    options = [word for change in given.set for word in ("--set", change)]
    print(f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|")
    with tempfile.TemporaryDirectory() as scratch:
        for number, ranks in enumerate(given.ranks):
            wall, peak = run(given.case, ranks, options, out := Path(scratch, str(number)))
            summary = (results := Results.load(out)).summary
            parts = summary.get("parts", {}).values()
            cells = (
                ranks,
                f"{wall:.1f}",
                f"{summary['cpu-seconds']:.1f}",
                ", ".join(f"{k} {n}" for k, n in summary.get("linear-iterations", {}).items()),
                ", ".join(f"{part['most-cells']} + {part['most-halo-cells']}" for part in parts),
                ", ".join(f"{part['most-memory'] / 1e6:.0f}" for part in parts),
                f"{peak / 1e6:.0f}",
                f"{difference(results, Results.load(Path(scratch, '0'))):.1e}",
            )
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
