"""OpenFOAM's polyMesh. Patches become boundaries, and cell zones regions."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from heatseam.mesh.facets import area_vectors, facet_edges, facet_keys
from heatseam.mesh.formats.faces import add_solids
from heatseam.mesh.formats.openfoam.lists import FoamFile, stored
from heatseam.mesh.formats.raw import RawMesh, damaged
from heatseam.mesh.geometry import place

UNZONED, AXIS = "unzoned", "axis"
LINKED = re.compile("cyclic.*|nonConformal.*|processor.*|overset")
ALIGNED = 1e-4  # the sine between a wedge's axis and a coordinate's, at most


@dataclass(frozen=True)
class Patch:
    name: str
    type: str
    start: int
    count: int

    @property
    def faces(self) -> Indices:
        return np.arange(self.start, self.start + self.count)


def mesh_folder(path: Path) -> Path:
    """From a case, its constant or a region's folder, the polyMesh, or a file in any of these."""
    given = path if path.is_dir() else path.parent
    for folder in given, given / "polyMesh", given / "constant" / "polyMesh":
        if any(stored(folder, name) for name in ("faces", "owner")):
            return folder
    regions = [*given.glob("constant/*/polyMesh"), *given.glob("*/polyMesh")]
    if regions:
        names = ", ".join(sorted(str(region.parent.relative_to(given)) for region in regions))
        raise InputError(f"it holds OpenFOAM meshes in {names}. Give one of those folders.")
    if any(given.glob("processor*/constant/polyMesh")):
        raise InputError("it holds a decomposed OpenFOAM mesh. Run reconstructParMesh first.")
    raise InputError(
        "it is not a file, or is not in an OpenFOAM case that has a polyMesh. Check the path, or "
        "make the mesh first, as with blockMesh."
    )


def read_patches(folder: Path) -> list[Patch]:
    patches = []
    for name, entries in FoamFile(folder, "boundary").dictionaries():
        start, count = (entries.get(key, "") for key in ("startFace", "nFaces"))
        if not re.fullmatch(r"[0-9]{1,10} [0-9]{1,10}", f"{start} {count}"):
            raise damaged(f"its patch {name} lacks startFace or nFaces")
        patches.append(Patch(name, entries.get("type", "patch"), int(start), int(count)))
    return [patch for patch in patches if patch.count]


def read_polymesh(path: Path) -> RawMesh:
    folder, raw = mesh_folder(path), RawMesh()
    points, table = FoamFile(folder, "points").points(), FoamFile(folder, "faces").faces()
    owners, neighbours = (FoamFile(folder, name).labels() for name in ("owner", "neighbour"))
    neighbours = neighbours[neighbours >= 0]  # old versions give the outer faces -1
    patches = sorted(read_patches(folder), key=lambda patch: patch.start)
    ends = np.cumsum([len(neighbours), *(patch.count for patch in patches)]).tolist()
    if ends != [*(patch.start for patch in patches), len(table)] or len(owners) != len(table):
        raise damaged("its files faces, owner, neighbour and boundary do not count the same faces")
    cells = np.concatenate([owners, neighbours])
    if not len(table) or table.max() >= len(points) or cells.min() < 0 or cells.max() > len(table):
        raise damaged("a face uses a point or a cell that is not defined")

    if wedges := [patch for patch in patches if patch.type == "wedge"]:
        numbers = _add_section(raw, points, table, owners, patches, wedges)
    else:
        raw.add_nodes(points)
        faces = np.argsort(cells, kind="stable") % len(table)
        numbers = add_solids(raw, table, faces, np.bincount(cells))
        for patch in patches:
            raw.add_facets(table[patch.faces], [patch.name])
    _add_zones(raw, folder, numbers)
    raw.notes += _notes(folder, patches, points, table[len(neighbours) :])
    return raw


def _add_zones(raw: RawMesh, folder: Path, numbers: Indices) -> None:
    zones = FoamFile(folder, "cellZones").zones() if stored(folder, "cellZones") else ()
    free = np.ones(len(numbers), dtype=bool)
    for name, cells in zones:
        if ((cells < 0) | (cells >= len(numbers))).any():
            raise damaged(f"its zone {name} uses a cell that is not defined")
        raw.add_to_group(name, numbers[cells])
        free[cells] = False
    if not free.all():
        raw.add_to_group(UNZONED, numbers[free])


def _add_section(
    raw: RawMesh,
    points: Array,
    table: Indices,
    owners: Indices,
    patches: list[Patch],
    wedges: list[Patch],
) -> Indices:
    """A wedge, as the axisymmetric mesh on its first side. Returns each cell's number."""
    front = wedges[0].faces
    if len(wedges) != 2 or not np.array_equal(np.sort(owners[front]), np.arange(owners.max() + 1)):
        raise InputError(
            "it has wedge patches, but is not one cell thick between two of them. Make it so, or "
            "give the patches another type."
        )
    normals = np.array([area_vectors(points, table[own.faces]).sum(axis=0) for own in wedges])
    direction = np.abs(np.cross(*normals))
    along = int(direction.argmax())
    if not np.delete(direction, along).max() < ALIGNED * direction[along]:
        raise InputError("its wedge has no axis along x, y or z. Turn it with transformPoints.")
    spokes, normals = np.delete(points, along, axis=1), np.delete(normals, along, axis=1)
    levels = [(spokes[table[own.faces]] @ n).mean() for own, n in zip(wedges, normals, strict=True)]
    spokes -= np.linalg.solve(normals, levels)
    radial = np.delete(np.arange(3), along)[np.abs(spokes.sum(axis=0)).argmax()]
    sides = [np.isin(np.arange(len(points)), table[own.faces]) for own in wedges]
    section = np.zeros_like(points)
    section[:, along] = points[:, along]
    section[:, radial] = np.linalg.norm(spokes, axis=1) * ~(sides[0] & sides[1])
    raw.add_nodes(section)
    raw.geometries["axisymmetric"], raw.axis = "wedge patches", "xyz"[along]

    numbers = np.zeros(len(front), dtype=np.int64)
    numbers[owners[front]] = raw.add_facets(table[front])
    for patch in (patch for patch in patches if patch not in wedges):
        edges = facet_edges(table[patch.faces])[0]
        raw.add_facets(edges[sides[0][edges].all(axis=1)], [patch.name])
    edges = facet_edges(table[front])[0]
    raw.add_facets(edges[sides[1][edges].all(axis=1)], [AXIS])
    return numbers


def _notes(folder: Path, patches: list[Patch], points: Array, outer: Indices) -> list[str]:
    notes = [
        f"Its patch {patch.name} is of the type {patch.type}, whose link is not applied: it takes "
        "the condition that the case gives it."
        for patch in patches
        if LINKED.fullmatch(patch.type)
    ]
    _, first, uses = np.unique(facet_keys(outer), return_index=True, return_counts=True)
    if len(twice := first[uses > 1]):
        notes.append(
            f"It has baffles, as at {place(points[outer[twice[0]]].mean(axis=0))}. They are open "
            "unless `regions` leaves out one side. Part them with mergeOrSplitBaffles -split."
        )
    if folder.parent.name == "constant":
        later = sorted(own.parts[-3] for own in folder.parents[1].glob("[0-9]*/polyMesh/faces*"))
        notes += [
            f"The mesh in constant is read, not the one in the time folder {time}. For that one, "
            "give its folder, or mesh with -overwrite."
            for time in later[-1:]
        ]
    return notes
