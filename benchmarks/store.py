"""Peers' timings, kept so that they need not be repeated while only heatseam changes."""

import json
import os
import platform
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from benchmarks.measuring import Cost, Outcome

FORMAT = 1


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}"


class Store:
    """A timing serves only the same set-up on the same kind of machine."""

    def __init__(self, path: Path) -> None:
        self.path = path
        kept = json.loads(path.read_text()) if path.exists() else {}
        self._timings: dict[str, Any] = kept["timings"] if kept.get("format") == FORMAT else {}

    def get(self, peer: object) -> Outcome | None:
        kept = self._timings.get(f"{peer!r} on {machine()}")
        return Outcome(Cost(**kept["cost"]), kept["figures"]) if kept else None

    def put(self, peer: object, outcome: Outcome) -> None:
        self._timings[f"{peer!r} on {machine()}"] = asdict(outcome)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(".draft")
        draft.write_text(json.dumps({"format": FORMAT, "timings": self._timings}, indent=1))
        draft.replace(self.path)
