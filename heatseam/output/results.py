"""A results folder as arrays."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from adapters.arrays import Array
from adapters.errors import InputError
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

    def __repr__(self) -> str:
        return f"<Results in {self.folder}: {self.summary['status']}, {len(self.time)} times>"

    @property
    def time(self) -> Array:
        return self.history["time"]

    @property
    def probes(self) -> dict[str, Array]:
        """Each probe's temperature at `time`, K."""
        return {name: self.history[f"probes.{name}"] for name in self.summary["probes"]}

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
        import meshio

        frames = self.frames(participant)
        nearest = max(frames) if time is None else min(frames, key=lambda t: abs(t - time))
        if time is not None and abs(nearest - time) > 1e-9 * max(frames):
            raise InputError(
                f"No fields were written at t = {time:g} s; the nearest are at {nearest!r} s. "
                "List the time in output.times."
            )
        mesh = meshio.vtu.read(frames[nearest])
        blocks = [(block.type, block.data) for block in mesh.cells]
        cell_data = {name: np.concatenate(parts) for name, parts in mesh.cell_data.items()}
        return Snapshot(mesh.points, blocks, mesh.point_data, cell_data)


def _columns(path: Path) -> dict[str, Array]:
    with path.open(newline="", encoding="utf-8") as file:
        reader = csv.reader(file)
        names = next(reader)
        table = np.array([[float(x or "nan") for x in row] for row in reader])
    return dict(zip(names, table.reshape(-1, len(names)).T, strict=True))
