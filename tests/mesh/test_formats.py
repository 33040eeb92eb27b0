"""Exodus, CGNS, UNV, XDMF and Fluent files, and plane meshes drawn in other ways."""

import contextlib
from dataclasses import replace

import h5py
import meshio
import numpy as np
import pytest
from scipy.io import netcdf_file

import heatseam
from adapters.errors import InputError
from heatseam.case import check_case, load_case
from heatseam.mesh.files import read_mesh
from heatseam.mesh.geometry import volume
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.topology import cell_facets, find_rows, row_numbers
from tests.mesh.samples import KINDS, box, halves, read_back, shape_of
from tests.mesh.test_real_files import CYLINDER, QUARTER, gmsh  # noqa: F401  (a fixture)
from tests.mesh.writers import deck, gmsh_4, in_space, row
from tests.runs.cases import write
from tests.window.cases import configured, error, half

# Exodus's side for each facet of `SHAPES`.
SIDES = {"triangle": [1, 2, 3], "quad": [1, 2, 3, 4], "tetra": [4, 1, 2, 3]}
SIDES |= {"hexahedron": [5, 6, 1, 2, 3, 4], "wedge": [4, 5, 1, 2, 3], "pyramid": [5, 1, 2, 3, 4]}
EXODUS = {"triangle": "TRI3", "quad": "QUAD4", "tetra": "TETRA", "hexahedron": "HEX8"}
EXODUS |= {"wedge": "WEDGE6", "pyramid": "PYRAMID5"}


def exodus(path, mesh):
    """A block for each kind of cell."""

    def add(name, values):
        for axis, size in enumerate(values.shape):
            file.createDimension(f"{name}_{axis}", size)
        axes = [f"{name}_{axis}" for axis in range(values.ndim)]
        variable = file.createVariable(name, values.dtype, axes)
        variable[:] = values
        return variable

    facets = cell_facets(mesh)
    sides = np.concatenate([SIDES[b.kind] * len(b.corners) for b in mesh.blocks])
    with netcdf_file(path, "w", version=2) as file:
        add("coord", mesh.points.T.copy())
        for number, block in enumerate(mesh.blocks, 1):
            add(f"connect{number}", block.corners.astype("i4") + 1).elem_type = EXODUS[block.kind]
        add("eb_prop1", np.array([10, 20], dtype="i4"))
        add("ss_names", np.array(list(mesh.boundaries), dtype="S33").view("S1").reshape(-1, 33))
        for number, members in enumerate(mesh.boundaries.values(), 1):
            at = find_rows(members, facets.corners)
            add(f"elem_ss{number}", facets.cells[at].astype("i4") + 1)
            add(f"side_ss{number}", sides[at].astype("i4"))
    return path


def fluent(mesh, binary=False, types=None):
    """The regions must be one run of cells each."""

    def section(index, header, rows, dtype):
        if not binary:
            lines = [" ".join(f"{v:x}" if dtype == "<i4" else repr(v) for v in own) for own in rows]
            return f"({index} ({header})(\n{chr(10).join(lines)}\n))\n".encode()
        data = np.concatenate(rows).astype(dtype).tobytes()
        return f"(30{index} ({header})\n(".encode() + data + b")\nEnd of Binary Section 30)\n"

    facets = cell_facets(mesh)
    numbers, order = row_numbers(facets.corners), np.concatenate(list(mesh.regions.values()))
    cell = order.argsort()[facets.cells] + 1
    first = np.unique(numbers, return_index=True)[1]
    other = np.bincount(numbers, cell).astype(int) - cell[first]
    faces = [list(dict.fromkeys(face)) for face in (facets.corners[first] + 1).tolist()]
    table = [[len(f), *f, *sides] for f, *sides in zip(faces, cell[first], other, strict=True)]
    zones = {name: find_rows(own, facets.corners[first]) for name, own in mesh.boundaries.items()}
    text = f'(0 "A mesh :-)")\n(2 {mesh.dimension})\n'.encode()
    text += section(10, f"1 1 {len(mesh.points):x} 1", mesh.points.tolist(), "<f8")
    start = 1
    for zone, (name, members) in enumerate(mesh.regions.items(), 30):
        text += f"(12 ({zone:x} {start:x} {start + len(members) - 1:x} 1 0))\n".encode()
        text += f"(39 ({zone} fluid {name})())\n".encode()
        start += len(members)
    for zone, (name, members) in enumerate((zones | {"inner": np.flatnonzero(other)}).items(), 10):
        kind = (types or {}).get(name, 2 if name == "inner" else 3)
        text += section(
            13, f"{zone:x} 1 {len(members):x} {kind:x} 0", [table[at] for at in members], "<i4"
        )
        text += f"(45 ({zone} wall {name})())\n".encode()
    return text


