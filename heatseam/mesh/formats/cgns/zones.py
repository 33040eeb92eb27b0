"""CGNS meshes, structured or not, with the names of their sections, conditions and families."""

import struct
from pathlib import Path

import numpy as np

from adapters.arrays import Indices
from adapters.errors import InputError
from heatseam.mesh.formats.cgns.sections import add_sections
from heatseam.mesh.formats.cgns.tree import AdfNode, HdfNode, Node
from heatseam.mesh.formats.raw import Labels, RawMesh, damaged, decoded, joined
from heatseam.mesh.shapes import SHAPES

LENGTHS = {"Meter": 1.0, "Centimeter": 0.01, "Millimeter": 1e-3, "Foot": 0.3048, "Inch": 0.0254}
LISTS = ("PointList", "ElementList")
RANGES = ("PointRange", "ElementRange")


def read_cgns(path: Path, on_hdf: bool) -> RawMesh:
    """Zones that declare their connections are joined where their nodes meet."""
    try:
        if not on_hdf:
            return _mesh(AdfNode.root(path.read_bytes()))
        import h5py

        with h5py.File(path, "r", locking=False) as file:
            return _mesh(HdfNode(file))
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, RuntimeError, struct.error) as error:
        raise damaged(f"it is not a whole CGNS mesh ({error})") from None


def _mesh(root: Node) -> RawMesh:
    raw = RawMesh()
    zones = [(base, zone) for base in root.all("CGNSBase_t") for zone in base.all("Zone_t")]
    if not zones and root.get("Base"):  # meshio's files have no labels, and only tetrahedra
        zone = root["Base"]["Zone1"]
        raw.add_nodes(_coordinates(zone))
        nodes = zone["GridElements"]["ElementConnectivity"].data
        raw.add_elements("tetra", nodes.reshape(-1, 4) - 1)
    for base, zone in zones:
        _Zone(raw, base, zone).read([zone.name] * (len(zones) > 1))
        holders = base, zone, zone["GridCoordinates"], zone["GridCoordinates"]["CoordinateX"]
        for units in (units for holder in holders for units in holder.all("DimensionalUnits_t")):
            raw.unit = LENGTHS.get(decoded(units.data[32:64]))
        if base.get("Axisymmetry"):
            direction = base["Axisymmetry"]["AxisymmetryAxisVector"].data
            raw.geometries["axisymmetric"] = "node Axisymmetry"
            raw.axis = "xy"[int(np.abs(direction).argmax())]
    links = [
        link
        for _, zone in zones
        for holder in zone.all("ZoneGridConnectivity_t")
        for link in holder.children
    ]
    if links:
        raw.join_equal_nodes()
    if periodic := [link.name for link in links if _is_periodic(link)]:
        raw.notes.append(f"Its periodic connections are not applied: {', '.join(periodic[:6])}.")
    return raw


def _is_periodic(link: Node) -> bool:
    return any(own.get("Periodic") for own in link.all("GridConnectivityProperty_t"))


def _coordinates(zone: Node) -> np.ndarray:
    grid = zone["GridCoordinates"]
    if not grid.get("CoordinateX") and (grid.get("CoordinateR") or grid.get("CoordinateXi")):
        raise InputError("its coordinates are not Cartesian. Export it with x, y and z.")
    if (rind := grid.get("Rind")) and rind.data.any():
        raise InputError("its coordinates include rind planes. Export it without them.")
    axes = [own for axis in "XYZ" if (own := grid.get(f"Coordinate{axis}"))]
    return np.column_stack([_converted(axis) for axis in axes])


def _converted(axis: Node) -> np.ndarray:
    conversion = axis.get("DataConversion")
    return axis.data * conversion.data[0] + conversion.data[1] if conversion else axis.data


class _Zone:
    def __init__(self, raw: RawMesh, base: Node, zone: Node) -> None:
        self.raw, self.base, self.zone = raw, base, zone
        self.first = raw.add_nodes(_coordinates(zone))

    def read(self, names: list[str]) -> None:
        conditions = [bc for holder in self.zone.all("ZoneBC_t") for bc in holder.all("BC_t")]
        names = names + self._families(self.zone)
        if self.zone["ZoneType"].text == "Structured":
            self._structured(names, conditions)
        else:
            self._unstructured(names, conditions + self.zone.all("ZoneSubRegion_t"))

    def _families(self, node: Node) -> list[str]:
        """Gmsh puts each entity in a family, and that in the families of its physical groups."""
        names = []
        for own in (*node.all("FamilyName_t"), *node.all("AdditionalFamilyName_t")):
            name = own.text.rpartition("/")[2]
            family = self.base.get(name)
            parents = [parent.text for parent in family.all("FamilyName_t")] if family else []
            names += parents or [name]
        return [name for name in names if name not in ("", "Unspecified")]

    def _structured(self, names: list[str], conditions: list[Node]) -> None:
        sizes = self.zone.data[: len(self.zone.data) // 3].tolist()
        numbers = np.arange(self.first, self.raw.node_count).reshape(sizes[::-1]).T
        self._add_lattice(numbers, names)
        for condition in conditions:
            own = [condition.name, *self._families(condition)]
            if not condition.get("PointRange"):
                at = condition["PointList"].data.reshape(-1, len(sizes)) - 1
                for name in own:
                    self.raw.add_to_node_set(name, numbers[tuple(at.T)])
                continue
            low, high = np.sort(condition["PointRange"].data.reshape(2, -1), axis=0)
            location = condition.get("GridLocation")
            if location and location.text != "Vertex":  # it counts the faces
                across = "IJK".find(location.text[0])
                across = across if across >= 0 else int(np.argmax(low == high))
                high = high + (np.arange(len(sizes)) != across)
            self._add_lattice(numbers[tuple(map(slice, low - 1, high))], own)

    def _add_lattice(self, numbers: Indices, names: list[str]) -> None:
        """The cells, faces or edges between a block of nodes."""
        numbers = numbers.squeeze()
        if numbers.ndim:
            kind = ("line", "quad", "hexahedron")[numbers.ndim - 1]
            offsets = SHAPES[kind].corners.astype(int) if kind in SHAPES else [[0], [1]]
            shifted = (tuple(slice(1, None) if o else slice(-1) for o in each) for each in offsets)
            corners = np.column_stack([numbers[slices].ravel() for slices in shifted])
            self.raw.add_elements(kind, corners, names)

    def _unstructured(self, names: list[str], conditions: list[Node]) -> None:
        raw, dimension = self.raw, int(self.base.data[0])
        sections = self.zone.all("Elements_t")
        added = add_sections(raw, sections, self.first, dimension)
        for part in added:
            own = [part.section.name, *self._families(part.section)] if part.section else []
            for name in own + names * (part.dimension == dimension):
                raw.add_to_group(name, part.numbers)
        elements = Labels((part.labels for part in added), "element")
        numbers = joined(part.numbers for part in added)
        for condition in conditions:
            given = next(filter(None, map(condition.get, LISTS + RANGES)), None)
            if given is None:  # a subregion that only names a condition
                continue
            members = given.data.astype(np.int64)
            if given.name in RANGES:
                members = np.arange(members.min(), min(members.max(), 2**26) + 1)
            location = condition.get("GridLocation")
            of_nodes = given.name.startswith("Point") and (
                not location or location.text == "Vertex"
            )
            for name in (condition.name, *self._families(condition)):
                if of_nodes:
                    raw.add_to_node_set(name, members + (self.first - 1))
                else:
                    raw.add_to_group(name, numbers[elements(members)])
