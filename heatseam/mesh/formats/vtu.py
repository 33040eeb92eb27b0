"""VTK's XML format for unstructured grids."""

import re
from collections.abc import Callable
from xml.etree import ElementTree

import numpy as np

from adapters.arrays import Indices, Mask
from adapters.errors import InputError
from heatseam.mesh.formats.faces import face_table
from heatseam.mesh.formats.raw import RawMesh, damaged, whole
from heatseam.mesh.formats.tags import LABEL, add_tagged_groups
from heatseam.mesh.formats.vtk.arrays import Arrays
from heatseam.mesh.formats.vtk.cells import POLYHEDRON, Polyhedra, add_cells, streamed_polyhedra

APPENDED = re.compile(rb"<AppendedData([^>]*)>\s*_")


def read_vtu(data: bytes) -> RawMesh:
    root, arrays = _document(data)
    pieces = root.findall("UnstructuredGrid/Piece")
    if not pieces:
        raise InputError("it holds no unstructured grid. Save the mesh as a .vtu file.")
    raw = RawMesh()
    for piece in pieces:
        if piece.get("NumberOfCells", "").strip() != "0":
            _add_piece(raw, piece, arrays)
    if len(pieces) > 1 or sum(block.nodes.size for block in raw.blocks) == raw.node_count:
        _join_equal_nodes(raw)
    return raw


def _document(data: bytes) -> tuple[ElementTree.Element, Arrays]:
    appended, encoded = b"", False
    if found := APPENDED.search(data):  # raw bytes are not XML
        end = data.rfind(b"</AppendedData>")
        if end < 0:
            raise damaged("its appended data have no end")
        appended, encoded = data[found.end() : end], b"base64" in found[1]
        data = data[: found.start()] + b"</VTKFile>"
    if b"<!DOCTYPE" in data.replace(b"\0", b""):
        raise InputError("it has a document type, which may define entities. Remove it.")
    try:
        root = ElementTree.fromstring(data.lstrip())
        return root, Arrays(root, appended, encoded)
    except InputError:
        raise
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise damaged(f"it is not the XML of a VTK file ({error})") from None


def _add_piece(raw: RawMesh, piece: ElementTree.Element, arrays: Arrays) -> None:
    def read(path: str) -> np.ndarray:
        if (array := piece.find(path)) is None:
            raise damaged(f"it lacks {path}")
        return arrays.read(array)

    def integers(name: str) -> Indices:
        return whole(read(f"Cells/DataArray[@Name='{name}']"), f"the array '{name}'")

    points = read("Points/DataArray")
    types, ends, nodes = map(integers, ("types", "offsets", "connectivity"))
    width = 2 if piece.find("Points/DataArray[@NumberOfComponents='2']") is not None else 3
    declared = [piece.get(key, "").strip() for key in ("NumberOfPoints", "NumberOfCells")]
    if len(points) % width or declared != [str(len(points) // width), str(len(types))]:
        raise damaged("it does not hold as many points and cells as it declares")
    if ((nodes < 0) | (nodes >= len(points) // width)).any():
        raise damaged("a cell uses a point that is not defined")
    first = raw.add_nodes(points.reshape(-1, width))
    chosen, streamed = types == POLYHEDRON, piece.find("Cells/DataArray[@Name='faces']") is not None
    polyhedra = _polyhedra(integers, chosen, streamed, first) if chosen.any() else None
    numbers = add_cells(raw, types, ends, nodes + first, polyhedra)
    for array in piece.findall("CellData/DataArray"):
        name = array.get("Name", "")
        if name.startswith("skfem:") or (LABEL.search(name) and "Int" in array.get("type", "")):
            values = arrays.read(array)
            if len(values) == len(numbers):
                add_tagged_groups(raw, name, numbers, values)


def _polyhedra(
    integers: Callable[[str], Indices], chosen: Mask, streamed: bool, first: int
) -> Polyhedra:
    """VTK lists the faces within each cell, or from its version 9.4 on, apart from the cells."""
    ends = integers("faceoffsets" if streamed else "polyhedron_offsets")
    if len(ends) != len(chosen) or (ends[chosen] < 0).any():
        raise damaged("it does not give each polyhedron its faces")
    if streamed:
        return streamed_polyhedra(integers("faces").tolist(), [0, *ends[chosen][:-1]], first)
    sizes = np.diff(integers("face_offsets"), prepend=0)
    table = face_table(integers("face_connectivity"), sizes) + first
    return table, integers("polyhedron_to_faces"), np.diff(ends[chosen], prepend=0)


def _join_equal_nodes(raw: RawMesh) -> None:
    """Pieces repeat the nodes they share, and some programs give each cell its own."""
    if raw.blocks:
        points = np.concatenate(raw.node_blocks)
        _, first, same = np.unique(points, axis=0, return_index=True, return_inverse=True)
        kept = first[same.ravel()]
        raw.blocks = [block.renumbered(kept) for block in raw.blocks]
