"""What each format can hold, and what is refused."""

import base64
import struct
from dataclasses import replace

import numpy as np
import pytest

from adapters.errors import InputError
from heatseam.mesh import limits
from heatseam.mesh.files import read_mesh
from heatseam.mesh.geometry import volume
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.model import CellBlock
from tests.mesh.samples import box, halves, read_back, shape_of
from tests.mesh.writers import WRITERS, deck, gmsh_2, gmsh_4, su2, vtu_file, vtu_piece

SQUARE = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]])
ASSEMBLY = """*Part, name=Tile
*Node
1, 0., 0.
2, 2.D0,
3, 2., 1.
4, , 1.
*Element, type=CAX4RT
7, 1, 2,
 3, 4
*Elset, elset=Body, generate
1, 9, 1
*Nset, nset=Body, elset=body
*Nset, nset=Base
1, 2
*End Part
*Assembly, name=A
*Instance, name=One, part=Tile
*End Instance
*Instance, name=Two,
 part=TILE
10., 0., 0.
10., 0., 0., 10., 0., 1., 90.
*End Instance
*Elset, elset=_Tip_S2, internal, instance=Two
7
*Surface, type=ELEMENT, name="Hot tip"
_Tip_S2, S2
One.7, S2
*Surface, type=NODE, name=Foot
One.Base, 1.
*End Assembly
*Step
*Include, input=loads-not-needed.inp
"""


def test_instances_sets_and_surfaces_of_an_assembly(tmp_path):
    shape = shape_of(read_back(tmp_path, ASSEMBLY))
    assert shape["cells"] == [(1, 0.5), (9.5, 1)]
    assert shape["boundaries"] == {
        "Hot tip": [(2, 0.5), (9.5, 2)],
        "Base": [(1, 0), (10, 1)],
        "One.Base": [(1, 0)],
        "Two.Base": [(10, 1)],
        "Foot": [(1, 0)],
    }
    assert set(shape["regions"]) == {"One", "Two", "Body", "One.Body", "Two.Body"}


def test_includes(tmp_path):
    mesh = halves(box("hexahedron", 2))
    nodes, _, surfaces = deck(mesh).partition("*Surface")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "all.msh").write_text(nodes + "*include, input=faces.sur")
    (tmp_path / "parts" / "faces.sur").write_text("*Surface" + surfaces)
    read = read_back(tmp_path, "*INCLUDE, INPUT=parts\\all.msh", "job.inp")
    assert shape_of(read) == shape_of(mesh)


def test_midside_nodes_tell_which_edges_a_node_set_means(tmp_path):
    text = """*NODE\n1,0,0\n2,2,0\n3,0,2\n4,1,0\n5,1,1\n6,0,1
    *ELEMENT,TYPE=DC2D6\n1,1,2,3,4,5,6\n*NSET,NSET=legs\n1,2,3,4,6"""
    assert shape_of(read_back(tmp_path, text))["boundaries"] == {"legs": [(0, 1), (1, 0)]}


@pytest.mark.parametrize("kind", ["mixed", "tetra"])
def test_one_file_for_both_domains(tmp_path, kind):
    whole = halves(box(kind, 2))
    near = read_back(tmp_path, gmsh_4(whole), regions=["near"], scale=1e-3)
    assert volume(near) == pytest.approx(0.5 * 1e-3**whole.dimension)
    assert set(near.boundaries) == set(whole.boundaries) - {"right"} | {"interface"}
    assert (near.points[near.boundaries["interface"], 0] == 0.5e-3).all()
    assert list(near.regions) == ["near"]


def test_a_named_inner_line_comes_onto_the_outline(tmp_path):
    whole = replace(halves(box("quad", 2)), boundaries={"seam": np.array([[3, 4]])})
    assert read_back(tmp_path, gmsh_2(whole)).boundaries == {}
    sides = shape_of(read_back(tmp_path, gmsh_2(whole), regions="far"))["boundaries"]
    assert sides == {"seam": [(0.5, 0.25)], "interface": [(0.5, 0.75)]}
    with pytest.raises(InputError, match="Did you mean 'near'"):
        read_back(tmp_path, gmsh_2(whole), regions="Near")


def test_su2_zones(tmp_path):
    mesh = box("quad", 1)
    other = replace(mesh, points=mesh.points + 2)
    text = f"NZONE= 2\nIZONE= 1\n{su2(mesh)}IZONE= 2\n{su2(other)}"
    assert shape_of(read_back(tmp_path, text, regions="zone-2"))["cells"] == [(2.5, 2.5)]


def test_vtu_pieces_of_pixels_are_joined(tmp_path):
    pieces = [vtu_piece(SQUARE + np.array([x, 0, 0]), [8], [range(4)]) for x in (0, 1)]
    tag = '<CellData><DataArray Name="material" type="Int32">4</DataArray></CellData></Piece>'
    mesh = read_back(tmp_path, vtu_file([pieces[0].replace("</Piece>", tag), pieces[1]]))
    assert (len(mesh.points), volume(mesh)) == (6, pytest.approx(2))
    assert shape_of(mesh)["regions"] == {"material-4": [(0.5, 0.5)]}