def node(parent, name, label, data=None):
    group = parent.create_group(name)
    group.attrs["label"] = np.bytes_(label)
    if data is not None:
        is_text = isinstance(data, str)
        group[" data"] = np.frombuffer(data.encode(), np.int8) if is_text else np.asarray(data)
    return group


def structured_cgns(path):
    """Two blocks of 3 by 2 cells side by side, in millimetres."""
    with h5py.File(path, "w") as file:
        node(file, "CGNSLibraryVersion", "CGNSLibraryVersion_t", [4.2])
        base = node(file, "Base", "CGNSBase_t", [2, 2])
        units = "Kilogram", "Millimeter", "Second", "Kelvin", "Radian"
        node(base, "Units", "DimensionalUnits_t", "".join(unit.ljust(32) for unit in units))
        for name, start, end in ("west", 0, 1), ("east", 30 + 1e-11, 4):
            zone = node(base, name, "Zone_t", [[4, 3], [3, 2], [0, 0]])
            node(zone, "ZoneType", "ZoneType_t", "Structured")
            grid = node(zone, "GridCoordinates", "GridCoordinates_t")
            x, y = np.meshgrid(start + np.linspace(0, 30, 4), np.linspace(0, 10, 3))
            node(grid, "CoordinateX", "DataArray_t", x), node(grid, "CoordinateY", "DataArray_t", y)
            condition = node(node(zone, "ZoneBC", "ZoneBC_t"), f"{name}-end", "BC_t", "BCWall")
            node(condition, "PointRange", "IndexRange_t", [[end, 1], [end, 3]])
            node(condition, "FamilyName", "FamilyName_t", "ends")
            links = node(zone, "ZoneGridConnectivity", "ZoneGridConnectivity_t")
            node(links, "link", "GridConnectivity1to1_t", "other")
    return path


@pytest.mark.parametrize("kind", KINDS)
def test_exodus_side_sets_keep_their_names(tmp_path, kind):
    mesh = box(kind, 2)
    found = shape_of(read_mesh(exodus(tmp_path / "mesh.e", mesh)))
    assert (found["cells"], found["boundaries"]) == tuple(shape_of(mesh).values())[:2]
    assert list(found["regions"]) == ["block-10", "block-20"][: len(mesh.blocks)]


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_fluent_zones_keep_their_names(tmp_path, kind, binary):
    mesh = halves(box(kind, 2))
    assert shape_of(read_back(tmp_path, fluent(mesh, binary))) == shape_of(mesh)


def test_structured_cgns_blocks_are_joined(tmp_path, caplog):
    mesh = read_mesh(structured_cgns(tmp_path / "mesh.cgns"))
    assert (len(mesh.points), volume(mesh)) == (21, pytest.approx(6e-4))
    assert shape_of(mesh)["boundaries"]["east-end"] == [(0.06, 0.0025), (0.06, 0.0075)]
    assert (len(mesh.boundaries["ends"]), set(mesh.regions)) == (4, {"west", "east"})
    assert not caplog.text
    with pytest.raises(InputError, match=r"unit of length as 0\.001 m, but `scale` is 0\.01"):
        read_mesh(tmp_path / "mesh.cgns", scale=0.01)


@pytest.mark.parametrize("suffix", ["unv", "cgns"])
@pytest.mark.parametrize(("script", "exact"), [(CYLINDER, 2), (QUARTER, 0.75)], ids=["tet", "hex"])
def test_curved_solids_from_gmsh(gmsh, tmp_path, script, exact, suffix):  # noqa: F811
    (tmp_path / "rod.geo").write_text(script + "Mesh.SecondOrderIncomplete = 1;\n")
    gmsh.open(str(tmp_path / "rod.geo"))
    gmsh.model.mesh.generate(3)
    gmsh.option.setNumber("Mesh.SaveGroupsOfElements", 1)
    for name in "rod.msh", f"rod.{suffix}":
        gmsh.write(str(tmp_path / name))
    mesh, ((side, facets),) = (
        read_mesh(tmp_path / name),
        read_mesh(tmp_path / "rod.msh").boundaries.items(),
    )
    assert volume(mesh) == pytest.approx(exact * np.pi, rel=1e-3)
    assert (len(mesh.boundaries[side]), len(mesh.regions["rod"])) == (len(facets), mesh.cell_count)


