"""Grids, measures, refinement and selection."""

from dataclasses import replace

import numpy as np
import pytest

from adapters.errors import InputError
from heatseam.mesh.checks import oriented, require_sound, unjoined_contact
from heatseam.mesh.geometry import cell_volumes, contains, outline, volume
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.locate import locate
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.refine import refined
from heatseam.mesh.select import with_boundary
from heatseam.mesh.topology import find_rows, row_numbers
from tests.mesh.samples import KINDS, box, centres, halves, mapped, ring, shape_of


def names_cover_the_outline(mesh):
    found = find_rows(np.concatenate(list(mesh.boundaries.values())), outline(mesh))
    return sorted(found) == list(range(len(outline(mesh))))


@pytest.mark.parametrize("triangles", [False, True])
def test_grid_in_three_dimensions(triangles):
    x, y, z = Axis([0, 1, 3], [1, 3], [1, 4]), Axis([0, 2], [2]), Axis([1, 4], [3])
    mesh = grid_mesh(x, y, {"top": ["lid", "vent"]}, triangles, z=z)
    require_sound(mesh)
    assert volume(mesh) == pytest.approx(18)
    assert names_cover_the_outline(mesh)
    lid, front = (mesh.points[mesh.boundaries[name]].reshape(-1, 3) for name in ("lid", "front"))
    assert [lid.min(axis=0).tolist(), lid.max(axis=0).tolist()] == [[0, 2, 1], [1, 2, 4]]
    assert (front[:, 2] == 4).all()


@pytest.mark.parametrize("triangles", [False, True])
def test_names_follow_the_axis_that_has_as_many_spans(triangles):
    across, z = Axis([0, 1], [2]), Axis([0, 1, 3, 6], [1, 2, 1])
    mesh = grid_mesh(across, across, {"top": ["cold", "hot", "cold"]}, triangles, 2, z)
    hot = mesh.points[mesh.boundaries["hot"]].reshape(-1, 3)
    assert [hot.min(axis=0).tolist(), hot.max(axis=0).tolist()] == [[0, 1, 1], [1, 1, 3]]
    assert names_cover_the_outline(mesh)


@pytest.mark.parametrize("kind", KINDS)
def test_curved_edges_count(kind):
    mesh = mapped(box(kind, 4), ring, curved=True)
    assert volume(mesh) == pytest.approx(0.75 * np.pi, rel=1e-4)
    local = np.full((5, mesh.dimension), 0.4)
    local[:, 0] = [-0.01, 0, 0.5, 1, 1.01]
    assert contains(mesh, ring(local)).tolist() == [False, True, True, True, False]
    mirror = np.array([-1, 1, 1][: mesh.dimension])
    mirrored = mapped(box(kind, 4), lambda points: ring(points) * mirror, curved=True)
    blocks = tuple(oriented(mirrored.points, block) for block in mirrored.blocks)
    assert volume(replace(mirrored, blocks=blocks)) == pytest.approx(volume(mesh))


def test_a_polygon_with_a_notch():
    points = np.array([[0, 0], [2, 0], [2, 2], [1, 0.5], [0, 2]])
    mesh = Mesh(points, (CellBlock("polygon", np.arange(5)[None]),))
    assert (volume(mesh), len(outline(mesh))) == (2.5, 5)
    assert contains(mesh, np.array([[1, 1], [1.9, 1], [1, 0]])).tolist() == [False, True, True]


def test_points_among_very_flat_cells():
    mesh = grid_mesh(Axis([0, 1], [3]), Axis([0, 0.1], [80], [1e4]), triangles=True)
    assert contains(mesh, centres(mesh)).all()
    assert not contains(mesh, np.array([[0.5, -1e-4], [np.nan, 0]])).any()


