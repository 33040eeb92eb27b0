"""SU2's text format, with its marker names."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from adapters.arrays import Indices
from heatseam.mesh.formats.cursors import TextCursor
from heatseam.mesh.formats.raw import RawMesh, damaged, numbers_in, whole
from heatseam.mesh.formats.vtk.cells import add_cells, node_count

PERIODIC = "Its periodic links (SEND_RECEIVE) are not applied, and its halo cells count as cells."


def read_su2(text: str) -> RawMesh:
    """The zones of a file that has several become the regions zone-1, zone-2, ..."""
    raw = RawMesh()
    lines = [line for row in text.split("\n") if (line := row.partition("%")[0].strip())]
    heads = [number for number, line in enumerate(lines) if line[:5].upper() == "NDIME"]
    if not heads:
        raise damaged("there is no NDIME")
    # A first NDIME may stand before NZONE, and a zone without its own takes that one.
    zones = [number for number, line in enumerate(lines) if line[:5].upper() == "IZONE"]
    starts = zones if zones and heads[0] < zones[0] else heads
    for zone, (start, end) in enumerate(zip(starts, [*starts[1:], None], strict=True), 1):
        cells = _Zone(raw, iter([lines[heads[0]], *lines[start:end]])).read()
        if len(starts) > 1:
            raw.add_to_group(f"zone-{zone}", cells)
    return raw


class _Zone:
    def __init__(self, raw: RawMesh, lines: Iterator[str]) -> None:
        self._raw, self._lines = raw, lines
        self._first_node = raw.node_count
        self._counts: dict[str, int] = {}

    def read(self) -> Indices:
        cells, marker, markers = None, "", 0
        for line in self._lines:
            key, equals, value = (part.strip() for part in line.partition("="))
            key = key.upper()
            if key.startswith("FFD_") or key == "NPERIODIC":
                break
            if key in ("AOA_OFFSET", "AOS_OFFSET") and value.strip("+-0."):
                self._raw.notes.append(f"Its {key} is not applied.")
            if not equals:
                raise damaged(f"the line '{line[:40]}' follows a list that is already complete")
            if key == "MARKER_TAG":
                marker = value
            elif key in ("NDIME", "NMARK", "NPOIN", "NELEM", "MARKER_ELEMS"):
                self._counts[key] = TextCursor(value, key).count()
            if key == "NPOIN":
                self._nodes()
            elif key == "NELEM":
                cells = self._elements(key)
            elif key == "MARKER_ELEMS" and marker == "SEND_RECEIVE":
                markers += 1
                self._raw.notes += [PERIODIC] * (PERIODIC not in self._raw.notes)
                next(self._lines, None), self._rows(key)  # after a line of SEND_TO
            elif key == "MARKER_ELEMS":
                markers += 1
                self._raw.add_to_group(marker or str(markers), self._elements(key))
        if cells is None or "NPOIN" not in self._counts or markers != self._counts.get("NMARK"):
            raise damaged("NELEM, NPOIN, NMARK or one of the markers is missing")
        return cells

    def _rows(self, key: str) -> list[list[str]]:
        rows = [line.split() for line in islice(self._lines, self._counts[key])]
        if len(rows) < self._counts[key]:
            raise damaged(f"the list after {key} ends early")
        return rows

    def _nodes(self) -> None:
        dimension, rows = self._counts.get("NDIME", 0), self._rows("NPOIN")
        numbers = numbers_in("\n".join(" ".join(row[:dimension]) for row in rows), "NPOIN")
        if dimension not in (2, 3) or len(numbers) != dimension * len(rows):
            raise damaged("NDIME is not 2 or 3, or a point lacks a coordinate")
        self._raw.add_nodes(numbers.reshape(-1, dimension))

    def _elements(self, key: str) -> Indices:
        rows = self._rows(key)
        types = whole(numbers_in("\n".join(row[0] for row in rows), key), key)
        counts = [node_count(code) for code in types.tolist()]
        text = "\n".join(" ".join(row[1 : n + 1]) for row, n in zip(rows, counts, strict=True))
        nodes = whole(numbers_in(text, key), key) + self._first_node
        return add_cells(self._raw, types, np.cumsum(counts, dtype=np.int64), nodes)
