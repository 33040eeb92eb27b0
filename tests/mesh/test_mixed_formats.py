"""Prisms, pyramids and polyhedra in every format, as Gmsh and VTK write them where they can."""

from collections import Counter
from dataclasses import replace

import h5py
import meshio
import numpy as np
import pytest

from adapters.errors import InputError
from heatseam.mesh.facets import corner_counts, corner_means
from heatseam.mesh.files import read_mesh
from heatseam.mesh.geometry import cell_centres, volume
from heatseam.mesh.shapes import SHAPES
from heatseam.mesh.topology import cell_facets, find_rows, row_numbers
from tests.mesh.samples import read_back
from tests.mesh.solids import cube, honeycomb, shaken
from tests.mesh.test_formats import exodus, fluent, node
from tests.mesh.test_real_files import gmsh  # noqa: F401  (a fixture)
from tests.mesh.writers import row, vtu_file, vtu_piece

# Hexahedra and prisms side by side, under a box of tetrahedra that pyramids join to them.
HYBRID = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 0.5, 1}; Rectangle(2) = {0.5, 0, 0, 0.5, 1}; Coherence;
Transfinite Curve{:} = 3; Transfinite Surface{1}; Recombine Surface{1};
low[] = Extrude {0, 0, 0.5} { Surface{1, 2}; Layers{2}; Recombine; };
Extrude {0, 0, 0.5} { Surface{low[0], low[6]}; }
Physical Volume("low") = {1, 2}; Physical Volume("high") = {3, 4};
Physical Surface("base") = {1, 2};
Mesh.MeshSizeMax = 0.5;
"""
FOUR_KINDS = {"tetra", "hexahedron", "wedge", "pyramid"}


def bent(points, by=0.2):
    """A shear that keeps volumes, and that `-by` undoes."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.stack([x, y, z + by * (x**2 + x * y)], axis=-1)


def kinds(mesh):
    return sum((Counter({block.kind: len(block.corners)}) for block in mesh.blocks), Counter())


def places(points):
    return sorted(np.round(points + 1e-9, 6).tolist())


def sides(mesh):
    return {name: places(corner_means(mesh.points, own)) for name, own in mesh.boundaries.items()}


def assert_bent_cube(mesh, order):
    assert volume(mesh) == pytest.approx(1, rel=1e-6)
    for block in mesh.blocks if order == 2 else ():
        middles = bent(mesh.points, -0.2)[block.corners[:, SHAPES[block.kind].edges]].mean(axis=2)
        np.testing.assert_allclose(block.midsides, bent(middles), atol=1e-6)


def hybrid(gmsh, folder, order, incomplete=1):  # noqa: F811
    options = f"Mesh.ElementOrder = {order}; Mesh.SecondOrderIncomplete = {incomplete};\n"
    (folder / "cube.geo").write_text(HYBRID + options)
    gmsh.open(str(folder / "cube.geo"))
    gmsh.model.mesh.generate(3)
    tags, points, _ = gmsh.model.mesh.getNodes()
    for tag, point in zip(tags, bent(points.reshape(-1, 3)), strict=True) if order == 2 else ():
        gmsh.model.mesh.setNode(tag, point, [])
    gmsh.write(str(folder / "cube.msh"))
    return read_mesh(folder / "cube.msh")


@pytest.mark.parametrize(("order", "incomplete"), [(1, 1), (2, 1), (2, 0)])
def test_exports_of_gmsh(gmsh, tmp_path, order, incomplete):  # noqa: F811
    first = hybrid(gmsh, tmp_path, order, incomplete)
    assert set(kinds(first)) == FOUR_KINDS
    suffixes = ["msh", "msh2", "med" if incomplete else "cgns"] + ["cgns", "su2", "inp"] * (
        order == 1
    )
    for suffix in suffixes:
        gmsh.write(str(path := tmp_path / f"cube.{suffix}"))
        mesh = read_mesh(path)
        assert_bent_cube(mesh, order)
        assert (kinds(mesh), sides(mesh)["base"]) == (kinds(first), sides(first)["base"]), suffix
        for region in ["low", "high"] * (suffix not in ("su2", "cgns")):
            seam = read_mesh(path, regions=region).boundaries["interface"]
            assert sorted(corner_counts(seam)) == sorted(corner_counts(first.boundaries["base"]))


