"""XDMF, as FEniCS, meshio and ParaView write it: XML, with its arrays there or in other files."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from adapters.arrays import Indices, Mask
from adapters.errors import InputError
from heatseam.mesh.formats.raw import RawMesh, damaged, numbers_in, read_array, unsupported, whole
from heatseam.mesh.formats.tags import MAX_LABELS, add_tagged_groups
from heatseam.mesh.formats.vtk.cells import (
    POLYGON,
    POLYHEDRON,
    add_cells,
    face_places,
    node_count,
    streamed_polyhedra,
)
from heatseam.mesh.limits import max_file_bytes

# By the name of a topology: its number in a mixed one, and VTK's type.
TYPES = {
    "polyvertex": (1, 1), "polyline": (2, 3), "polygon": (3, POLYGON), "triangle": (4, 5),
    "quadrilateral": (5, 9), "tetrahedron": (6, 10), "pyramid": (7, 14), "wedge": (8, 13),
    "hexahedron": (9, 12), "edge3": (34, 21), "quadrilateral9": (35, 28), "triangle6": (36, 22),
    "quadrilateral8": (37, 23), "tetrahedron10": (38, 24), "hexahedron20": (48, 25),
    "hexahedron27": (50, 29), "pyramid13": (39, 27), "wedge15": (40, 26), "wedge18": (41, 32),
    "polyhedron": (16, POLYHEDRON),
}  # fmt: skip
SHORT = {"tri": "triangle", "quad": "quadrilateral", "tet": "tetrahedron", "hex": "hexahedron"}
DOCTYPE = re.compile(r"<!DOCTYPE[^[>]*(?:\[(.*?)\])?\s*>", re.DOTALL)
ENTITY = re.compile(r'<!ENTITY\s+(\w+)\s+"([^"&%<]{0,200})"\s*>')  # as PETSc names its .h5 file
INCLUDE = "{http://www.w3.org/2001/XInclude}include"


def read_xdmf(path: Path, text: str) -> RawMesh:
    """Whole numbers on cells or facets become groups, as `markers-1`; sets keep their names."""
    if found := DOCTYPE.search(text):
        if ENTITY.sub("", found[1] or "").strip():
            raise InputError("its document type defines entities of other entities. Remove them.")
        text, entities = DOCTYPE.sub("", text), dict(ENTITY.findall(found[1] or ""))
        text = re.sub(r"&(\w+);", lambda used: entities.get(used[1], used[0]), text)
    try:
        if "<!DOCTYPE" in text:
            raise ValueError("a second document type")
        return _Reader(path, ElementTree.fromstring(text.strip())).read()
    except InputError:
        raise
    except (SyntaxError, OSError, LookupError, ValueError, TypeError, RecursionError) as error:
        raise damaged(f"it is not a whole XDMF mesh ({error})") from None


def _attribute(element: Element, *keys: str) -> str:
    return next((element.attrib[key] for key in keys if key in element.attrib), "")


class _Reader:
    def __init__(self, path: Path, root: Element) -> None:
        self.path, self.root, self.raw = path, root, RawMesh()
        self.first_nodes: dict[bytes, int] = {}  # grids of cells and of facets share their nodes

    def read(self) -> RawMesh:
        grids = [grid for domain in self.root.iter("Domain") for grid in self._grids(domain)]
        for grid in grids:
            first = self._nodes(self._child(grid, "Geometry"))
            numbers = self._cells(self._child(grid, "Topology"), first)
            self._groups(grid, numbers, first)
            if len(grids) > 1 and len(self.first_nodes) > 1:
                self.raw.add_to_group(grid.get("Name", "grid"), numbers)
        if len(self.first_nodes) > 1:
            self.raw.join_equal_nodes()
        return self.raw

    def _grids(self, parent: Element) -> Iterator[Element]:
        """Of a series in time, the first."""
        grids = parent.findall("Grid")
        for grid in grids[:1] if parent.get("CollectionType") == "Temporal" else grids:
            yield from self._grids(grid) if grid.find("Grid") is not None else [grid]

    def _child(self, grid: Element, tag: str) -> Element:
        found = grid.find(tag)
        for include in grid.findall(INCLUDE) if found is None else ():
            pointer = include.get("xpointer", "").removeprefix("xpointer(").removesuffix(")")
            if tag in pointer:
                found = self._at(re.sub(r"/\*\[self::.*", f"/{tag}", pointer))
        if found is None:
            raise damaged(f"its grid '{grid.get('Name')}' has no {tag}")
        return self._referred(found)

    def _at(self, path: str) -> Element:
        path = re.sub(r"^/+Xdmf/", "./", path.strip())
        if (found := self.root.find(f".{path}" if path.startswith("/") else path)) is None:
            raise damaged(f"it refers to {path[:80]}, which it does not hold")
        return found

    def _referred(self, element: Element) -> Element:
        if not (reference := element.get("Reference")):
            return element
        return self._referred(self._at(element.text or "" if reference == "XML" else reference))

    def _arrays(self, holder: Element) -> list[np.ndarray]:
        return [self._array(self._referred(item)) for item in holder.findall("DataItem")]

    def _array(self, item: Element) -> np.ndarray:
        text, form = (item.text or "").strip(), item.get("Format", "XML").upper()
        if (kind := _attribute(item, "ItemType", "Type")).lower() not in ("", "uniform"):
            raise InputError(f"it has a {kind} in place of an array. Write the mesh's arrays out.")
        if form == "XML":
            return numbers_in(text, "a DataItem")
        name, _, inner = text.rpartition(":") if form == "HDF" else (text, "", "")
        if not (file := self.path.parent / name.replace("\\", "/")).is_file():
            raise InputError(f"its arrays are in {name}, which is not there. Put it beside it.")
        if form == "HDF":
            import h5py

            with h5py.File(file, "r", locking=False) as heavy:
                return read_array(heavy[inner]).ravel()
        letter = (_attribute(item, "NumberType", "DataType") or "Float")[0].lower()
        dtype = f"{'>' if item.get('Endian') == 'Big' else '<'}{letter}{item.get('Precision', 4)}"
        count = int(np.prod([int(size) for size in item.get("Dimensions", "").split()]))
        return np.fromfile(
            file, dtype, min(count, max_file_bytes()), offset=int(item.get("Seek", 0))
        )

    def _nodes(self, geometry: Element) -> int:
        kind = (_attribute(geometry, "GeometryType", "Type") or "XYZ").upper()
        if kind not in ("XY", "XYZ", "X_Y", "X_Y_Z"):
            raise unsupported(f"a structured grid ({kind})")
        arrays = self._arrays(geometry)
        points = np.column_stack(arrays) if "_" in kind else arrays[0].reshape(-1, len(kind))
        if (key := points.tobytes()) not in self.first_nodes:
            self.first_nodes[key] = self.raw.add_nodes(points)
        return self.first_nodes[key]

    def _cells(self, topology: Element, first: int) -> Indices:
        written = _attribute(topology, "TopologyType", "Type")
        name, _, count = written.lower().partition("_")
        name = SHORT.get(name, name) + count
        if name != "mixed" and name not in TYPES:
            raise unsupported(f"cells of XDMF's type {written}")
        words = whole(self._arrays(topology)[0], "a Topology")
        first, polyhedra = first - int(topology.get("BaseOffset", 0)), None
        if name == "mixed":
            listed = words.tolist()
            types, counts, is_node, starts = _unmixed(listed)
            words, polyhedra = words[is_node], streamed_polyhedra(listed, starts, first)
        else:
            code = TYPES[name][1]
            width = int(topology.get("NodesPerElement", 0)) or node_count(code)
            types, counts = np.full((2, len(words) // width), [[code], [width]])
        return add_cells(self.raw, types, np.cumsum(counts), words + first, polyhedra)

    def _groups(self, grid: Element, numbers: Indices, first: int) -> None:
        for attribute in grid.findall("Attribute"):
            name = attribute.get("Name", "tag")
            if attribute.get("Center") != "Cell" or len(attribute.findall("DataItem")) != 1:
                continue
            values = self._arrays(attribute)[0]
            if name.startswith("skfem:"):
                add_tagged_groups(self.raw, name, numbers, values)
            elif len(values) == len(numbers) and (values == np.rint(values)).all():
                labels = np.unique(values)
                for label in labels if len(labels) <= MAX_LABELS else ():
                    self.raw.add_to_group(f"{name}-{label:.0f}", numbers[values == label])
        for own in grid.findall("Set"):
            name, kind = own.get("Name", "set"), _attribute(own, "SetType", "Type")
            members = whole(self._arrays(own)[0], f"the set {name}")
            if kind == "Cell":
                self.raw.add_to_group(name, numbers[members])
            elif kind == "Node":
                self.raw.add_to_node_set(name, members + first)
            else:
                self.raw.notes.append(f"Its {kind} set {name} is not read; use a set of nodes.")


def _unmixed(words: list[int]) -> tuple[Indices, Indices, Mask, list[int]]:
    """VTK's types, the counts of words, which words these are, and where polyhedra begin.

    Types 1 to 3 state their own count.
    """
    codes, at = dict(TYPES.values()), 0
    types, counts, is_node, starts = [], [], np.ones(len(words), dtype=bool), []
    while at < len(words):
        if words[at] not in codes:
            raise unsupported(f"cells of XDMF's type {words[at]}")
        lead = 2 if words[at] <= 3 else 1
        types.append(codes[words[at]])
        if types[-1] == POLYHEDRON:
            starts.append(at + 1)
            counts.append(face_places(words, at + 1)[-1] - at - 1)
        else:
            counts.append(max(words[at + 1], 0) if lead == 2 else node_count(types[-1]))
        is_node[at : at + lead] = False
        at += lead + counts[-1]
    return np.array(types), np.array(counts), is_node, starts
