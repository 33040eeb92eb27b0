"""Which of a participant's cells and unknowns one rank holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adapters.arrays import Indices, Mask
from heatseam.mesh.model import Mesh
from heatseam.output.vtk.pieces import CELL_NUMBER, POINT_NUMBER
from heatseam.partition import Partition
from heatseam.view import Snapshot


@dataclass(frozen=True, eq=False)
class Share:
    """Numbers are those of the whole mesh."""

    partition: Partition
    unknowns: Indices  # of each entry in one row of the unknowns: cells or nodes
    owned: Mask  # each of those has one owner
    cells: Indices  # the own ones, which come first in a snapshot
    points: Indices  # of a snapshot
    skin: Mesh  # the whole boundaries, turned outwards, without cells

    @cached_property
    def total(self) -> int:
        """Entries in one row of the whole unknowns."""
        return round(self.partition.sum(float(self.owned.sum())))

    def piece(self, snapshot: Snapshot) -> Snapshot:
        """Without the halo, and with the numbers."""
        blocks, left = [], len(self.cells)
        for kind, cells in snapshot.blocks:
            blocks += [(kind, cells[:left])] if left else []
            left = max(left - len(cells), 0)
        used = np.zeros(len(snapshot.points) + 1, bool)  # the last takes polyhedra's filling
        for _, cells in blocks:
            used[cells] = True
        renumbered, used = np.append(np.cumsum(used[:-1]) - 1, -1), used[:-1]
        point_data: dict[str, np.ndarray] = {**snapshot.point_data, POINT_NUMBER: self.points}
        cell_data: dict[str, np.ndarray] = {**snapshot.cell_data, CELL_NUMBER: self.cells}
        return Snapshot(
            snapshot.points[used],
            [(kind, renumbered[cells]) for kind, cells in blocks],
            {name: values[used] for name, values in point_data.items()},
            {name: values[: len(self.cells)] for name, values in cell_data.items()},
        )