def test_the_unit_of_a_universal_file(tmp_path, caplog):
    nodes = [
        f"{n} 1 1 11\n{x}.0D+00 {y}.0D+00 0.0D+00" for n, x, y in ((5, 0, 0), (6, 2, 0), (7, 0, 2))
    ]
    datasets = {
        164: "5mm (milli-newton) 2\n1.0D+03 1.0D+03 1.0D+00\n273.15",
        2411: "\n".join(nodes),
    }
    datasets |= {
        2412: "1 91 1 1 7 3\n5 6 7",
        2467: "1 0 0 0 0 0 0 2\nfoot\n7 5 0 0 7 6 0 0",
        791: "1",
    }
    text = "".join(f"    -1\n{number:6}\n{body}\n    -1\n" for number, body in datasets.items())
    mesh = read_back(tmp_path, text)
    assert (volume(mesh), shape_of(mesh)["boundaries"]) == (
        pytest.approx(2e-6),
        {"foot": [(1e-3, 0)]},
    )
    assert "datasets 791 are not used" in caplog.text


@pytest.mark.parametrize("data", ["XML", "HDF", "Binary"])
@pytest.mark.parametrize("kind", ["mixed", "tetra"])
def test_xdmf_from_meshio(tmp_path, kind, data):
    mesh = box(kind, 2)
    cells = [(block.kind, block.corners) for block in mesh.blocks]
    cells.append(("line" if kind == "mixed" else "triangle", mesh.boundaries["top"]))
    marks = [np.full(len(nodes), 1 + (nodes is cells[-1][1])) for _, nodes in cells]
    meshio.Mesh(mesh.points, cells, cell_data={"f": marks}).write(
        tmp_path / "m.xdmf", data_format=data
    )
    found, exact = shape_of(read_mesh(tmp_path / "m.xdmf")), shape_of(mesh)
    assert found["regions"] == {"f-1": exact["cells"]}
    assert found["boundaries"] == {"f-2": exact["boundaries"]["top"]}


def test_xdmf_with_a_grid_of_facets_as_dolfinx_writes_it(tmp_path):
    mesh = box("triangle", 2)
    item = "<DataItem Format='XML'>{}</DataItem>".format
    text = f"""<?xml version="1.0"?><!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>
    <Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain><Grid Name="mesh">
    <Topology TopologyType="Triangle">{item(row(mesh.blocks[0].corners))}</Topology>
    <Geometry GeometryType="XY">{item(row(mesh.points))}</Geometry>
    <Set Name="foot" SetType="Node">{item(row(mesh.boundaries["bottom"]))}</Set></Grid>
    <Grid Name="facets"><xi:include xpointer="xpointer(/Xdmf/Domain/Grid[@Name='mesh']/Geometry)"/>
    <Topology TopologyType="PolyLine" NodesPerElement="2">{item(row(mesh.boundaries["top"]))}</Topology>
    <Attribute Name="tags" Center="Cell">{item("7 7")}</Attribute></Grid></Domain></Xdmf>"""  # noqa: E501
    sides = shape_of(mesh)["boundaries"]
    found = shape_of(read_back(tmp_path, text))["boundaries"]
    assert found == {"tags-7": sides["top"], "foot": sides["bottom"]}


@pytest.mark.parametrize("options", [("cgns", {}), ("ansys", {"binary": False}), ("ansys", {})])
def test_meshios_own_dialects(tmp_path, options):
    mesh = box("tetra", 2)
    written = meshio.Mesh(mesh.points, [("tetra", mesh.blocks[0].corners)])
    written.write(tmp_path / "mesh", options[0], **options[1])
    assert shape_of(read_mesh(tmp_path / "mesh"))["cells"] == shape_of(mesh)["cells"]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"# vtk DataFile Version 3.0\n", "legacy VTK"),
        (b"$ a comment\nBEGIN BULK\nGRID*   1\n*       0.\n", "Nastran"),
        (b"*KEYWORD\n*NODE\n", "LS-DYNA"),
        (b"/*--*\\\n*/\nFoamFile\n{", "OpenFOAM"),
        (b"ISO-10303-21;\n", "STEP"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"CDF\x05", "CDF-5"),
    ],
)
def test_other_formats_are_named(tmp_path, content, name):
    with pytest.raises(InputError, match=f"{name}.* no format that can be read"):
        read_back(tmp_path, content)


def test_other_hdf5_files_are_not_called_damaged(tmp_path):
    for group, name in ("meshes", "Fluent mesh in HDF5"), ("data0", "belongs to an XDMF file"):
        with h5py.File(tmp_path / "mesh.h5", "w") as file:
            file.create_group(group)
        with pytest.raises(InputError, match=name):
            read_mesh(tmp_path / "mesh.h5")


