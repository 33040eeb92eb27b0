"""Fluent's mesh and case files, as text or binary. They list faces, from which cells follow."""

import re
from collections.abc import Iterator

import numpy as np

from adapters.arrays import Indices
from adapters.errors import InputError
from heatseam.mesh.facets import stacked
from heatseam.mesh.formats.faces import MAX_CORNERS, add_solids
from heatseam.mesh.formats.raw import KINDS, RawMesh, damaged, decoded, numbers_in, unsupported
from heatseam.mesh.formats.vtk.cells import add_polygons
from heatseam.mesh.limits import require_length

START = re.compile(rb"\(\s*(\d+)")
HEADER = re.compile(rb"\s*\(([^()]*)\)\s*(\(?)")
TOKEN = re.compile(rb'"(?:[^"\\]|\\.)*"|[()]', re.DOTALL)
NODES, CELLS, FACES, VARIABLES, ZONES, TREES = 10, 12, 13, 37, (39, 45), (58, 59)
WALL, AXIS = 3, 37  # types of face zone
KIND_NAMES = {b"axis": AXIS, b"periodic": 12, b"interface": 24}
NOT_APPLIED = {8: "periodic", 12: "periodic", 24: "a non-conformal interface"}
# The dimension and count of nodes, by the type of a cell zone.
CELL_TYPES = {1: (2, 3), 2: (3, 4), 3: (2, 4), 4: (3, 8), 5: (3, 5), 6: (3, 6)}


def read_fluent(data: bytes) -> RawMesh:
    try:
        return _Reader(data).read()
    except InputError:
        raise
    except (ValueError, IndexError, OverflowError) as error:
        raise damaged(f"it is not a whole Fluent mesh ({error})") from None