@pytest.mark.parametrize("suffix", ["unv", "inp"])
def test_curved_prisms_from_gmsh(gmsh, tmp_path, suffix):  # noqa: F811
    """It writes no curved pyramids in these formats."""
    first = hybrid(gmsh, tmp_path, 2)
    gmsh.model.removePhysicalName("high"), gmsh.model.removePhysicalGroups([(3, 2)])
    gmsh.write(str(path := tmp_path / f"cube.{suffix}"))
    mesh = read_mesh(path)
    assert_bent_cube(replace(mesh, blocks=mesh.blocks * 2), 2)  # it is half of the cube
    assert kinds(mesh) == {kind: kinds(first)[kind] for kind in ("wedge", "hexahedron")}


def vtk(name):
    """A new object of this class. All of VTK would take seconds to import."""
    parts = "CommonCore", "CommonDataModel", "IOXML", "IOIOSS"
    modules = (pytest.importorskip(f"vtkmodules.vtk{part}") for part in parts)
    return next(getattr(module, name) for module in modules if hasattr(module, name))()


def vtk_grid(mesh):
    codes = {"tetra": (10, 24), "hexahedron": (12, 25), "wedge": (13, 26), "pyramid": (14, 27)}
    grid, points, known = vtk("vtkUnstructuredGrid"), vtk("vtkPoints"), {}
    points.SetDataTypeToDouble()
    for point in mesh.points:
        points.InsertNextPoint(point)
    for block in mesh.blocks:
        for cell, corners in enumerate(block.corners.tolist()):
            if block.faces is not None:
                faces = [list(dict.fromkeys(face)) for face in block.faces[cell].tolist()]
                stream = [word for face in faces for word in (len(face), *face)]
                grid.InsertNextCell(42, ids([len(faces), *stream]))
                continue
            code = codes[block.kind][block.midsides is not None]
            blank = vtk("vtkGenericCell")
            blank.SetCellType(code)
            nodes = corners + [0] * (blank.GetNumberOfPoints() - len(corners))
            for at in range(len(nodes)):
                blank.GetPointIds().SetId(at, at)
            for edge in range(blank.GetNumberOfEdges() * (block.midsides is not None)):
                start, end, middle = map(blank.GetEdge(edge).GetPointId, range(3))
                if (ends := frozenset([corners[start], corners[end]])) not in known:
                    straight = bent(mesh.points[list(ends)], -0.2).mean(axis=0)
                    known[ends] = points.InsertNextPoint(bent(straight))
                nodes[middle] = known[ends]
            grid.InsertNextCell(code, ids(nodes))
    grid.SetPoints(points)
    return grid


def ids(values):
    listed = vtk("vtkIdList")
    for value in values:
        listed.InsertNextId(value)
    return listed


def vtk_write(writer, path, grid):
    writer = vtk(writer)
    writer.SetFileName(str(path))
    writer.SetInputData(grid)
    writer.Write()
    return path


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("writer", ["vtkXMLUnstructuredGridWriter", "vtkIOSSWriter"])
def test_exports_of_vtk(tmp_path, writer, order):
    """VTK itself says on which edge each midside node lies."""
    mesh = cube("hybrid")
    if order == 2:
        blocks = tuple(replace(block, midsides=np.zeros(0)) for block in mesh.blocks)
        mesh = replace(mesh, points=bent(mesh.points), blocks=blocks)
    found = read_mesh(vtk_write(writer, tmp_path / "cube", vtk_grid(mesh)))
    assert_bent_cube(found, order)
    assert kinds(found) == kinds(mesh)


def test_exodus_sides_of_prisms_and_pyramids(tmp_path):
    mesh = cube("hybrid")
    assert sides(read_mesh(exodus(tmp_path / "cube.e", mesh))) == sides(mesh)


