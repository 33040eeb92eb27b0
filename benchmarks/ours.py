"""Timing `heatseam run`, as a user starts it."""

import json
import os
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measuring import Outcome, measure
from heatseam.threads import VARIABLE

CHECKOUT = Path(__file__).resolve().parents[1]
HEATSEAM = (sys.executable, "-m", "heatseam")


@dataclass(frozen=True)
class Ours:
    case: str  # from the checkout
    overrides: tuple[str, ...] = ()
    one_thread: bool = False

    def run(self) -> Outcome:
        """With its loops compiled: a run that had to compile is repeated."""
        outcome, compiled = self.run_once()
        return self.run_once()[0] if compiled else outcome

    def run_once(self, variables: Mapping[str, str] | None = None) -> tuple[Outcome, bool]:
        """Also tells whether the run compiled anything."""
        with tempfile.TemporaryDirectory(prefix="heatseam-bench-") as name:
            out = Path(name, "results")
            command = [*HEATSEAM, "run", str(CHECKOUT / self.case), "--out", str(out)]
            command += [f"--set={override}" for override in self.overrides]
            told = {VARIABLE: "1" if self.one_thread else "", **(variables or {})}
            cost = measure(command, Path(name, "log"), environment() | told)
            summary = json.loads((out / "summary.json").read_text())
            compiled = "note: Compiling" in Path(name, "log").read_text()
        figures = {"mean": summary["solid-mean-temperature"], **summary["probes"]}
        return Outcome(cost, figures), compiled


def environment() -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(CHECKOUT)}
