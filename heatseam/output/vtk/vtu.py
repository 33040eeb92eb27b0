"""A .vtu file with raw appended data, and single arrays from it."""

import binascii
import mmap
import re
import sys
from collections.abc import Iterator, Mapping
from html import escape, unescape
from pathlib import Path

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.output.vtk.cells import blocks_of, vtk_cells
from heatseam.view import Snapshot

RAW_HEADER, BASE64_HEADER = 8, 4  # bytes before an array, which give its size
APPENDED = b'<AppendedData encoding="raw">\n_'
TAG = re.compile(
    rb'<DataArray type="(\w+)" Name="([^"]*)"(?: NumberOfComponents="(\d+)")?'
    rb'(?: format="appended" offset="(\d+)")?'
)

Sections = Mapping[str, Mapping[str, np.ndarray]]


class FrameWriter:
    """Keeps the mesh in VTK's form for as long as snapshots come with the same arrays."""

    def __init__(self) -> None:
        self._source: list[np.ndarray] = []
        self._mesh: Sections = {}

    def write(self, path: Path, snapshot: Snapshot) -> None:
        source = [snapshot.points, *(cells for _, cells in snapshot.blocks)]
        if list(map(id, source)) != list(map(id, self._source)):
            self._source, self._mesh = source, _mesh_sections(snapshot)
        sections = dict(self._mesh)
        for section, data in ("PointData", snapshot.point_data), ("CellData", snapshot.cell_data):
            if data:
                sections[section] = {name: spatial(values) for name, values in data.items()}
        with path.open("wb") as file:
            file.write("\n".join(_markup(sections)).encode() + b"\n" + APPENDED)
            for values in reversed([x for arrays in sections.values() for x in arrays.values()]):
                file.write(values.nbytes.to_bytes(RAW_HEADER, sys.byteorder))
                file.write(np.ascontiguousarray(values).data)
            file.write(b"\n</AppendedData>\n</VTKFile>\n")


def _mesh_sections(snapshot: Snapshot) -> Sections:
    cells = vtk_cells(snapshot.blocks, len(snapshot.points))
    return {"Points": {"Points": spatial(snapshot.points)}, "Cells": cells}


def _markup(sections: Sections) -> Iterator[str]:
    """Offsets fall. meshio renumbers them as it reads, and confuses rising ones with its own."""
    yield '<?xml version="1.0"?>'
    yield (
        f'<VTKFile type="UnstructuredGrid" version="1.0" '
        f'byte_order="{sys.byteorder.title()}Endian" header_type="UInt64">'
    )
    points, cells = len(sections["Points"]["Points"]), len(sections["Cells"]["types"])
    yield f'<UnstructuredGrid>\n<Piece NumberOfPoints="{points}" NumberOfCells="{cells}">'
    offset = sum(RAW_HEADER + x.nbytes for arrays in sections.values() for x in arrays.values())
    for section, arrays in sections.items():
        yield f"<{section}>"
        for name, values in arrays.items():
            offset -= RAW_HEADER + values.nbytes
            yield f'<DataArray {attributes(name, values)} format="appended" offset="{offset}"/>'
        yield f"</{section}>"
    yield "</Piece>\n</UnstructuredGrid>"


def attributes(name: str, values: np.ndarray) -> str:
    kind = {"f": "Float", "i": "Int", "u": "UInt"}[values.dtype.kind]
    components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
    return f'type="{kind}{8 * values.itemsize}" Name="{escape(name)}"{components}'


def spatial(values: Array) -> Array:
    """VTK's points and vectors have three components."""
    return np.column_stack([values, np.zeros(len(values))]) if values.shape[1:] == (2,) else values


class VtuFile:
    """Reads only the arrays asked for. Earlier versions wrote them in base64, within the markup."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._places: dict[str, tuple[int, int, str, int]] = {}
        self._appended: int | None = None  # where the raw data start
        self._sections: dict[bytes, list[str]] = {}  # the names of the arrays in each
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
            at, section = text.find(b"<"), b""
            while at >= 0:
                if text[at : at + len(APPENDED)] == APPENDED:
                    self._appended = at + len(APPENDED)
                    break
                start, end = text.find(b">", at) + 1, text.find(b"<", at + 1)
                tag = text[at:start]
                if tag in (b"<Points>", b"<Cells>", b"<PointData>", b"<CellData>"):
                    section = tag[1:-1]
                if found := TAG.match(tag):
                    name, kind = unescape(found[2].decode()), found[1].decode().lower()
                    self._places[name] = int(found[4] or start), end, kind, int(found[3] or 1)
                    self._sections.setdefault(section, []).append(name)
                at = end
        self.point_names = self._sections.get(b"PointData", [])
        self.cell_names = self._sections.get(b"CellData", [])

    def blocks(self) -> list[tuple[str, Indices]]:
        return blocks_of({name: self[name] for name in self._sections[b"Cells"]})

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __getitem__(self, name: str) -> np.ndarray:
        start, end, kind, components = self._places[name]
        with self._path.open("rb") as file:
            file.seek(start + (self._appended or 0))
            if self._appended is None:
                data = bytearray(binascii.a2b_base64(file.read(end - start))[BASE64_HEADER:])
            else:
                size = int.from_bytes(header := file.read(RAW_HEADER), sys.byteorder)
                if len(header) < RAW_HEADER or size > self._path.stat().st_size - file.tell():
                    raise ValueError(f"{self._path} ends within its array '{name}'")
                file.readinto(data := bytearray(size))
        values = np.frombuffer(data, kind)
        return values.reshape(-1, components) if components > 1 else values
