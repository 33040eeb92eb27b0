"""What a mesh file holds, before it is checked and put in order."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from heatseam.inputs.text import read_text
from heatseam.mesh.facets import corner_counts
from heatseam.mesh.limits import max_file_bytes, require_length
from heatseam.mesh.model import CellBlock, CellKind
from heatseam.mesh.shapes import FACET_KINDS, SHAPES

DIMENSIONS = {
    "vertex": 0,
    "line": 1,
    "triangle": 2,
    "quad": 2,
    "polygon": 2,
    "tetra": 3,
    "hexahedron": 3,
    "wedge": 3,
    "pyramid": 3,
    "polyhedron": 3,
}
# The kind of an element, by its dimension and count of nodes.
KINDS = {
    0: {1: "vertex"},
    1: {2: "line", 3: "line"},
    2: {3: "triangle", 6: "triangle", 7: "triangle", 4: "quad", 8: "quad", 9: "quad"},
    3: {
        **dict.fromkeys((4, 10), "tetra"),
        **dict.fromkeys((5, 13, 14, 19), "pyramid"),
        **dict.fromkeys((6, 15, 18), "wedge"),
        **dict.fromkeys((8, 20, 27), "hexahedron"),
    },
}
# Where VTK's nodes stand in Exodus and CGNS, which list the upright edges second; by their count.
VERTICALS_FIRST = {
    **dict.fromkeys((15, 18), (*range(9), 12, 13, 14, 9, 10, 11)),
    **dict.fromkeys((20, 27), (*range(12), 16, 17, 18, 19, 12, 13, 14, 15)),
}
CHARACTERS_AT_ONCE = 2**22
SAME_NODE = 1e-4  # of the shortest edge


def damaged(fact: str) -> InputError:
    return InputError(f"{fact}. The file is damaged or cut short: export it again.")


def unsupported(element: str) -> InputError:
    return InputError(
        f"it holds {element}, which cannot be used. Mesh with triangles, quadrilaterals, "
        "tetrahedra, hexahedra, prisms or pyramids, of first or second order."
    )


@dataclass(frozen=True, eq=False)
class Elements:
    kind: str
    nodes: Indices  # (elements, nodes): corners, then any midsides in VTK's order, then the rest
    faces: Indices | None = None  # of polyhedra, as in `CellBlock`; each cell's turn alike

    @property
    def corners(self) -> Indices:
        if self.kind in SHAPES:
            return self.nodes[:, : len(SHAPES[self.kind].corners)]
        return self.nodes[:, :2] if self.kind == "line" else self.nodes

    def __getitem__(self, chosen: np.ndarray) -> "Elements":
        faces = None if self.faces is None else self.faces[chosen]
        return Elements(self.kind, self.nodes[chosen], faces)

    def renumbered(self, number: Indices) -> "Elements":
        faces = None if self.faces is None else number[self.faces]
        return Elements(self.kind, number[self.nodes], faces)

    def cell_block(self, points: Array | None = None) -> CellBlock:
        """Curved only if the points are given."""
        rest = self.nodes[:, self.corners.shape[1] :]
        midsides = points[rest] if points is not None and rest.size else None
        return CellBlock(cast(CellKind, self.kind), self.corners, midsides, self.faces)


@dataclass(frozen=True, eq=False)
class Tie:
    where: str  # for messages
    surfaces: tuple[Indices, Indices]  # the nodes of the secondary one, and of the main one
    tolerance: float | None  # the widest gap that it closes


@dataclass(eq=False)
class RawMesh:
    """Nodes and elements count from 0, in the order in which they were added."""

    node_blocks: list[Array] = field(default_factory=list)
    blocks: list[Elements] = field(default_factory=list)  # of any dimension
    groups: dict[str, list[Indices]] = field(default_factory=dict)  # of elements
    node_sets: dict[str, list[Indices]] = field(default_factory=dict)
    node_count: int = 0
    element_count: int = 0
    ties: list[Tie] = field(default_factory=list)
    # What the file says of the problem:
    unit: float | None = None  # of length, m
    geometries: dict[str, str] = field(default_factory=dict)  # planar, axisymmetric: what says so
    planes: dict[str, str] = field(default_factory=dict)  # stress, strain: likewise
    axis: str | None = None  # of symmetry, if it is not the second coordinate
    notes: list[str] = field(default_factory=list)  # on what it says that is not used

    def add_nodes(self, coordinates: Array) -> int:
        """Returns the number of the first."""
        first = self.node_count
        self.node_count += len(coordinates)
        require_length(self.node_count, "nodes")
        padding = (0, 0), (0, 3 - coordinates.shape[1])
        self.node_blocks.append(np.pad(coordinates.astype(float), padding))
        return first

    def add_elements(
        self, kind: str, nodes: Indices, groups: Iterable[str] = (), faces: Indices | None = None
    ) -> Indices:
        """Returns their numbers."""
        numbers = self.element_count + np.arange(len(nodes))
        self.element_count += len(nodes)
        require_length(self.element_count, "elements")
        if len(nodes):
            self.blocks.append(Elements(kind, nodes.astype(np.int64, copy=False), faces))
        for name in groups:
            self.add_to_group(name, numbers)
        return numbers

    def add_facets(self, corners: Indices, groups: Iterable[str] = ()) -> Indices:
        """From a table in which a shorter one repeats its last corner."""
        if corners.shape[1] <= 3 or not len(corners):
            return self.add_elements(FACET_KINDS[min(corners.shape[1], 3)], corners, groups)
        counts, numbers = np.maximum(corner_counts(corners), 3), np.zeros(len(corners), np.int64)
        for count in np.unique(counts).tolist():
            own, kind = corners[counts == count, :count], FACET_KINDS.get(count, "polygon")
            numbers[counts == count] = self.add_elements(kind, own, groups)
        return numbers

    def numbered_blocks(self, dimension: int) -> list[tuple[Indices, Elements]]:
        """The blocks of this dimension, each after the numbers of its elements."""
        starts = np.cumsum([0, *(len(block.nodes) for block in self.blocks)])
        return [
            (np.arange(start, start + len(block.nodes)), block)
            for start, block in zip(starts, self.blocks, strict=False)
            if DIMENSIONS[block.kind] == dimension
        ]

    def add_to_group(self, name: str, elements: Indices) -> None:
        self.groups.setdefault(name, []).append(elements)

    def add_to_node_set(self, name: str, nodes: Indices) -> None:
        self.node_sets.setdefault(name, []).append(nodes)

    def require_nodes(self) -> None:
        sets = (part for parts in self.node_sets.values() for part in parts)
        for nodes in (*(block.nodes for block in self.blocks), *sets):
            if nodes.size and (nodes.min() < 0 or nodes.max() >= self.node_count):
                raise damaged("an element or a set uses a node that is not defined")

    def join_equal_nodes(self) -> None:
        """For zones that repeat the nodes they share, perhaps rounded differently."""
        from scipy.spatial import KDTree

        self.require_nodes()
        points = np.concatenate(self.node_blocks)
        ends = [b.nodes[:, :2] for b in self.blocks if DIMENSIONS[b.kind]]
        if not ends or not np.isfinite(points).all():
            return
        lengths = np.linalg.norm(np.diff(points[np.concatenate(ends)], axis=1), axis=-1)
        same = np.arange(len(points))
        pairs = KDTree(points).query_pairs(SAME_NODE * lengths.min(), output_type="ndarray")
        np.minimum.at(same, pairs[:, 1], pairs[:, 0])
        self.blocks = [block.renumbered(same) for block in self.blocks]
        self.node_sets = {name: [same[joined(own)]] for name, own in self.node_sets.items()}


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


def distinct(tables: Iterable[Indices], count: int) -> Indices:
    """The numbers below `count` that occur, in rising order. It takes no sorting."""
    occurs = np.zeros(count, dtype=bool)
    for table in tables:
        occurs[table] = True
    return np.flatnonzero(occurs)


def decoded(characters: Any) -> str:
    """A name from bytes, text or an array of characters, up to any zero that ends it."""
    if isinstance(characters, np.ndarray) and characters.dtype.kind == "O":
        characters = characters.item()
    if isinstance(characters, str):
        return characters.strip()
    data = characters if isinstance(characters, bytes) else np.asarray(characters).tobytes()
    data = data.partition(b"\0")[0]
    try:
        return data.decode().strip()
    except UnicodeDecodeError:
        return data.decode("latin-1").strip()


def file_text(path: Path) -> str:
    """Reading reserves memory for its whole limit, so that is no more than the file needs."""
    size = path.stat().st_size if path.is_file() else 0
    return read_text(path, min(size, max_file_bytes()))


def read_array(dataset: Any) -> np.ndarray:
    """From an HDF5 file."""
    if dataset.nbytes > max_file_bytes():
        raise damaged(f"its array {dataset.name} passes the limit of {max_file_bytes() >> 20} MiB")
    return np.asarray(dataset[()])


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