@pytest.mark.parametrize("factor", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_refinement_keeps_names_regions_and_curves(kind, factor):
    coarse = mapped(halves(box(kind, 2)), ring, curved=True)
    fine = refined(coarse, factor)
    require_sound(fine)
    assert fine.cell_count == coarse.cell_count * factor**coarse.dimension
    assert len(fine.points) == (2 * factor + 1) ** coarse.dimension
    assert names_cover_the_outline(fine)
    assert (fine.points[fine.boundaries["bottom"], 1] == 0).all()

    def near(mesh):
        volumes = np.concatenate([cell_volumes(mesh.points, block) for block in mesh.blocks])
        return volumes[mesh.regions["near"]].sum()

    assert (volume(fine), near(fine)) == pytest.approx((volume(coarse), near(coarse)), rel=1e-12)


def test_sizes_that_are_refused():
    with pytest.raises(InputError, match="whole number"):
        refined(box("quad", 2), 1.5)
    with pytest.raises(InputError, match="limit"):
        refined(box("quad", 2), 10_000)
    with pytest.raises(InputError, match="limit"):
        box("hexahedron", 10_000)


def test_selection_leaves_out_the_corner_triangles_of_other_faces():
    mesh = box("tetra", 2)
    picked = with_boundary(mesh, "two", lambda p: (p[:, 0] == 1) | (p[:, 1] == 0))
    sides = shape_of(picked)["boundaries"]
    assert sides["two"] == sorted(sides["right"] + sides["bottom"])


def test_selection_on_a_circle():
    mesh = mapped(box("triangle", 4), ring)
    picked = with_boundary(mesh, "rim", lambda p: np.abs(np.hypot(*p.T) - 2) < 1e-9)
    sides = shape_of(picked)["boundaries"]
    assert sides["rim"] == sides["right"]
    with pytest.raises(InputError, match="no facet"):
        with_boundary(mesh, "none", lambda p: p[:, 0] > 5)


def test_a_hanging_node_is_noticed():
    points = np.array([[0, 0], [1, 0], [1, 2], [1, 1], [2, 1]], dtype=float)
    corners = np.array([[0, 1, 2], [1, 4, 3], [3, 4, 2]])
    assert "(1, 1)" in unjoined_contact(Mesh(points, (CellBlock("triangle", corners),)))
    assert unjoined_contact(box("mixed", 3)) is None


@pytest.mark.parametrize("kind", ["triangle", "quad", "tetra"])
def test_a_search_within_reach_finds_what_the_full_search_does(kind):
    mesh = mapped(box(kind, 4 if kind == "tetra" else 14), ring, curved=True)
    points = ring(np.random.default_rng(3).uniform(-0.3, 1.3, (400, mesh.dimension)))
    full, near = (locate(mesh.points, *mesh.blocks, points, reach) for reach in (np.inf, 0.02))
    within, inside = full.distance <= 0.02, full.distance < 1e-12
    assert 50 < inside.sum() < within.sum() < len(points) - 50
    np.testing.assert_allclose(near.distance[within], full.distance[within], atol=1e-12)
    assert (near.cells == full.cells)[inside].all()
    assert (near.distance[~within] > 0.02).all()


@pytest.mark.parametrize("width", [1, 2, 3, 4, 8])
@pytest.mark.parametrize("spacing", [1, 10**6, 10**17])
def test_rows_are_numbered_in_order_however_large_their_values(width, spacing):
    rows = np.random.default_rng(5).integers(-1, 4, (300, width)) * spacing
    sets = [[min(row)] * (width - len(set(row))) + sorted(set(row)) for row in rows.tolist()]
    expected = np.unique(sets, axis=0, return_inverse=True)[1]
    assert row_numbers(rows).tolist() == expected.ravel().tolist()


def test_meshes_that_share_a_block_keep_their_own_outlines():
    whole = box("mixed", 2)
    part = replace(whole, blocks=whole.blocks[:1])
    outline(whole)[:] = 0
    assert [len(outline(mesh)) for mesh in (whole, part, whole)] == [8, 6, 8]
    assert outline(whole).any()