def test_damage_is_refused_or_leaves_a_sound_mesh(tmp_path):
    mesh, random = halves(box("quad", 2)), np.random.default_rng(0)
    meshio.Mesh(mesh.points, [("quad", mesh.blocks[0].corners)]).write(
        tmp_path / "m.xdmf", data_format="XML"
    )
    paths = exodus(tmp_path / "m.e", mesh), tmp_path / "m.xdmf"
    for whole in fluent(mesh), fluent(mesh, binary=True), *(path.read_bytes() for path in paths):
        for at in random.integers(len(whole), size=120):
            filler = random.choice([b"", b"-", b"7", b"\n", b")", b"ffffff", b"\xff\x7f"])
            with contextlib.suppress(InputError):
                assert volume(read_back(tmp_path, whole[:at] + filler + whole[at + 2 :])) > 0


def pipe(folder, name, content, **keys):
    """Conduction along a tube of radii 1 and 2, or a rod of radius 2, that is 5 long."""
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    material = {"density": 1, "heat-capacity": 1, "conductivity": 1}
    ends = {"left": {"temperature": 305}, "right": {"temperature": 300}}
    mesh = {"file": name, **keys.pop("mesh", {})}
    solid = {"mesh": mesh, "material": material, "boundaries": ends}
    return write(folder, {"time": "steady", "solid": solid, **keys})


def along_x(inner, **names):
    mesh = grid_mesh(Axis([0, 5], [4]), Axis([inner, 2], [2]), names)
    return replace(mesh, regions={"all": np.arange(8)})


def flow(file):
    found = heatseam.run(file, out=file.parent / "out", overwrite=True).summary
    return found["heat-flow"]["solid"]["right"]


def test_an_axis_along_x(tmp_path):
    keys = {"geometry": "axisymmetric", "mesh": {"axis": "x"}}
    assert flow(pipe(tmp_path, "a.msh", gmsh_4(along_x(1)), **keys)) == pytest.approx(3 * np.pi)
    named = gmsh_4(along_x(0, bottom="Axis"))
    with pytest.raises(InputError, match=r"'Axis' along x.*add axis: x"):
        check_case(load_case(pipe(tmp_path, "a.msh", named, geometry="axisymmetric")))
    stated = fluent(along_x(0)).replace(b"wall bottom", b"axis bottom")
    assert load_case(pipe(tmp_path, "a.msh", stated)).keys.geometry == "axisymmetric"
    stated = fluent(along_x(0), types={"bottom": 37})
    assert flow(pipe(tmp_path, "a.msh", stated)) == pytest.approx(4 * np.pi)


def test_a_plane_mesh_in_x_and_z(tmp_path):
    mesh = along_x(1)
    cells = [("quad", mesh.blocks[0].corners)]
    meshio.Mesh(in_space(mesh)[:, [0, 2, 1]], cells).write(tmp_path / "xz.vtu")
    sides = {"left": "z < 1.001", "right": "z > 1.999"}
    file = pipe(tmp_path, "xz.vtu", (tmp_path / "xz.vtu").read_bytes(), mesh={"boundaries": sides})
    assert flow(file) == pytest.approx(25)
    assert "Its x and z are x and y" in check_case(load_case(file))["warnings"][0]


@pytest.mark.parametrize("triangles", [False, True])
def test_one_cell_thick_under_a_plane_configuration(tmp_path, triangles):
    slab = grid_mesh(
        Axis([1, 2], [2]), Axis([0, 1], [2]), triangles=triangles, z=Axis([0, 0.1], [1])
    )
    (tmp_path / "slab.inp").write_text(deck(slab))
    second = half(False) | {"mesh": {"file": "slab.inp"}}
    file = configured(tmp_path, {"solids": {"A": half(True), "B": second}}, relaxation=0.5, end=0.2)
    found = heatseam.run(file, out=tmp_path / "out", coupler="embedded")
    assert error(found, "B") < 1e-3
    assert "one cell thick in z" in found.summary["warnings"][0]
    assert read_mesh(tmp_path / "slab.inp").dimension == 3


def test_one_layer_of_prisms(tmp_path):
    nodes = [
        f"{n}, {x}, {y}, {z}"
        for n, (y, (x, z)) in enumerate(
            [(y, p) for y in (0, 1) for p in ((0, 0), (2, 0), (0, 2))], 1
        )
    ]
    text = "\n".join(["*Node", *nodes, "*Element, type=DC3D6", "1, 1, 2, 3, 4, 5, 6"])
    text += "\n*Surface, name=foot\n1, S3\n*Surface, name=front\n1, S1"
    mesh = read_back(tmp_path, text, plane=True)
    assert (volume(mesh), shape_of(mesh)["boundaries"]) == (2, {"foot": [(1, 0)]})
    assert read_back(tmp_path, text).blocks[0].kind == "wedge"
