"""What a participant shows of a state, for the output files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from adapters.arrays import Array, Indices
from adapters.contract import State


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Fields on a mesh, ready for VTK. Cell data count through the blocks."""

    points: Array
    # meshio's cell type, and the nodes in VTK's order; of polyhedra, `CellBlock.faces`
    blocks: list[tuple[str, Indices]]
    point_data: Mapping[str, Array] = field(default_factory=dict)
    cell_data: Mapping[str, Array] = field(default_factory=dict)


class View(Protocol):
    def snapshot(self, state: State) -> Snapshot:
        """All fields; `temperature` is among them."""

    def temperatures_at(self, state: State, points: Array) -> Array:
        """Temperatures at points in the domain or on its outline, K."""

    def mean_temperature(self, state: State) -> float:
        """The mean over the volume, K."""

    def surfaces(self, state: State) -> Mapping[str, Mapping[str, Array]]:
        """For each boundary of interest, columns: x, y, (z,) area, temperature, heat-flux, ..."""

    def figures(self, state: State) -> Mapping[str, Any]:
        """Further numbers for the summary and the history, nested by name."""

    def warnings(self, state: State) -> list[str]:
        """Reasons to doubt this state."""