def _sections(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The index and the content of each; an index above 2000 marks binary data."""
    at = 0
    while found := START.search(data, at):
        index, depth, header = int(found[1]), 1, HEADER.match(data, found.end())
        if index > 2000 and header and header[2]:
            end = data.find(b"End of Binary Section", found.end())
            at = end + 1
        else:
            end = -1
            for token in TOKEN.finditer(data, found.end()):
                depth += (token[0] == b"(") - (token[0] == b")")
                if not depth:
                    end, at = token.start(), token.end()
                    break
        if end < 0:
            raise damaged(f"its section {index} has no end")
        yield index, data[found.end() : end]


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data, self.raw, self.dimension = data, RawMesh(), 0
        self.nodes: list[tuple[int, np.ndarray]] = []  # from which number on
        self.cell_zones: list[tuple[int, int, int]] = []  # the zone, its first and last cell
        self.listed: list[tuple[int, str, Indices]] = []  # cells by their nodes, as meshio has them
        # Each: the zone, its type, the corners of faces, and the cells on their two sides or 0.
        self.faces: list[tuple[int, int, Indices, Indices]] = []
        self.names: dict[int, str] = {}
        self.kinds: dict[int, int] = {}  # of face zones, where the line with the name changes them

    def read(self) -> RawMesh:
        for index, content in _sections(self.data):
            header = HEADER.match(content)
            if index == 2:
                self.dimension = int(content)
            elif index == VARIABLES:
                self._settings(content)
            elif index in ZONES and (
                found := re.match(rb"\s*\((\d+)\s+(\S+)\s+([^\s()]+)", content)
            ):
                self.names[int(found[1])] = decoded(found[3])
                self.kinds |= (
                    {int(found[1]): KIND_NAMES[found[2]]} if found[2] in KIND_NAMES else {}
                )
            elif index % 1000 in TREES:
                raise unsupported("cells that were refined with hanging nodes")
            elif index % 1000 in (NODES, CELLS, FACES) and header:
                zone, first, last, *rest = (int(word, 16) for word in header[1].split())
                require_length(last, "nodes, faces or cells")
                body = content[header.end() :] if header[2] else b""
                if zone and first <= last:
                    read = {NODES: self._nodes, CELLS: self._cells, FACES: self._faces}
                    read[index % 1000](index // 1000, zone, first, last - first + 1, rest, body)
        return self._finish()

    def _settings(self, content: bytes) -> None:
        if b"(rp-axi? #t)" in content:
            self._is_axisymmetric("settings")
        self.raw.notes.append(
            "Only the mesh and the names of its zones are used. The models, materials and "
            "conditions of the Fluent case are not; they come from this case."
        )

    def _is_axisymmetric(self, evidence: str) -> None:
        self.raw.geometries["axisymmetric"], self.raw.axis = evidence, "x"

    def _nodes(
        self, binary: int, zone: int, first: int, count: int, rest: list[int], body: bytes
    ) -> None:
        width = rest[1] if len(rest) > 1 else self.dimension
        if binary and body:
            values = _binary(body, "<f4" if binary == 2 else "<f8", count * width)
        else:
            values = numbers_in(decoded(body.rpartition(b")")[0]), "a list of nodes")
        if body:
            self.nodes.append((first, values.reshape(count, width)))

    def _cells(
        self, binary: int, zone: int, first: int, count: int, rest: list[int], body: bytes
    ) -> None:
        self.cell_zones.append((zone, first, first + count - 1))
        if len(rest) > 1 and rest[1] in CELL_TYPES and body.strip(b") \r\n"):
            dimension, width = CELL_TYPES[rest[1]]
            words = np.zeros(0, np.int64) if binary else _integers(binary, body)
            if binary and len(body) > 4 * count * width:  # more than a type for each cell
                words = _binary(body, "<i4" if binary == 2 else "<i8", count * width)
            if len(words) == count * width:
                self.listed.append((zone, KINDS[dimension][width], words.reshape(count, width)))

    def _faces(
        self, binary: int, zone: int, first: int, count: int, rest: list[int], body: bytes
    ) -> None:
        if not body:
            return
        words, (kind, width) = _integers(binary, body), rest[:2]
        starts = {width: np.arange(count) * (width + 2)}
        if width in (0, 5):  # each face begins with its count of corners
            places, at, listed = np.zeros(count, dtype=np.int64), 0, words.tolist()
            for face in range(count):
                places[face], at = at + 1, at + listed[at] + 3
            widths = words[places - 1]
            starts = {each: places[widths == each] for each in np.unique(widths).tolist()}
        for width, at_each in starts.items():
            if not 2 <= width <= MAX_CORNERS:
                raise damaged(f"a face has {width} corners")
            table = words[np.add.outer(at_each, np.arange(width + 2))]
            self.faces.append((zone, kind, table[:, :-2] - 1, table[:, -2:]))

    def _finish(self) -> RawMesh:
        raw = self.raw
        base = min((first for first, _ in self.nodes), default=1)
        for first, points in sorted(self.nodes, key=lambda zone: zone[0]):
            if raw.add_nodes(points) != first - base:
                raise damaged("its lists of nodes leave a gap")
        zone_of = np.zeros(max((last for *_, last in self.cell_zones), default=0) + 1, np.int64)
        for zone, first, last in self.cell_zones:
            zone_of[first : last + 1] = zone
        for zone, shape, nodes in [] if self.faces else self.listed:
            raw.add_elements(shape, nodes - base, [self._name(zone)])
        for cells, numbers in _cells_from_faces(raw, [face[2:] for face in self.faces]):
            for zone in np.unique(zone_of[cells]).tolist():
                raw.add_to_group(self._name(zone), numbers[zone_of[cells] == zone])
        for zone, listed, corners, sides in self.faces:
            kind, inner = self.kinds.get(zone, listed), (sides > 0).all(axis=1)
            within = inner & (zone_of[sides[:, 0]] == zone_of[sides[:, 1]])
            raw.add_facets(corners[~within], [self._name(zone)])
            what = "a wall within one zone" if kind == WALL and within.any() else ""
            if what := NOT_APPLIED.get(kind, what):
                note = f"Its face zone {self._name(zone)} is {what}, which is not applied."
                raw.notes += [note] * (note not in raw.notes)
            if kind == AXIS:
                self._is_axisymmetric(f"axis zone {self._name(zone)}")
        return raw

    def _name(self, zone: int) -> str:
        return self.names.get(zone, f"zone-{zone}")


def _binary(body: bytes, dtype: str, count: int) -> np.ndarray:
    """meshio sets the data on a line of their own."""
    size = count * np.dtype(dtype).itemsize
    return np.frombuffer(
        body, dtype, count, offset=int(body[:1] + body[size + 1 : size + 3] == b"\n\n)")
    )


def _integers(binary: int, body: bytes) -> Indices:
    if binary:
        return np.frombuffer(body, "<i4", len(body) // 4).astype(np.int64)
    return np.array([int(word, 16) for word in body.rpartition(b")")[0].split()], dtype=np.int64)


def _cells_from_faces(
    raw: RawMesh, faces: list[tuple[Indices, Indices]]
) -> Iterator[tuple[Indices, Indices]]:
    """Adds them, and gives their numbers in the file and in `raw`."""
    if not faces:
        return
    table = stacked([corners for corners, _ in faces])
    owners = np.concatenate([sides for _, sides in faces]).ravel()
    order = np.argsort(owners, kind="stable")
    order = order[owners[order] > 0]
    cells, starts, counts = np.unique(owners[order], return_index=True, return_counts=True)
    if table.shape[1] > 2:
        if table.min() < 0:
            raise damaged("a face uses a node that is not defined")
        yield cells, add_solids(raw, table, order // 2, counts)
        return
    for count in np.unique(counts).tolist():
        edges = table[order[np.add.outer(starts[counts == count], np.arange(count))] // 2]
        yield cells[counts == count], add_polygons(raw, _rings(edges))


def _rings(edges: Indices) -> Indices:
    """The corners of each cell in turn, from its edges: (cells, edges, 2)."""
    ring = [edges[:, 0, 0], edges[:, 0, 1]]
    for _ in range(edges.shape[1] - 1):
        ring.append(_neighbour(edges, ring[-1], ring[-2][:, None]))
    if (ring[0] != ring[-1]).any():
        raise damaged("the faces of a cell do not close")
    return np.column_stack(ring[:-1])


def _neighbour(edges: Indices, node: Indices, excluded: Indices) -> Indices:
    """In each cell, the other end of an edge from `node` that is none of `excluded`."""
    ends, others = edges.reshape(len(edges), -1), edges[..., ::-1].reshape(len(edges), -1)
    free = (ends == node[:, None]) & (others[..., None] != excluded[:, None]).all(axis=-1)
    if not free.any(axis=1).all():
        raise damaged("the faces of a cell do not close")
    return others[np.arange(len(edges)), free.argmax(axis=1)]
