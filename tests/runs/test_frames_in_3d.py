"""Frames of mixed cells, as VTK reads them and as we do."""

import numpy as np
import pytest

from heatseam.output.frame import Frame, FrameWriter
from heatseam.output.vtk import cells as vtk_cells
from heatseam.view import Snapshot

CUBE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]
POINTS = np.array([*CUBE, [0.5, 0.5, 2]], dtype=float)
NONE = [-1] * 4
BOX = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
ROOF = [[4, 7, 6, 5], [4, 5, 8, 8], [5, 6, 8, 8], [6, 7, 8, 8], [7, 4, 8, 8], NONE]
BLOCKS = [
    ("hexahedron", np.arange(8)[None]),
    ("polyhedron", np.array([ROOF, BOX, ROOF])),
    ("wedge", np.array([[0, 1, 3, 4, 5, 7]])),
    ("pyramid", np.array([[4, 5, 6, 7, 8]])),
    ("polyhedron", np.array([BOX])),
    ("tetra", np.array([[0, 1, 3, 4]])),
]
VOLUMES = np.array([1, 1 / 3, 1, 1 / 3, 1 / 2, 1 / 3, 1, 1 / 6])


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(vtk_cells, "CHUNK", 2)
    snapshot = Snapshot(POINTS, BLOCKS, {"a<b": POINTS}, {"volume": VOLUMES})
    FrameWriter().write(tmp_path / "frame.vtu", snapshot)
    return tmp_path / "frame.vtu"


def test_vtk_finds_every_cell_s_volume(path):
    xml = pytest.importorskip("vtkmodules.vtkIOXML")
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

    reader, sizes = xml.vtkXMLUnstructuredGridReader(), vtkCellSizeFilter()
    reader.SetFileName(str(path))
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    grid = sizes.GetOutput()
    assert abs(vtk_to_numpy(grid.GetCellData().GetArray("Volume"))) == pytest.approx(VOLUMES)
    assert [grid.GetCell(n).GetNumberOfFaces() for n in range(8)] == [6, 5, 6, 5, 5, 5, 6, 4]


def test_a_frame_gives_back_its_snapshot(path):
    read = Frame(path).snapshot()
    assert [(kind, cells.tolist()) for kind, cells in read.blocks] == [
        (kind, cells.tolist()) for kind, cells in BLOCKS
    ]
    assert (read.points == POINTS).all() and (read.point_data["a<b"] == POINTS).all()
    assert list(read.cell_data) == ["volume"] and (read.cell_data["volume"] == VOLUMES).all()
