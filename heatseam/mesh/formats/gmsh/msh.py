"""Gmsh's formats 2.2, 4.0 and 4.1, as text or binary."""

import re
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from adapters.arrays import Indices
from adapters.errors import InputError
from heatseam.mesh.formats.cursors import BinaryCursor, Cursor, TextCursor
from heatseam.mesh.formats.raw import DIMENSIONS, Labels, RawMesh, damaged, unsupported
from heatseam.mesh.formats.tags import add_tagged_groups
from heatseam.mesh.limits import require_length

HEADER = re.compile(rb"\$MeshFormat\s+(\d[.\d]*)[ \t]+([01])[ \t]+([48])[ \t]*\r?\n")
SECTION = re.compile(rb"\s*\$(\w+)[ \t]*\r?\n")
NAME = re.compile(r'\s*(?:(\d)\s+)?(-?\d+)\s+"(.*)"\s*')  # format 2.0 gives no dimension
TYPES = {
    15: ("vertex", 1),
    1: ("line", 2),
    8: ("line", 3),
    2: ("triangle", 3),
    9: ("triangle", 6),
    3: ("quad", 4),
    16: ("quad", 8),
    10: ("quad", 9),
    4: ("tetra", 4),
    11: ("tetra", 10),
    6: ("wedge", 6),
    18: ("wedge", 15),
    13: ("wedge", 18),
    7: ("pyramid", 5),
    19: ("pyramid", 13),
    14: ("pyramid", 14),
    5: ("hexahedron", 8),
    17: ("hexahedron", 20),
    12: ("hexahedron", 27),
}
_HEXAHEDRON = [*range(8), 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15]
_WEDGE = [*range(6), 6, 9, 7, 12, 14, 13, 8, 10, 11]
_PYRAMID = [*range(5), 5, 8, 10, 6, 7, 9, 11, 12]
VTK_ORDER = {
    11: [*range(8), 9, 8],
    **dict.fromkeys((17, 12), _HEXAHEDRON),
    **dict.fromkeys((18, 13), _WEDGE),
    **dict.fromkeys((19, 14), _PYRAMID),
}


def is_binary(head: bytes) -> bool:
    found = HEADER.search(head)
    return found is not None and found[2] == b"1"


def read_msh(data: bytes) -> RawMesh:
    return _Reader(data).read()


def _width(code: int) -> int:
    if code not in TYPES:
        raise unsupported(f"elements of Gmsh's type {code}")
    return TYPES[code][1]


