"""MED files, as Salome and Gmsh write them."""

from pathlib import Path
from typing import Any

import numpy as np

from adapters.arrays import Indices
from heatseam.mesh.formats.raw import KINDS, RawMesh, damaged, unsupported
from heatseam.mesh.formats.vtk_cells import POLYGON, add_cells
from heatseam.mesh.limits import MAX_FILE_BYTES

# The dimension and count of nodes. Midsides follow the edges in the same order as in VTK.
TYPES = {
    "PO1": (0, 1),
    "SE2": (1, 2),
    "SE3": (1, 3),
    "TR3": (2, 3),
    "TR6": (2, 6),
    "TR7": (2, 7),
    "QU4": (2, 4),
    "QU8": (2, 8),
    "QU9": (2, 9),
    "TE4": (3, 4),
    "T10": (3, 10),
    "HE8": (3, 8),
    "H20": (3, 20),
    "H27": (3, 27),
}
NAME_LENGTH = 80


def read_med(path: Path) -> RawMesh:
    """The meshes of a file that has several become regions."""
    import h5py

    raw = RawMesh()
    try:
        with h5py.File(path, "r", locking=False) as file:
            for name, mesh in file["ENS_MAA"].items():
                first = raw.element_count
                _add_mesh(raw, mesh, mesh.get("FAS") or file.get(f"FAS/{name}") or {})
                if len(file["ENS_MAA"]) > 1:
                    raw.add_to_group(name, np.arange(first, raw.element_count))
    except (OSError, KeyError, RuntimeError, TypeError, AttributeError) as error:
        raise damaged(f"it is not a whole MED mesh ({error})") from None
    return raw


def _array(dataset: Any) -> np.ndarray:
    if dataset.nbytes > MAX_FILE_BYTES:
        raise damaged(f"its array {dataset.name} passes the limit of {MAX_FILE_BYTES >> 20} MiB")
    return np.asarray(dataset[()])


def _table(dataset: Any, width: int) -> np.ndarray:
    """MED stores a table column by column."""
    values = _array(dataset)
    if width < 1 or values.size % width:
        raise damaged(f"its array {dataset.name} does not have {width} columns")
    return values.reshape(width, -1).T


def _add_mesh(raw: RawMesh, mesh: Any, families: Any) -> None:
    dimension = int(mesh.attrs["ESP"] if "ESP" in mesh.attrs else mesh.attrs["DIM"])
    step = mesh if "NOE" in mesh else mesh[min(mesh, default="NOE")]
    if dimension > 3:
        raise damaged(f"its nodes have {dimension} coordinates")
    first = raw.add_nodes(_table(step["NOE/COO"], dimension))
    nodes = np.arange(first, raw.node_count)
    for name, members in _groups(step["NOE"], nodes, families.get("NOEUD", {})):
        raw.add_to_node_set(name, members)
    for code, block in step["MAI"].items():
        if code == "POG":
            ends, corners = _array(block["INN"])[1:] - 1, _array(block["NOD"]) + (first - 1)
            numbers = add_cells(raw, np.full(len(ends), POLYGON), ends, corners)
        elif code in TYPES:
            size, count = TYPES[code]
            numbers = raw.add_elements(
                KINDS[size][count], _table(block["NOD"], count) + (first - 1)
            )
        else:
            raise unsupported(f"elements of MED's type {code}")
        for name, members in _groups(block, numbers, families.get("ELEME", {})):
            raw.add_to_group(name, members)


def _groups(block: Any, numbers: Indices, families: Any) -> list[tuple[str, Indices]]:
    """Each node or element is in one family, and a family is in any number of groups."""
    if "FAM" not in block:
        return []
    tags = _array(block["FAM"])
    if tags.shape != numbers.shape:
        raise damaged(f"{block.name} does not give each entry a family")
    groups = []
    for family in families.values():
        members = numbers[tags == family.attrs["NUM"]]
        if "GRO" in family and len(members):
            names = _array(family["GRO/NOM"]).tobytes()
            for start in range(0, len(names), NAME_LENGTH):
                name = names[start : start + NAME_LENGTH].partition(b"\0")[0]
                groups += [(name.decode(errors="replace").strip(), members)] * bool(name.strip())
    return groups
