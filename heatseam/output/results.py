"""A results folder as arrays."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import ArrayLike

from adapters.arrays import Array
from adapters.errors import InputError
from heatseam.output.cooling.interpolation import between
from heatseam.output.cooling.quench import FIELDS
from heatseam.output.frame import Frame
from heatseam.output.history import column_name
from heatseam.output.layout import FORMAT, Layout, read_json
from heatseam.view import Snapshot


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """`summary` is summary.json, and `history` has the columns of history.csv."""

    folder: Path
    summary: dict[str, Any]
    history: dict[str, Array]

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Results":
        layout = Layout(Path(folder))
        summary = read_json(layout.summary)
        if summary.get("format") != FORMAT or not layout.history().exists():
            raise InputError(
                f"{folder} holds no results of format {FORMAT}: the run has not ended, or another "
                "version wrote them. Name the folder of a finished run."
            )
        return cls(layout.root, summary, _columns(layout.history()))

    @classmethod
    def so_far(cls, folder: str | os.PathLike[str]) -> "Results":
        """Also of a run that has not ended, or that failed before its first state."""
        layout = Layout(Path(folder))
        summary = read_json(layout.summary)
        if summary.get("format") != FORMAT:
            raise InputError(
                f"{folder} holds no {layout.summary.name} of format {FORMAT}. "
                "Name the folder that a run wrote to, such as results."
            )
        histories = [layout.history(), *map(layout.history, summary.get("participants", [])[::-1])]
        path = next((path for path in histories if path.exists()), None)
        return cls(layout.root, summary, {"time": np.zeros(0)} | (_columns(path) if path else {}))

    def __repr__(self) -> str:
        return f"<Results in {self.folder}: {self.summary['status']}, {len(self.time)} times>"

    @property
    def time(self) -> Array:
        return self.history["time"]

    @property
    def probes(self) -> dict[str, Array]:
        """Each probe's temperature at `time`, K."""
        names = [*self.summary.get("probe-positions", ()), *self.summary.get("probes", ())]
        columns = {name: column_name(f"probes.{name}") for name in names}
        return {name: self.history[key] for name, key in columns.items() if key in self.history}

    def probe_at(self, name: str, times: ArrayLike) -> tuple[Array, Array]:
        """A probe's temperature, K, and cooling rate, K/s, at any times within the run."""
        at = np.atleast_1d(np.asarray(times, dtype=float))
        if name not in self.probes:
            raise InputError(f"This run has no probe '{name}'. Choose from {list(self.probes)}.")
        if not ((self.time[0] <= at) & (at <= self.time[-1])).all():
            span = f"{self.time[0]:g} to {self.time[-1]:g} s"
            raise InputError(f"A time lies outside the run. Give times from {span}.")
        temperature, rate = between(self.time, self.probes[name], at)
        return temperature, -rate

    @property
    def measured(self) -> dict[str, dict[str, Array]]:
        """The `time` and `temperature` of each probe's measured curve."""
        entries = self.summary.get("measured", {})
        return {name: _columns(self.folder / entry["file"]) for name, entry in entries.items()}

    @property
    def report(self) -> Path:
        return Layout(self.folder).report

    def quench(self, participant: str = "solid") -> dict[str, Array]:
        """The nodes' `points`, and the figures of the quench there at the end."""
        fields = self.fields(participant)
        found = {name: fields.point_data[name] for name in FIELDS if name in fields.point_data}
        if not found:
            raise InputError(
                f"The {participant} has no quench figures. They need a solid in kelvin, and a run "
                "in time."
            )
        return {"points": fields.points, **found}

    def surface(self, participant: str, boundary: str) -> dict[str, Array]:
        """The columns of a boundary's table at the end."""
        files = self.summary.get("surfaces", {}).get(participant, {})
        if boundary not in files:
            advice = f"Choose from {list(files)}."
            raise InputError(f"The {participant} has no table of '{boundary}'. {advice}")
        return _columns(self.folder / files[boundary])

    def frames(self, participant: str) -> dict[float, Path]:
        """The file of each time at which fields were written."""
        if participant not in self.summary["participants"]:
            advice = f"Choose from {self.summary['participants']}."
            raise InputError(f"This run has no participant '{participant}'. {advice}")
        entries = ElementTree.parse(Layout(self.folder).series(participant)).iter("DataSet")
        return {float(e.attrib["timestep"]): self.folder / e.attrib["file"] for e in entries}

    def fields(self, participant: str, time: float | None = None) -> Snapshot:
        """The fields at one of the times of `frames`, or at the end."""
        frames = self.frames(participant)
        nearest = max(frames) if time is None else min(frames, key=lambda t: abs(t - time))
        if time is not None and abs(nearest - time) > 1e-9 * max(frames):
            raise InputError(
                f"No fields were written at t = {time:g} s; the nearest are at {nearest!r} s. "
                "List the time in output.times."
            )
        return Frame(frames[nearest]).snapshot()


def _columns(path: Path) -> dict[str, Array]:
    with path.open(newline="", encoding="utf-8") as file:
        reader = csv.reader(line for line in file if line.endswith("\n"))
        names = next(reader, None)
        if names is None:
            return {}
        table = np.array([[float(x or "nan") for x in row] for row in reader])
    return dict(zip(names, table.reshape(-1, len(names)).T, strict=True))