class _Reader:
    def __init__(self, data: bytes) -> None:
        header = HEADER.search(data)
        if header is None or not re.fullmatch(rb"2(\.[012])?|4(\.[01])?", header[1]):
            raise InputError(
                "its $MeshFormat is not version 2.2, 4.0 or 4.1. Save it with Gmsh as one of these."
            )
        self.data = data
        self.version, self.binary, self.size = float(header[1]), header[2] == b"1", int(header[3])
        self.position = header.end()
        self.order = "<" if data[self.position : self.position + 1] == b"\1" else ">"
        self.raw = RawMesh()
        self.names: dict[tuple[int, int], str] = {}  # by dimension and physical tag
        self.entities: dict[tuple[int, int], list[int]] = {}  # physical tags, by dimension and tag
        self.node_labels: list[Indices] = []
        # Each: the type, the elements' labels, their nodes' labels and their physical tags.
        self.elements: list[tuple[int, Indices, Indices, list[int]]] = []
        self.tags: list[tuple[str, Indices, np.ndarray]] = []

    def read(self) -> RawMesh:
        old = self.version < 4
        readers: dict[str, Callable[[], None]] = {
            "PhysicalNames": self._physical_names,
            "Entities": self._entities,
            "Nodes": self._nodes_2 if old else self._nodes_4,
            "ParametricNodes": self._refuse("parametric nodes in format 2.2"),
            "PartitionedEntities": self._refuse("a partitioned mesh"),
            "Elements": self._elements_2 if old else self._elements_4,
            "ElementData": self._element_data,
            "Periodic": self._periodic,
        }
        self.section = "MeshFormat"
        self._leave()
        while found := SECTION.match(self.data, self.position):
            self.section, self.position = found[1].decode(), found.end()
            readers.get(self.section, lambda: None)()
            self._leave()
        if re.search(rb"^\s*\$", self.data[self.position :], re.M):
            raise damaged(f"there is stray text after $End{self.section}")
        return self._finish()

    def _finish(self) -> RawMesh:
        raw, nodes = self.raw, Labels(self.node_labels, "node")
        for code, _, labels, physicals in self.elements:
            kind = TYPES[code][0]
            names = [
                self.names.get((DIMENSIONS[kind], abs(p)), str(abs(p))) for p in physicals if p
            ]
            raw.add_elements(kind, nodes(labels[:, VTK_ORDER.get(code, slice(None))]), names)
        if self.names and not raw.groups:
            raw.notes.append(
                "The Gmsh file names groups but puts no element in them, as format 2.2 does with "
                "Mesh.SaveAll. Save it as 4.1 to keep the names."
            )
        if self.tags:
            elements = Labels((labels for _, labels, _, _ in self.elements), "element")
            for name, labels, values in self.tags:
                add_tagged_groups(raw, name, elements(labels), values)
        return raw

    def _refuse(self, what: str) -> Callable[[], None]:
        def refuse() -> None:
            raise InputError(f"it holds {what}. Save it whole, in Gmsh's format 4.1.")

        return refuse

    def _periodic(self) -> None:
        if self.data[self.position : self._end()].strip(b"0\0 \r\n"):
            self.raw.notes.append(
                "Its $Periodic links are not applied: each of those boundaries takes the "
                "condition that the case gives it."
            )

    def _end(self) -> int:
        end = self.data.find(f"$End{self.section}".encode(), self.position)
        if end < 0:
            raise damaged(f"${self.section} has no end")
        return end

    def _leave(self) -> None:
        self.position = self._end() + len("$End") + len(self.section)

    def _line(self) -> str:
        end = self.data.find(b"\n", self.position)
        if end < 0:
            raise damaged(f"${self.section} ends early")
        line, self.position = self.data[self.position : end].strip(), end + 1
        return line.decode(errors="replace")

    def _counted(self) -> int:
        """A count that stands on a line of its own, even in a binary file."""
        while not (line := self._line()):
            pass
        return TextCursor(line, f"${self.section}").count()

    def _open(self) -> Cursor:
        where = f"${self.section}"
        if self.binary:
            return BinaryCursor(self.data, self.position, self.order, self.size, where)
        return TextCursor(self.data[self.position : self._end()].decode(errors="replace"), where)

    def _close(self, cursor: Cursor) -> None:
        if isinstance(cursor, TextCursor):
            cursor.require_end()
        elif isinstance(cursor, BinaryCursor):
            self.position = cursor.position
            if self.data[self.position : self._end()].strip():
                raise damaged(f"${self.section} holds more than it declares")

    def _physical_names(self) -> None:
        count = self._counted()
        lines = self.data[self.position : self._end()].decode(errors="replace").split("\n")
        entries = [found for line in lines if (found := NAME.fullmatch(line))]
        if len(entries) != count:
            raise damaged(f"$PhysicalNames declares {count} names, but holds {len(entries)}")
        self.names |= {
            (int(size), abs(int(e[2]))): e[3] for e in entries if e[3] for size in e[1] or "0123"
        }

    def _entities(self) -> None:
        cursor = self._open()
        for dimension, count in enumerate([cursor.count() for _ in range(4)]):
            for _ in range(count):
                (tag,) = cursor.integers("i", 1)
                cursor.doubles(3 if dimension == 0 and self.version > 4 else 6)
                self.entities[dimension, tag] = cursor.integers("i", cursor.count())
                if dimension:
                    cursor.integers("i", cursor.count())
        self._close(cursor)

    def _add_nodes(self, labels: Indices, coordinates: np.ndarray) -> None:
        self.node_labels.append(labels.ravel())
        self.raw.add_nodes(coordinates[:, :3])

    def _nodes_2(self) -> None:
        count, cursor = self._counted(), self._open()
        self._add_nodes(*cursor.records(count, ("i", 1), ("d", 3)))
        self._close(cursor)

    def _block_count(self, cursor: Cursor) -> int:
        blocks = cursor.count()
        require_length(cursor.integers("s", 3 if self.version > 4 else 1)[0], "nodes or elements")
        return blocks

    def _block_header(self, cursor: Cursor) -> tuple[int, int, int, int]:
        """The entity's dimension and tag, a flag or type, and a count."""
        first, second, code = cursor.integers("i", 3)
        dimension, tag = (first, second) if self.version > 4 else (second, first)
        if not 0 <= dimension <= 3:
            raise damaged(f"${self.section} has a block of dimension {dimension}")
        return dimension, tag, code, cursor.count()

    def _nodes_4(self) -> None:
        cursor = self._open()
        for _ in range(self._block_count(cursor)):
            dimension, _, parametric, count = self._block_header(cursor)
            coordinates = "d", 3 + (dimension if parametric else 0)
            if self.version > 4:
                self._add_nodes(
                    *cursor.records(count, ("s", 1)), *cursor.records(count, coordinates)
                )
            else:
                self._add_nodes(*cursor.records(count, ("i", 1), coordinates))
        self._close(cursor)

    def _elements_4(self) -> None:
        cursor, label = self._open(), "s" if self.version > 4 else "i"
        for _ in range(self._block_count(cursor)):
            dimension, tag, code, count = self._block_header(cursor)
            labels, nodes = cursor.records(count, (label, 1), (label, _width(code)))
            physicals = self.entities.get((dimension, tag), [])
            self.elements.append((code, labels.ravel(), nodes, physicals))
        self._close(cursor)

    def _elements_2(self) -> None:
        count, cursor = self._counted(), self._open()
        words = cursor.peek_ints()
        starts: dict[tuple[int, int], list[int]] = defaultdict(list)
        cursor.skip_ints(self._element_starts(words, count, starts))
        self._close(cursor)
        lead = 1 if self.binary else 3  # words before the tags
        for (code, tags), at in starts.items():
            table = words[np.add.outer(at, np.arange(lead + tags + _width(code)))].astype(np.int64)
            physical = table[:, lead] if tags else np.zeros(len(table), dtype=np.int64)
            for tag in np.unique(physical).tolist():
                rows = table[physical == tag]
                self.elements.append((code, rows[:, 0], rows[:, lead + tags :], [tag]))

    def _element_starts(
        self, words: np.ndarray, count: int, starts: dict[tuple[int, int], list[int]]
    ) -> int:
        """Fills in where each record starts, by its type and count of tags. Returns their end."""
        at = 0
        while count > 0:
            if at + 3 > len(words):
                raise damaged("$Elements ends early")
            first, second, tags = words[at : at + 3].tolist()
            code, run = (first, second) if self.binary else (second, 1)
            if not 0 < run <= count or tags < 0:
                raise damaged("$Elements has a record that makes no sense")
            width = (1 if self.binary else 3) + tags + _width(code)
            at += 3 * self.binary
            starts[code, tags].extend(range(at, at + run * width, width))
            at, count = at + run * width, count - run
        return at

    def _element_data(self) -> None:
        name = next(iter([self._line() for _ in range(self._counted())]), "").strip('"')
        if not name.startswith("skfem:"):
            return
        for _ in range(self._counted()):
            self._line()
        sizes = [self._counted() for _ in range(self._counted())]
        if len(sizes) < 3 or sizes[1] != 1:
            raise damaged(f"the $ElementData '{name}' is not one value for each element")
        cursor = self._open()
        labels, values = cursor.records(sizes[2], ("i", 1), ("d", 1))
        self.tags.append((name, labels.ravel(), values.ravel()))
        self._close(cursor)
