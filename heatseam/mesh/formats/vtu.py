"""VTK's XML format for unstructured grids."""

import re
from xml.etree import ElementTree

import numpy as np

from adapters.errors import InputError
from heatseam.mesh.formats.raw import Elements, RawMesh, damaged, whole
from heatseam.mesh.formats.tags import LABEL, add_tagged_groups
from heatseam.mesh.formats.vtk.arrays import Arrays
from heatseam.mesh.formats.vtk.cells import add_cells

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

    points = read("Points/DataArray")
    types, ends, nodes = (
        whole(read(f"Cells/DataArray[@Name='{name}']"), f"the array '{name}'")
        for name in ("types", "offsets", "connectivity")
    )
    width = 2 if piece.find("Points/DataArray[@NumberOfComponents='2']") is not None else 3
    declared = [piece.get(key, "").strip() for key in ("NumberOfPoints", "NumberOfCells")]
    if len(points) % width or declared != [str(len(points) // width), str(len(types))]:
        raise damaged("it does not hold as many points and cells as it declares")
    if ((nodes < 0) | (nodes >= len(points) // width)).any():
        raise damaged("a cell uses a point that is not defined")
    first = raw.add_nodes(points.reshape(-1, width))
    numbers = add_cells(raw, types, ends, nodes + first)
    for array in piece.findall("CellData/DataArray"):
        name = array.get("Name", "")
        if name.startswith("skfem:") or (LABEL.search(name) and "Int" in array.get("type", "")):
            values = arrays.read(array)
            if len(values) == len(numbers):
                add_tagged_groups(raw, name, numbers, values)


def _join_equal_nodes(raw: RawMesh) -> None:
    """Pieces repeat the nodes they share, and some programs give each cell its own."""
    if raw.blocks:
        points = np.concatenate(raw.node_blocks)
        _, first, same = np.unique(points, axis=0, return_index=True, return_inverse=True)
        kept = first[same.ravel()]
        raw.blocks = [Elements(block.kind, kept[block.nodes]) for block in raw.blocks]
