"""The elements of an unstructured CGNS zone: standard ones, polygons and polyhedra."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Indices
from heatseam.mesh.facets import stacked
from heatseam.mesh.formats.cgns.tree import Node
from heatseam.mesh.formats.faces import add_solids, face_table
from heatseam.mesh.formats.raw import (
    KINDS,
    VERTICALS_FIRST,
    Labels,
    RawMesh,
    damaged,
    joined,
    unsupported,
    whole,
)

MIXED, NGON, NFACE = 20, 22, 23
# The dimension and count of nodes, by ElementType_t.
TYPES = {
    2: (0, 1), 3: (1, 2), 4: (1, 3), 5: (2, 3), 6: (2, 6), 7: (2, 4), 8: (2, 8), 9: (2, 9),
    10: (3, 4), 11: (3, 10), 12: (3, 5), 13: (3, 14), 14: (3, 6), 15: (3, 15), 16: (3, 18),
    17: (3, 8), 18: (3, 20), 19: (3, 27), 21: (3, 13),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Added:
    section: Node | None  # that names them
    dimension: int
    labels: Indices  # in the file
    numbers: Indices  # in the raw mesh


def add_sections(raw: RawMesh, sections: list[Node], first: int, dimension: int) -> list[Added]:
    """`first` is the number of the zone's first node."""
    added, faces = [], []
    for section in sections:
        start, code = int(section["ElementRange"].data[0]), int(section.data[0])
        if code == NGON:
            corners, counts = _lists(section)
            table = face_table(corners - 1, counts) + first
            faces.append((section, start + np.arange(len(table)), table))
        elif code != NFACE:
            for each, places, nodes in _elements(section):
                size, count = TYPES[each]
                nodes = nodes[:, VERTICALS_FIRST.get(count, slice(None))] + (first - 1)
                numbers = raw.add_elements(KINDS[size][count], nodes)
                added.append(Added(section, size, start + places, numbers))
    if not faces:
        return added
    table, rows = stacked([own for *_, own in faces]), Labels((own for _, own, _ in faces), "face")
    uses = np.zeros(len(table), dtype=np.int64)
    for cells, start, labels, counts in _cells(sections) if dimension == 3 else ():
        numbers = add_solids(raw, table, rows(labels), counts)
        added.append(Added(cells, 3, start + np.arange(len(counts)), numbers))
        uses += np.bincount(rows(labels), minlength=len(table))
    for section, labels, own in faces:
        is_inner = (uses[rows(labels)] > 1).any()  # then its name is that of no boundary
        added.append(Added(None if is_inner else section, 2, labels, raw.add_facets(own)))
    return added


def _cells(sections: list[Node]) -> list[tuple[Node | None, int, Indices, Indices]]:
    """Runs of polyhedra: the section, the first label, their faces and how many each has."""
    runs: list[tuple[Node | None, int, Indices, Indices]] = []
    for section in (own for own in sections if int(own.data[0]) == NFACE):
        labels, counts = _lists(section)
        runs.append((section, int(section["ElementRange"].data[0]), np.abs(labels), counts))
    given = [own for own in sections if int(own.data[0]) == NGON and own.get("ParentElements")]
    if runs or not given:
        return runs
    cells = joined(own["ParentElements"].data.astype(np.int64) for own in given)
    spans = (own["ElementRange"].data.tolist() for own in given)
    labels = joined(np.tile(np.arange(low, high + 1), 2) for low, high in spans)
    order = np.argsort(cells, kind="stable")
    order = order[cells[order] > 0]
    after = max(int(own["ElementRange"].data[1]) for own in sections) + 1
    return [(None, after, labels[order], np.unique(cells[order], return_counts=True)[1])]


def _lists(section: Node) -> tuple[Indices, Indices]:
    """All entries, and how many each element has. Before version 4, that count leads them."""
    words = section["ElementConnectivity"].data.astype(np.int64)
    if offsets := section.get("ElementStartOffset"):
        return words, whole(np.diff(offsets.data), f"its section {section.name}")
    starts, at, listed = [], 0, words.tolist()
    while at < len(listed):
        if listed[at] < 1:
            raise damaged(f"its section {section.name} has an empty element")
        starts.append(at)
        at += 1 + listed[at]
    return np.delete(words, starts), words[starts]


def _count(code: int) -> int:
    if code not in TYPES:
        raise unsupported(f"elements of CGNS's type {code}")
    return TYPES[code][1]


def _elements(section: Node) -> list[tuple[int, Indices, Indices]]:
    """For each type in the section: its elements' places there, and their nodes."""
    code = int(section.data[0])
    words = section["ElementConnectivity"].data.astype(np.int64)
    if code != MIXED:
        nodes = words.reshape(-1, _count(code))
        return [(code, np.arange(len(nodes)), nodes)]
    starts, at, listed = [], 0, words.tolist()
    while at < len(listed):
        starts.append(at)
        at += 1 + _count(listed[at])
    firsts, codes = np.array(starts, dtype=np.int64) + 1, words[starts]
    return [
        (
            each,
            np.flatnonzero(codes == each),
            words[np.add.outer(firsts[codes == each], np.arange(_count(each)))],
        )
        for each in np.unique(codes).tolist()
    ]
