"""MED files, as Salome and Gmsh write them."""

from pathlib import Path
from typing import Any

import numpy as np

from adapters.arrays import Indices
from adapters.errors import InputError
from heatseam.inputs.units import conversion, converts
from heatseam.mesh.formats.faces import add_solids, face_table
from heatseam.mesh.formats.raw import (
    KINDS,
    RawMesh,
    damaged,
    decoded,
    read_array,
    unsupported,
    whole,
)
from heatseam.mesh.formats.vtk.cells import POLYGON, add_cells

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
    "PY5": (3, 5),
    "P13": (3, 13),
    "PE6": (3, 6),
    "P15": (3, 15),
    "P18": (3, 18),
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


def _table(dataset: Any, width: int) -> np.ndarray:
    """MED stores a table column by column."""
    values = read_array(dataset)
    if width < 1 or values.size % width:
        raise damaged(f"its array {dataset.name} does not have {width} columns")
    return values.reshape(width, -1).T


def _add_mesh(raw: RawMesh, mesh: Any, families: Any) -> None:
    dimension = int(mesh.attrs["ESP"] if "ESP" in mesh.attrs else mesh.attrs["DIM"])
    if mesh.attrs.get("TYP", 0) or mesh.attrs.get("REP", 0) in (1, 2):
        raise InputError(
            "it holds a structured grid, or coordinates that are not Cartesian. Export an "
            "unstructured mesh in x, y and z."
        )
    if unit := decoded(mesh.attrs.get("UNI", b""))[:16].strip():
        if converts(unit, "m"):
            raw.unit = conversion(unit, "m")[0]
        elif unit.upper() != "INCONNU":  # Code_Aster's word for none
            raw.notes.append(f"Its unit of length '{unit}' is not understood; `scale` rules.")
    step = mesh if "NOE" in mesh else mesh[min(mesh, default="NOE")]
    if dimension > 3:
        raise damaged(f"its nodes have {dimension} coordinates")
    first = raw.add_nodes(_table(step["NOE/COO"], dimension))
    nodes = np.arange(first, raw.node_count)
    for name, members in _groups(step["NOE"], nodes, families.get("NOEUD", {})):
        raw.add_to_node_set(name, members)
    for code, block in step["MAI"].items():
        if code == "POG":
            ends, corners = read_array(block["INN"])[1:] - 1, read_array(block["NOD"]) + (first - 1)
            numbers = add_cells(raw, np.full(len(ends), POLYGON), ends, corners)
        elif code == "POE":  # the two indices swapped their names in version 3
            indices = (whole(np.diff(read_array(block[name])), name) for name in ("IFN", "INN"))
            counts, sizes = sorted(indices, key=len)
            table = face_table(read_array(block["NOD"]).astype(np.int64) - 1, sizes) + first
            numbers = add_solids(raw, table, np.arange(len(table)), counts)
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
    tags = read_array(block["FAM"])
    if tags.shape != numbers.shape:
        raise damaged(f"{block.name} does not give each entry a family")
    groups = []
    for family in families.values():
        members = numbers[tags == family.attrs["NUM"]]
        if "GRO" in family and len(members):
            names = read_array(family["GRO/NOM"]).tobytes()
            for start in range(0, len(names), NAME_LENGTH):
                name = decoded(names[start : start + NAME_LENGTH])
                groups += [(name, members)] * bool(name)
    return groups
