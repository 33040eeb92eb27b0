"""A participant's fields as a ParaView series, and its boundaries as tables."""

import csv
import re
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

import numpy as np

from adapters.arrays import Array
from heatseam.output.frame import FrameWriter
from heatseam.output.history import column_name
from heatseam.output.layout import Layout, draft_of, remove, write_whole
from heatseam.output.share import Share
from heatseam.output.vtk.pieces import index_text
from heatseam.partition import WHOLE
from heatseam.view import Snapshot

_COLLECTION = """\
<?xml version="1.0"?>
<VTKFile type="Collection" version="0.1">
  <Collection>
{}  </Collection>
</VTKFile>
"""


class Series:
    """The .pvd file is valid after every frame, so ParaView can open a run that is under way."""

    def __init__(self, layout: Layout, participant: str, share: Share | None = None) -> None:
        """With a `share`, each rank writes its piece, and the first one all else."""
        self._layout, self._participant, self._share = layout, participant, share
        self._partition = share.partition if share else WHOLE
        self._writer = FrameWriter()
        self._entries: list[str] = []
        self.times: list[float] = []  # by the frame's number

    def add(self, time: float, snapshot: Snapshot) -> None:
        path = self._layout.frame(self._participant, len(self.times))
        if self._share:
            path = self._write_pieces(path, self._share.piece(snapshot))
        else:
            self._write(path, snapshot)
        self.times.append(float(time))
        self._entries.append(self._entry(time, path))
        if self._partition.rank == 0:
            self._write_collection()

    def rewind(self, times: Sequence[float]) -> None:
        """Drop the frames after these. Any that the user has deleted leave the collection."""
        self.times = list(times)
        if self._partition.rank == 0:
            files = self._layout.frames_of(self._participant)
            self._entries = [self._entry(t, files[n]) for n, t in enumerate(times) if n in files]
            self._write_collection()
            for path in self._layout.frame_files(self._participant, len(times)):
                remove(path)
        self._partition.gather(None)  # no rank writes before that is done

    def ends_at(self, time: float) -> bool:
        exists = len(self.times) - 1 in self._layout.frames_of(self._participant)
        return self.times[-1:] == [time] and self._partition.gather(exists)[0]

    def _write(self, path: Path, snapshot: Snapshot) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._writer.write(draft_of(path), snapshot)
        draft_of(path).replace(path)

    def _write_pieces(self, path: Path, piece: Snapshot) -> Path:
        own, index = f"{path.stem}/piece-{self._partition.rank}.vtu", path.with_suffix(".pvtu")
        self._write(path.parent / own, piece)
        files = self._partition.gather(own)
        if self._partition.rank == 0:
            write_whole(index, index_text(piece, files))
        return index

    def _entry(self, time: float, path: Path) -> str:
        file = escape(path.relative_to(self._layout.root).as_posix())
        return f'    <DataSet timestep="{float(time)!r}" file="{file}" />\n'

    def _write_collection(self) -> None:
        write_whole(
            self._layout.series(self._participant), _COLLECTION.format("".join(self._entries))
        )


def write_tables(
    layout: Layout, folder: Path, prefix: str, tables: Mapping[str, Mapping[str, Array]]
) -> dict[str, str]:
    """Write one file per table, and return each one's path within the folder."""
    files: dict[str, str] = {}
    for name, columns in tables.items():
        stem = f"{prefix}-" + re.sub(r"[^\w.-]", "_", name)[:50]
        while any(file.lower().endswith(f"/{stem}.csv".lower()) for file in files.values()):
            stem += "_"
        path = folder / f"{stem}.csv"
        path.parent.mkdir(exist_ok=True)
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(map(column_name, columns))
            writer.writerows(np.column_stack(list(columns.values())).tolist())
        files[name] = path.relative_to(layout.root).as_posix()
    return files