def test_deck_faces_of_prisms_and_pyramids(tmp_path):
    nodes = "1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n5,1,0,1\n6,0,1,1\n7,0.5,-1,0.5"
    cells = "*Element,type=DC3D6\n1,1,2,3,4,5,6\n*Element,type=C3D5\n2,1,2,5,4,7"
    faces = "*Surface,name=a\n1,S2\n1,S4\n*Surface,name=b\n2,S3"
    found = sides(read_back(tmp_path, f"*Node\n{nodes}\n{cells}\n{faces}"))
    assert found["a"] == places(np.array([[1 / 3, 1 / 3, 1], [0.5, 0.5, 0.5]]))
    assert found["b"] == places(np.array([[2.5 / 3, -1 / 3, 0.5]]))


def test_xdmf_from_meshio(tmp_path):
    mesh = cube("hybrid")
    cells = [(block.kind, block.corners) for block in mesh.blocks]
    meshio.Mesh(mesh.points, cells).write(tmp_path / "cube.xdmf")
    found = read_mesh(tmp_path / "cube.xdmf")
    assert (kinds(found), volume(found)) == (kinds(mesh), pytest.approx(1))


def test_quadrilaterals_that_meet_triangles_are_refused(tmp_path):
    corners = np.vstack([SHAPES["hexahedron"].corners, [0.5, 0.5, 2]])
    piece = vtu_piece(corners, [12, 10, 10], [range(8), [4, 5, 6, 8], [4, 6, 7, 8]])
    with pytest.raises(InputError, match=r"quadrilateral at \(0.5, 0.5, 1\) meets triangles"):
        read_back(tmp_path, vtu_file([piece]))


def listed(mesh):
    """Each face once, as a list; each cell's faces; and the table of the faces."""
    facets = cell_facets(mesh)
    numbers = row_numbers(facets.corners)
    table = facets.corners[np.unique(numbers, return_index=True)[1]]
    faces = [list(dict.fromkeys(face)) for face in table.tolist()]
    return faces, [numbers[facets.cells == cell] for cell in range(mesh.cell_count)], table


def streams(mesh):
    faces, cells, _ = listed(mesh)
    return [[len(own), *(w for at in own for w in (len(faces[at]), *faces[at]))] for own in cells]


def old_vtu(path, mesh):
    cells = [
        np.unique(block.corners[at]) for block in mesh.blocks for at in range(len(block.corners))
    ]
    arrays = {
        "faces": row(*streams(mesh)),
        "faceoffsets": row(np.cumsum([*map(len, streams(mesh))])),
    }
    more = "".join(f'<DataArray Name="{n}" type="Int64">{v}</DataArray>' for n, v in arrays.items())
    piece = vtu_piece(mesh.points, [42] * len(cells), cells).replace("</Cells>", f"{more}</Cells>")
    path.write_text(vtu_file([piece]))


def xdmf(path, mesh):
    words = row(*([16, *stream] for stream in streams(mesh)))
    path.write_text(
        f'<Xdmf><Domain><Grid><Topology Type="Mixed"><DataItem>{words}</DataItem></Topology>'
        f"<Geometry><DataItem>{row(mesh.points)}</DataItem></Geometry></Grid></Domain></Xdmf>"
    )


def med(path, mesh):
    faces, cells, _ = listed(mesh)
    own = [faces[at] for cell in cells for at in cell]
    with h5py.File(path, "w") as file:
        group = file.create_group("ENS_MAA/mesh")
        group.attrs["ESP"], group["NOE/COO"] = 3, mesh.points.T.ravel()
        group["MAI/POE/NOD"] = np.concatenate(own) + 1
        group["MAI/POE/IFN"] = np.cumsum([1, *map(len, cells)])
        group["MAI/POE/INN"] = np.cumsum([1, *map(len, own)])


