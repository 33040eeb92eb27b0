"""Exodus II, as Cubit and MOOSE write it: netCDF, in its classic form or on HDF5."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from adapters.arrays import Indices
from adapters.errors import InputError
from heatseam.mesh.formats.raw import (
    DIMENSIONS,
    KINDS,
    VERTICALS_FIRST,
    RawMesh,
    damaged,
    decoded,
    read_array,
    unsupported,
)

# By how the name of an element type begins: the dimension, and the counts of nodes to use.
TYPES = {
    "SPHERE|CIRCLE|POINT|NODE": (0, [1]),
    "BAR|BEAM|TRUSS|EDGE|ROD|SHELL2|LINE": (1, [2]),
    "TRI": (2, [3, 6]),
    "QUAD|SHELL": (2, [4, 8]),
    "TET": (3, [4, 10]),
    "HEX": (3, [8, 20]),
    "WEDGE|PRISM": (3, [6, 15]),
    "PYR": (3, [5, 13]),
}
SIDES = {  # the corners of side 1, 2, ...
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
    "tetra": "013 123 032 021",
    "hexahedron": "0154 1265 2376 0473 0321 4567",
    "wedge": "0143 1254 0352 021 345",
    "pyramid": "014 124 234 043 0321",
}

Variables = Mapping[str, tuple[np.ndarray, str]]  # the values, and any element type
Block = tuple[str, str, Indices]  # the type as written, the kind, and the nodes


def read_exodus(path: Path, on_hdf: bool) -> RawMesh:
    """Blocks become regions and sets boundaries. One without a name goes by its number."""
    try:
        variables = _from_hdf(path) if on_hdf else _from_classic(path)
        if not {"coord", "coordx"} & variables.keys():
            raise InputError("it is a netCDF file, but holds no Exodus mesh. Export one.")
        return _mesh(variables)
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, OverflowError, MemoryError) as error:
        raise damaged(f"it is not a whole Exodus mesh ({error})") from None


def _is_needed(name: str) -> bool:
    return bool(
        re.match(
            r"coord[xyz]?$|(connect|facconn)\d|(eb|ss|ns)_|(elem|side|node)_[sn]s|n_comm", name
        )
    )


def _from_classic(path: Path) -> Variables:
    from scipy.io import netcdf_file

    with warnings.catch_warnings(), path.open("rb") as stream:
        warnings.simplefilter("ignore")  # that it cannot unmap a file it has failed to read
        file = netcdf_file(stream, mmap=False)
        return {
            name: (np.array(own.data), decoded(getattr(own, "elem_type", b"")))
            for name, own in file.variables.items()
            if _is_needed(name)
        }


def _from_hdf(path: Path) -> Variables:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        return {
            name: (read_array(own), decoded(own.attrs.get("elem_type", b"")))
            for name, own in file.items()
            if _is_needed(name)
        }


def _mesh(variables: Variables) -> RawMesh:
    if any(name.startswith("facconn") for name in variables):
        raise InputError(
            "it holds polyhedra (NFACED), which are not read from Exodus. Export the mesh as VTU "
            "or CGNS."
        )
    raw = RawMesh()
    axes = [variables[f"coord{axis}"][0] for axis in "xyz" if f"coord{axis}" in variables]
    points = np.transpose(axes or variables["coord"][0])
    raw.add_nodes(points)
    blocks: list[Block] = []
    for number, name in _names(variables, "eb", "block", "connect").items():
        nodes, written = variables[f"connect{number}"]
        blocks.append(_block(written.upper(), nodes.astype(np.int64) - 1))
        raw.add_elements(*blocks[-1][1:], [name])
    sets = _names(variables, "ss", "sideset", "elem_ss")
    sides = {number: variables[f"side_ss{number}"][0].astype(np.int64) for number in sets}
    # A triangle in space is a shell, with its two faces as sides 1 and 2; libMesh counts edges.
    counts_faces = points.shape[1] == 3 and not any((own < 3).any() for own in sides.values())
    counts_faces |= any(DIMENSIONS[kind] == 3 for _, kind, _ in blocks)
    for number, name in sets.items():
        elements = variables[f"elem_ss{number}"][0].astype(np.int64) - 1
        _add_sides(raw, name, blocks, elements, sides[number] - 1, counts_faces)
    for number, name in _names(variables, "ns", "nodeset", "node_ns").items():
        raw.add_to_node_set(name, variables[f"node_ns{number}"][0].astype(np.int64) - 1)
    if any(name.startswith("n_comm") for name in variables):
        raw.notes.append("It is one piece of a mesh that was divided among processors.")
    return raw


def _names(variables: Variables, prefix: str, word: str, listing: str) -> dict[int, str]:
    """By the place of each block or set that has members, from 1."""
    ids: Any = variables.get(f"{prefix}_prop1", ([],))[0]
    names: Any = variables.get(f"{prefix}_names", ([],))[0]
    places = sorted(int(key[len(listing) :]) for key in variables if key.startswith(listing))
    return {
        place: (decoded(names[place - 1]) if place <= len(names) else "")
        or f"{word}-{ids[place - 1] if place <= len(ids) else place}"
        for place in places
    }


def _block(written: str, nodes: Indices) -> Block:
    for pattern, (dimension, counts) in TYPES.items():
        if re.match(pattern, written) and nodes.ndim == 2 and nodes.shape[1] >= counts[0]:
            if nodes.shape[1] > {2: 9, 3: 27}.get(dimension, 4):
                break
            count = max(count for count in counts if count <= nodes.shape[1])
            order = VERTICALS_FIRST.get(count, slice(count))
            return written, KINDS[dimension][count], nodes[:, order]
    raise unsupported(f"elements of Exodus's type {written or 'without a name'}")


def _add_sides(
    raw: RawMesh,
    name: str,
    blocks: list[Block],
    elements: Indices,
    sides: Indices,
    counts_faces: bool,
) -> None:
    first = 0
    for written, kind, nodes in blocks:
        table = SIDES.get(kind, "").split()
        if "SHELL" in written or (kind == "triangle" and counts_faces):
            table = ["".join(corners[0] for corners in table)] * 2 * bool(table) + table
        inside = (first <= elements) & (elements < first + len(nodes))
        for side in np.unique(sides[inside]).tolist() if table else ():
            if not 0 <= side < len(table):
                raise damaged(f"the set {name} uses side {side + 1}, which a {written} lacks")
            own = nodes[elements[inside & (sides == side)] - first]
            raw.add_facets(own[:, [int(corner) for corner in table[side]]], [name])
        first += len(nodes)
    if ((elements < 0) | (elements >= first)).any():
        raise damaged(f"the set {name} uses an element that is not defined")
