"""A .pvtu file: one data set of a piece from each rank, which says where it belongs."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from html import escape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from adapters.arrays import Indices
from heatseam.output.vtk.vtu import VtuFile, attributes, spatial
from heatseam.view import Snapshot

CELL_NUMBER, POINT_NUMBER = "cell-number", "point-number"  # in the whole mesh


def index_text(piece: Snapshot, files: list[str]) -> str:
    """The .pvtu of pieces that hold the same arrays as this one."""
    lines = ['<?xml version="1.0"?>', '<VTKFile type="PUnstructuredGrid" version="1.0">']
    lines.append('<PUnstructuredGrid GhostLevel="0">')
    for section, marks, arrays in (
        ("PPoints", "", {"Points": piece.points}),
        ("PPointData", f' GlobalIds="{POINT_NUMBER}"', piece.point_data),
        ("PCellData", f' GlobalIds="{CELL_NUMBER}"', piece.cell_data),
    ):
        listed = (f"<PDataArray {attributes(key, spatial(x[:1]))}/>" for key, x in arrays.items())
        lines += [f"<{section}{marks}>", *listed, f"</{section}>"]
    lines += [f'<Piece Source="{escape(file)}"/>' for file in files]
    return "\n".join([*lines, "</PUnstructuredGrid>", "</VTKFile>", ""])


class Pieces:
    """Reads as one `VtuFile` of the whole mesh would."""

    def __init__(self, path: Path) -> None:
        listed = ElementTree.parse(path).iter("Piece")
        self._files = [VtuFile(path.parent / piece.attrib["Source"]) for piece in listed]
        self.point_names = [name for name in self._files[0].point_names if name != POINT_NUMBER]
        self.cell_names = [name for name in self._files[0].cell_names if name != CELL_NUMBER]

    def __contains__(self, name: str) -> bool:
        return name in ("Points", *self.point_names, *self.cell_names)

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self:
            raise KeyError(name)
        numbers, whole = self._cells if name in self.cell_names else self._points, None
        for file, at in zip(self._files, numbers, strict=True):
            values = file[name]
            if whole is None:
                count = 1 + max(int(each.max()) for each in numbers)
                whole = np.zeros((count, *values.shape[1:]), values.dtype)
            whole[at] = values
        assert whole is not None
        return whole

    def blocks(self) -> list[tuple[str, Indices]]:
        alike = defaultdict(list)
        for kind, numbers, cells in self._blocks():
            alike[kind, 0 if kind == "polyhedron" else cells.shape[1]].append((numbers, cells))
        runs = []
        for (kind, _), shares in alike.items():
            numbers = np.concatenate([numbers for numbers, _ in shares])
            order = np.argsort(numbers, kind="stable")
            shape = np.max([cells.shape for _, cells in shares], axis=0)
            cells = np.concatenate([_padded(cells, shape) for _, cells in shares])[order]
            gaps = np.flatnonzero(np.diff(numbers[order]) > 1) + 1
            firsts = numbers[order[np.r_[0, gaps]]]
            runs += [(n, kind, x) for n, x in zip(firsts, np.split(cells, gaps), strict=True)]
        return [(kind, cells) for _, kind, cells in sorted(runs, key=lambda run: run[0])]

    def _blocks(self) -> Iterator[tuple[str, Indices, Indices]]:
        for file, numbers, points in zip(self._files, self._cells, self._points, strict=True):
            renumbered = np.append(points, -1).astype(np.int32 if points.max() < 2**31 else int)
            for kind, cells in file.blocks():
                yield kind, numbers[: len(cells)], renumbered[cells]
                numbers = numbers[len(cells) :]

    @cached_property
    def _cells(self) -> list[Indices]:
        return [file[CELL_NUMBER] for file in self._files]

    @cached_property
    def _points(self) -> list[Indices]:
        return [file[POINT_NUMBER] for file in self._files]


def _padded(cells: Indices, shape: Indices) -> Indices:
    """Polyhedra with as many faces, and as wide ones, as `shape` has."""
    if cells.ndim == 2:
        return cells
    _, faces, width = shape - cells.shape
    cells = np.pad(cells, ((0, 0), (0, 0), (0, width)), "edge")
    return np.pad(cells, ((0, 0), (0, faces), (0, 0)), constant_values=-1)
