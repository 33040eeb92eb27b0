"""Cutting a mesh, and joining the pieces again. None of this needs MPI."""

import numpy as np
import pytest

from adapters.errors import InputError
from heatseam.mesh.geometry import cell_centres, outline
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.topology import find_rows
from heatseam.output.frame import Frame, FrameWriter
from heatseam.output.share import Share
from heatseam.output.vtk.pieces import index_text
from heatseam.partition import CUT, WHOLE
from heatseam.ranks.cutting import cut
from heatseam.ranks.parts import Part
from heatseam.view import Snapshot
from tests.mesh.solids import cube

KINDS = ["hexahedron", "hybrid", "polyhedron"]


def corner_sets(mesh):
    return [set(corners) for block in mesh.blocks for corners in block.corners.tolist()]


def snapshot_of(mesh):
    blocks = [(b.kind, b.corners if b.faces is None else b.faces) for b in mesh.blocks]
    return Snapshot(mesh.points, blocks, {"x": mesh.points[:, 0]}, {"centre": cell_centres(mesh)})


@pytest.mark.parametrize("kind", KINDS)
def test_a_part_is_its_cells_and_two_layers_round_them(kind, tmp_path):
    mesh, parts = cube(kind, 6), []
    for part in cut(mesh, 3, halo=2):
        part.write(tmp_path / "part.npz")
        parts.append(Part.read(tmp_path / "part.npz"))
    own, corners = [part.cells[: part.owned] for part in parts], corner_sets(mesh)
    assert sorted(np.concatenate(own)) == list(range(mesh.cell_count))
    assert max(map(len, own)) < 1.1 * mesh.cell_count / 3
    for part, cells in zip(parts, own, strict=True):
        for _ in range(2):
            touched = set().union(*(corners[cell] for cell in cells))
            cells = [cell for cell, each in enumerate(corners) if each & touched]
        assert sorted(part.cells) == cells
        assert [own[rank][at] for rank, at in part.sources] == part.cells[part.owned :].tolist()
        assert cell_centres(part.mesh) == pytest.approx(cell_centres(mesh)[part.cells])
        named = part.mesh.facets(list(part.mesh.boundaries))
        assert sorted(find_rows(named, outline(part.mesh))) == list(range(len(outline(part.mesh))))
        assert set(part.mesh.boundaries) == {*mesh.boundaries, CUT}
    for name in mesh.boundaries:
        rows = np.concatenate([part.facets[name][part.own_facets[name]] for part in parts])
        assert sorted(rows) == list(range(len(mesh.facets([name]))))


def test_the_cut_avoids_the_long_faces_of_thin_cells():
    """By the count of faces alone, the best cut would cross the 8 columns and not the 32 rows."""
    mesh = grid_mesh(Axis([0, 1], [8], [1]), Axis([0, 0.01], [32], [1]), {}, False, 1)
    one, other = (cell_centres(part.mesh)[:, 0] for part in cut(mesh, 2, halo=0))
    assert len(set(one.round(9)) & set(other.round(9))) <= 2


@pytest.mark.parametrize("kind", KINDS)
def test_pieces_are_one_data_set_to_us_and_to_vtk(kind, tmp_path):
    mesh, files = cube(kind, 3), ["0.vtu", "1.vtu", "2.vtu"]
    for file, part in zip(files, cut(mesh, 3, halo=1), strict=True):
        owned = np.arange(len(part.cells)) < part.owned
        share = Share(WHOLE, part.cells, owned, part.cells[owned], part.points, mesh)
        FrameWriter().write(tmp_path / file, piece := share.piece(snapshot_of(part.mesh)))
    (tmp_path / "all.pvtu").write_text(index_text(piece, files))
    FrameWriter().write(tmp_path / "whole.vtu", snapshot_of(mesh))
    joined, whole = (Frame(tmp_path / name).snapshot() for name in ("all.pvtu", "whole.vtu"))
    assert [(k, c.tolist()) for k, c in joined.blocks] == [(k, c.tolist()) for k, c in whole.blocks]
    assert (joined.points == mesh.points).all()
    assert (joined.point_data["x"] == mesh.points[:, 0]).all()
    assert list(joined.cell_data) == ["centre"]
    assert joined.cell_data["centre"] == pytest.approx(cell_centres(mesh))

    reader = pytest.importorskip("vtkmodules.vtkIOXML").vtkXMLPUnstructuredGridReader()
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

    reader.SetFileName(str(tmp_path / "all.pvtu"))
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    data = sizes.GetOutput().GetCellData()
    centres, numbers = (vtk_to_numpy(data.GetArray(name)) for name in ("centre", "cell-number"))
    assert centres[np.argsort(numbers)] == pytest.approx(cell_centres(mesh))
    assert abs(vtk_to_numpy(data.GetArray("Volume"))).sum() == pytest.approx(1)


def test_a_damaged_part_is_refused(tmp_path):
    next(cut(cube("hexahedron", 2), 1, halo=2)).write(path := tmp_path / "part.npz")
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="heatseam partition"):
        Part.read(path)
