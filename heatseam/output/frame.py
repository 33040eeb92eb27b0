"""One frame of a series, whether one process wrote it or several."""

from pathlib import Path

import numpy as np

from adapters.arrays import Indices
from heatseam.output.vtk.pieces import Pieces
from heatseam.output.vtk.vtu import FrameWriter, VtuFile
from heatseam.view import Snapshot

__all__ = ["Frame", "FrameWriter"]


class Frame:
    """Reads only the arrays asked for: `Points`, or a field. Pieces are joined in mesh order."""

    def __init__(self, path: Path) -> None:
        self._file = Pieces(path) if path.suffix == ".pvtu" else VtuFile(path)
        self.on_cells = set(self._file.cell_names)

    def __contains__(self, name: str) -> bool:
        return name in self._file

    def __getitem__(self, name: str) -> np.ndarray:
        return self._file[name]

    def blocks(self) -> list[tuple[str, Indices]]:
        """As in a `Snapshot`."""
        return self._file.blocks()

    def snapshot(self) -> Snapshot:
        names = self._file.point_names, self._file.cell_names
        point_data, cell_data = ({name: self[name] for name in each} for each in names)
        return Snapshot(self["Points"], self.blocks(), point_data, cell_data)
