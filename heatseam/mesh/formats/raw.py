"""What a mesh file holds, before it is checked and put in order."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from heatseam.mesh.limits import require_length
from heatseam.mesh.shapes import FACET_KINDS

DIMENSIONS = {
    "vertex": 0,
    "line": 1,
    "triangle": 2,
    "quad": 2,
    "polygon": 2,
    "tetra": 3,
    "hexahedron": 3,
}
# The kind of an element, by its dimension and count of nodes.
KINDS = {
    0: {1: "vertex"},
    1: {2: "line", 3: "line"},
    2: {3: "triangle", 6: "triangle", 7: "triangle", 4: "quad", 8: "quad", 9: "quad"},
    3: {4: "tetra", 10: "tetra", 8: "hexahedron", 20: "hexahedron", 27: "hexahedron"},
}
CHARACTERS_AT_ONCE = 2**22


def damaged(fact: str) -> InputError:
    return InputError(f"{fact}. The file is damaged or cut short: export it again.")


def unsupported(element: str) -> InputError:
    return InputError(
        f"it holds {element}, which cannot be used. Mesh with triangles, quadrilaterals, "
        "tetrahedra or hexahedra, of first or second order."
    )


@dataclass(frozen=True, eq=False)
class Elements:
    kind: str
    nodes: Indices  # (elements, nodes): corners, then any midsides in VTK's order, then the rest


@dataclass(eq=False)
class RawMesh:
    """Nodes and elements count from 0, in the order in which they were added."""

    node_blocks: list[Array] = field(default_factory=list)
    blocks: list[Elements] = field(default_factory=list)  # of any dimension
    groups: dict[str, list[Indices]] = field(default_factory=dict)  # of elements
    node_sets: dict[str, list[Indices]] = field(default_factory=dict)
    node_count: int = 0
    element_count: int = 0

    def add_nodes(self, coordinates: Array) -> int:
        """Returns the number of the first."""
        first = self.node_count
        self.node_count += len(coordinates)
        require_length(self.node_count, "nodes")
        padding = (0, 0), (0, 3 - coordinates.shape[1])
        self.node_blocks.append(np.pad(coordinates.astype(float), padding))
        return first

    def add_elements(self, kind: str, nodes: Indices, groups: Iterable[str] = ()) -> Indices:
        """Returns their numbers."""
        numbers = self.element_count + np.arange(len(nodes))
        self.element_count += len(nodes)
        require_length(self.element_count, "elements")
        if len(nodes):
            self.blocks.append(Elements(kind, nodes.astype(np.int64, copy=False)))
        for name in groups:
            self.add_to_group(name, numbers)
        return numbers

    def add_facets(self, corners: Indices, groups: Iterable[str] = ()) -> Indices:
        return self.add_elements(FACET_KINDS[corners.shape[1]], corners, groups)

    def add_to_group(self, name: str, elements: Indices) -> None:
        self.groups.setdefault(name, []).append(elements)

    def add_to_node_set(self, name: str, nodes: Indices) -> None:
        self.node_sets.setdefault(name, []).append(nodes)


class Labels:
    """Turns a file's own numbers, which may have gaps and any order, into positions."""

    def __init__(self, labels: Iterable[Indices], what: str) -> None:
        given = joined(labels)
        self._order = np.argsort(given, kind="stable")
        self._sorted = given[self._order]
        self._what = what
        if len(twice := self._sorted[1:][np.diff(self._sorted) == 0]):
            raise damaged(f"{what} {twice[0]} is defined twice")

    def __call__(self, labels: Indices) -> Indices:
        positions = self.find(labels)
        if (positions < 0).any():
            raise damaged(f"{self._what} {labels[positions < 0][0]} is used but not defined")
        return positions

    def find(self, labels: Indices) -> Indices:
        """-1 for an unknown label."""
        if not len(self._sorted):
            return np.full(labels.shape, -1)
        at = np.minimum(np.searchsorted(self._sorted, labels), len(self._sorted) - 1)
        return np.where(self._sorted[at] == labels, self._order[at], -1)


def joined(parts: Iterable[Indices]) -> Indices:
    return np.concatenate([np.zeros(0, dtype=np.int64), *parts])


def numbers_in(text: str, where: str) -> Array:
    """All the numbers of a text, which white space separates."""
    parts, start = [np.zeros(0)], 0
    while start < len(text):
        end = text.find("\n", start + CHARACTERS_AT_ONCE) + 1 or len(text)
        try:
            parts.append(np.array(text[start:end].split(), dtype=float))
        except ValueError as error:
            word = str(error).rpartition(": ")[2][:40]
            raise InputError(
                f"{where} holds {word} in place of a number. Export the mesh again, with decimal "
                "points."
            ) from None
        start = end
    return np.concatenate(parts)


def whole(numbers: np.ndarray, where: str) -> Indices:
    if (
        numbers.dtype.kind == "f"
        and not ((np.abs(numbers) < 2**53) & (numbers == np.rint(numbers))).all()
    ):
        raise damaged(f"{where} has a fraction in place of a whole number")
    return numbers.astype(np.int64)