def cgns(path, mesh, style):
    """Of version 3 or 4, or with the cells as the parents of the faces."""
    faces, cells, table = listed(mesh)

    def section(name, code, start, lists):
        own = node(zone, name, "Elements_t", [code, 0])
        node(own, "ElementRange", "IndexRange_t", [start, start + len(lists) - 1])
        words = [[len(each), *each] for each in lists] if style == 3 else lists
        node(own, "ElementConnectivity", "DataArray_t", np.concatenate(words))
        if style != 3:
            node(own, "ElementStartOffset", "DataArray_t", np.cumsum([0, *map(len, lists)]))
        return own

    with h5py.File(path, "w") as file:
        zone = node(node(file, "Base", "CGNSBase_t", [3, 3]), "zone", "Zone_t", [1, 1, 0])
        node(zone, "ZoneType", "ZoneType_t", "Unstructured")
        grid = node(zone, "GridCoordinates", "GridCoordinates_t")
        for axis, values in zip("XYZ", mesh.points.T, strict=True):
            node(grid, f"Coordinate{axis}", "DataArray_t", values)
        polygons = section("faces", 22, 1, [np.add(face, 1) for face in faces])
        if style == "parents":
            parents = np.zeros((2, len(faces)), dtype=int)
            for cell, own in enumerate(cells, 1):
                parents[np.sign(parents[0, own]), own] = cell
            node(polygons, "ParentElements", "DataArray_t", parents)
        else:
            section("cells", 23, len(faces) + 1, [(own + 1) * (-1) ** own for own in cells])
        conditions = node(zone, "ZoneBC", "ZoneBC_t")
        for name, facets in mesh.boundaries.items():
            condition = node(conditions, name, "BC_t", "BCWall")
            node(condition, "GridLocation", "GridLocation_t", "FaceCenter")
            node(condition, "PointList", "IndexArray_t", find_rows(facets, table) + 1)


BY_FACES = {
    "vtk": lambda path, mesh: vtk_write("vtkXMLUnstructuredGridWriter", path, vtk_grid(mesh)),
    "old vtu": old_vtu,
    "xdmf": xdmf,
    "med": med,
    "cgns 3": lambda path, mesh: cgns(path, mesh, 3),
    "cgns 4": lambda path, mesh: cgns(path, mesh, 4),
    "cgns parents": lambda path, mesh: cgns(path, mesh, "parents"),
    "fluent": lambda path, mesh: path.write_bytes(fluent(mesh)),
}


@pytest.mark.parametrize("form", BY_FACES)
def test_polyhedra_with_faces_turned_either_way(tmp_path, form):
    mesh = shaken(honeycomb(), 0.02)
    BY_FACES[form](tmp_path / "mesh", replace(mesh, regions={"all": np.arange(mesh.cell_count)}))
    found = read_mesh(tmp_path / "mesh")
    assert (kinds(found), volume(found)) == (kinds(mesh), pytest.approx(1))
    assert places(cell_centres(found)) == places(cell_centres(mesh))
    if form.startswith(("cgns", "fluent")):
        assert sides(found) == sides(mesh)


@pytest.mark.parametrize("form", ["old vtu", "cgns 4", "fluent"])
def test_standard_cells_are_recognised_by_their_faces(tmp_path, form):
    mesh = shaken(cube("hybrid"))
    BY_FACES[form](tmp_path / "mesh", replace(mesh, regions={"all": np.arange(mesh.cell_count)}))
    found = read_mesh(tmp_path / "mesh")
    assert (kinds(found), volume(found)) == (kinds(mesh), pytest.approx(1))


def test_one_layer_of_polyhedra_is_plane(tmp_path):
    cgns(tmp_path / "mesh", honeycomb(layers=1), 4)
    found = read_mesh(tmp_path / "mesh", plane=True)
    assert (set(kinds(found)), volume(found)) == ({"polygon", "quad"}, pytest.approx(1))
    assert set(found.boundaries) == {"left", "right", "bottom", "top"}


def test_a_notched_cell_is_sound_for_finite_volumes_only(tmp_path):
    corners = SHAPES["hexahedron"].corners.copy()
    corners[[2, 6], :2] = 0.37
    text = vtu_file([vtu_piece(corners, [12], [range(8)])])
    assert volume(read_back(tmp_path, text, finite_volumes=True)) == pytest.approx(0.37)
    with pytest.raises(InputError, match="twisted"):
        read_back(tmp_path, text)
    corners[[4, 5]] = corners[[5, 4]]
    with pytest.raises(InputError, match="twisted"):
        read_back(tmp_path, vtu_file([vtu_piece(corners, [12], [range(8)])]), finite_volumes=True)