def test_vtu_polygons(tmp_path):
    house = np.vstack([SQUARE, [0.5, 2, 0]])
    mesh = read_back(tmp_path, vtu_file([vtu_piece(house, [7], [[2, 4, 3, 1, 0]])]))
    assert (mesh.blocks[0].kind, volume(mesh)) == ("polygon", 1.5)


def test_vtu_with_lz4(tmp_path):
    data = SQUARE.astype("<f4").tobytes()  # starts with 14 zeros: one, and a copy 13 long
    block = b"\x19\0\1\0" + b"\xf0" + bytes([len(data) - 14 - 15]) + data[14:]
    header = struct.pack("<4I", 1, len(data), 0, len(block))
    piece = vtu_piece(SQUARE, [8], [range(4)])
    start, end = piece.index("<Points>"), piece.index("</Points>")
    packed = (base64.b64encode(header) + base64.b64encode(block)).decode()
    array = f'<Points><DataArray type="Float32" format="binary">{packed}</DataArray>'
    text = vtu_file([piece[:start] + array + piece[end:]], 'compressor="vtkLZ4DataCompressor"')
    assert np.array_equal(read_back(tmp_path, text).points, SQUARE[:, :2])


def with_centre_at(kind, *place):
    mesh = halves(box(kind, 2))
    points = mesh.points.copy()
    points[len(points) // 2] = place
    return gmsh_2(replace(mesh, points=points))


def with_extra_cell():
    mesh = box("triangle", 1)
    corners = np.vstack([mesh.blocks[0].corners, [0, 3, 4]])
    points = np.vstack([mesh.points, [2, 0]])
    return su2(replace(mesh, points=points, blocks=(CellBlock("triangle", corners),)))


TEXT = gmsh_2(halves(box("quad", 2)))
REFUSED = {
    "inverted": with_centre_at("triangle", 1.2, 0.5),
    "is inverted": with_centre_at("tetra", 0.5, 0.5, 1.3),
    "degenerate": with_centre_at("triangle", 0.5, 0),
    "twisted": with_centre_at("quad", 0.95, 0.95),
    "more than two cells": with_extra_cell(),
    "not finite": with_centre_at("quad", np.nan, 0),
    "plane of constant z": TEXT.replace("0.5 0.5 0.0", "0.5 0.5 0.1"),
    "'0,5' in place of a number": TEXT.replace("0.5", "0,5"),
    "the limit is": TEXT.replace("$Nodes\n9", "$Nodes\n9000000000"),
    "more than it declares": TEXT.replace("$Nodes\n9", "$Nodes\n8"),
    "Gmsh's type 21": TEXT.replace(" 3 2 5 1 ", " 21 2 5 1 "),
    "not version": TEXT.replace("2.2 0 8", "5.0 0 8"),
    "no cells": gmsh_2(box("quad", 2)),
    "no format": "solid cube\nendsolid\n",
    "type C3D7": ASSEMBLY.replace("CAX4RT", "C3D7"),
    "node 5 is used but not defined": ASSEMBLY.replace(" 3, 4", " 3, 5"),
    "node 3 is defined twice": ASSEMBLY.replace("4, , 1.", "3, , 1."),
    "without the 4 nodes": ASSEMBLY.replace(" 3, 4", " 3"),
    "has no end": ASSEMBLY.partition("*End Assembly")[0],
    "set 'Tip'": ASSEMBLY.replace("_Tip_S2, S2", "Tip, S2"),
    "face S5": ASSEMBLY.replace("7, S2", "7, S5"),
    "members of a set": ASSEMBLY.replace("1, 9, 1", "1, 9000000000, 1"),
    "NGEN at line 1": "*NGEN\n1, 9",
    "includes itself": "*include, input=mesh.msh",
    "not there": "*include, input=other.msh",
    "entities": '<!DOCTYPE a [<!ENTITY b "c">]>' + WRITERS["vtu"](box("quad", 1)),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_file_and_the_fault(tmp_path, message):
    with pytest.raises(InputError, match=f"mesh.msh: .*{message}"):
        read_back(tmp_path, REFUSED[message])


def test_missing_and_oversized_files(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cannot be read"):
        read_mesh(tmp_path / "none.msh")
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        read_back(tmp_path, TEXT)
    with limits.limits_times(25):
        assert read_back(tmp_path, TEXT).cell_count == 4


@pytest.mark.parametrize(
    ("rows", "filled", "warns"), [(1, False, True), (1, True, False), (100, False, False)]
)
def test_a_narrow_gap_is_no_fault_if_it_is_filled_or_resolved(
    tmp_path, caplog, rows, filled, warns
):
    mesh = grid_mesh(Axis([0, 1], [1]), Axis([0, 1, 1.02, 2], [rows, 1, rows]))
    cells = np.arange(mesh.cell_count)
    regions = {"streams": np.delete(cells, rows)} | ({"wall": cells[[rows]]} if filled else {})
    read_back(tmp_path, gmsh_2(replace(mesh, regions=regions)), regions="streams")
    assert ("nearly touch" in caplog.text) == warns
