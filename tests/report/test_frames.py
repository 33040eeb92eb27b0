"""The files of fields, as other readers see them, and as earlier versions wrote them."""

import shutil
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest

from heatseam.fem.elements import lagrange
from heatseam.mesh.formats.vtu import read_vtu
from heatseam.output.frame import Frame, FrameWriter
from heatseam.output.results import Results
from heatseam.output.vtk.cells import CELL_TYPES
from heatseam.report.page import NOT_DRAWN, rebuild
from heatseam.view import Snapshot

EARLIER = Path(__file__).parent / "data/base64-frames"
POINTS = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [2, 0], [2.5, 0.5], [2, 1.0], [3, 0]])
BLOCKS = [
    ("quad", np.array([[0, 1, 2, 3]])),
    ("polygon", np.array([[1, 4, 5, 6, 2]])),
    ("triangle", np.array([[4, 7, 5]])),
]


def written(folder, snapshot, writer=None):
    (writer or FrameWriter()).write(folder / "frame.vtu", snapshot)
    return folder / "frame.vtu"


def test_mixed_cells_and_their_fields_come_back_exactly(tmp_path):
    shift, cells = np.sqrt(POINTS.T).T, np.array([np.pi, np.nan, -1e-300])
    path = written(tmp_path, Snapshot(POINTS, BLOCKS, {"shift": shift}, {"f": cells}))
    mesh, frame = meshio.read(path), Frame(path)
    assert [(b.type, b.data.tolist()) for b in mesh.cells] == [(k, c.tolist()) for k, c in BLOCKS]
    for found in mesh.points, frame["Points"]:
        assert np.array_equal(found, np.column_stack([POINTS, np.zeros(8)]))
    for found in mesh.point_data["shift"], frame["shift"]:
        assert np.array_equal(found, np.column_stack([shift, np.zeros(8)]))
    for found in np.concatenate(mesh.cell_data["f"]), frame["f"]:
        assert np.array_equal(found, cells, equal_nan=True)
    assert frame.on_cells == {"f"}
    assert read_vtu(path.read_bytes()).node_count == 8


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra", "hexahedron"])
def test_meshio_knows_each_element_and_tells_many_fields_apart(tmp_path, kind, order):
    element = lagrange(kind, order)
    fields = {f"f{n}": element.nodes[:, 0] + n for n in range(40)}
    cells = [(element.cell_type, np.arange(len(element.nodes))[None])]
    mesh = meshio.read(written(tmp_path, Snapshot(element.nodes, cells, fields)))
    assert [block.type for block in mesh.cells] == [element.cell_type]
    assert all(np.array_equal(mesh.point_data[name], fields[name]) for name in fields)


def test_vtk_reads_a_frame(tmp_path):
    xml = pytest.importorskip("vtkmodules.vtkIOXML", reason="needs ParaView's library, vtk")
    reader = xml.vtkXMLUnstructuredGridReader()
    snapshot = Snapshot(POINTS, BLOCKS, {"v": POINTS + 1}, {"f": np.arange(3.0)})
    reader.SetFileName(str(written(tmp_path, snapshot)))
    reader.Update()
    grid = reader.GetOutput()
    assert [grid.GetCellType(n) for n in range(3)] == [CELL_TYPES[kind] for kind, _ in BLOCKS]
    assert grid.GetCell(1).GetBounds() == (1, 2.5, 0, 1, 0, 0)
    assert grid.GetPointData().GetArray("v").GetTuple(5) == (3.5, 1.5, 0)
    assert grid.GetCellData().GetArray("f").GetTuple(2) == (2,)


def test_a_writer_follows_a_mesh_that_changes(tmp_path):
    writer = FrameWriter()
    for points, blocks in (POINTS, BLOCKS), (2 * POINTS, BLOCKS), (2 * POINTS, BLOCKS[:1]):
        frame = Frame(written(tmp_path, Snapshot(points, blocks), writer))
        assert np.array_equal(frame["Points"][:, :2], points)
        assert len(frame["types"]) == len(blocks)


def test_a_frame_that_is_cut_short_says_so(tmp_path):
    path = written(tmp_path, Snapshot(POINTS, BLOCKS))
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(ValueError, match="ends within"):
        Frame(path)["Points"]


def test_writing_results_loads_neither_scipy_nor_meshio(tmp_path):
    script = """if True:
        import pathlib, sys, numpy as np
        from heatseam.output import checkpoints, layout, series, summary
        snapshot = series.Snapshot(np.eye(3), [("triangle", np.array([[0, 1, 2]]))])
        series.Series(layout.Layout(pathlib.Path(sys.argv[1])), "fluid").add(0.0, snapshot)
        assert not {"scipy", "meshio"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    assert len(meshio.read(tmp_path / "frames/fluid-0000.vtu").points) == 3


def test_results_with_frames_in_base64_open_whole(tmp_path):
    results = Results.load(shutil.copytree(EARLIER, tmp_path / "run"))
    for name in "fluid", "solid":
        assert list(results.frames(name)) == [0, 2]
        for time, path in results.frames(name).items():
            fields, frame = results.fields(name, time), Frame(path)
            assert b'format="binary"' in path.read_bytes()
            assert np.array_equal(frame["connectivity"], fields.blocks[0][1].ravel())
            assert frame.on_cells == set(fields.cell_data)
            for key, values in {**fields.point_data, **fields.cell_data}.items():
                assert np.array_equal(frame[key], values, equal_nan=True)
    hottest = results.fields("solid").point_data["temperature"].max()
    assert hottest == results.summary["solid-max-temperature"]
    page = rebuild(results.folder)[0].read_text(encoding="utf-8")
    assert NOT_DRAWN not in page
    assert "Flow at t = 2" in page
