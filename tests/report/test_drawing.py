"""Fields as pixels, and numbers as text."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

from heatseam.fem.elements import lagrange
from heatseam.output.frame import Frame
from heatseam.output.history import column_name
from heatseam.output.layout import Layout
from heatseam.output.series import Series
from heatseam.report.axes import Scale
from heatseam.report.charts import Chart, Line
from heatseam.report.field_plots import raster, surface_mesh
from heatseam.report.field_plots.raster import BLANK, CREASE, LEVELS, Raster
from heatseam.report.field_plots.scene import Domain
from heatseam.report.field_plots.surface_mesh import SurfaceMesh
from heatseam.report.field_plots.viewpoints import eyes_for
from heatseam.report.markup import number
from heatseam.report.surfaces import chained
from heatseam.view import Snapshot


def frame_of(folder, snapshot):
    Series(Layout(folder), "solid").add(0.0, snapshot)
    return Frame(folder / "frames/solid-0000.vtu")


def pixels(surface, shares):
    return Raster(surface.points, surface.triangles, surface.box, (90, 60), surface.spatial).levels(
        shares
    )


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("kind", ["triangle", "quad"])
def test_a_linear_field_fills_its_cell_exactly(tmp_path, kind, order):
    element = lagrange(kind, order)
    cells = [(element.cell_type, np.arange(len(element.nodes))[None])]
    frame = frame_of(tmp_path, Snapshot(element.nodes, cells, {"f": element.nodes @ [0.7, 0.29]}))
    surface = SurfaceMesh.of(frame)
    image = pixels(surface, surface.values(frame, "f"))
    x, y = np.meshgrid((np.arange(90) + 0.5) / 90, 1 - (np.arange(60) + 0.5) / 60)
    inside = (x + y < 1) | (kind == "quad")
    assert np.array_equal(image != BLANK, inside)
    assert image[inside] + 0.5 == pytest.approx(LEVELS * (0.7 * x + 0.29 * y)[inside], abs=0.501)
    assert len(surface.outline) == {"triangle": 3, "quad": 4}[kind]


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("kind", "area"), [("tetra", 1.5 + 0.75**0.5), ("hexahedron", 6)])
def test_a_body_shows_its_near_side(tmp_path, kind, area, order):
    element = lagrange(kind, order)
    cells = [(element.cell_type, np.arange(len(element.nodes))[None])]
    surface = SurfaceMesh.of(frame_of(tmp_path, Snapshot(element.nodes, cells)))
    a, b, c = surface.points[surface.triangles].transpose(1, 0, 2)
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(area)
    seen = surface.seen_along(eyes_for(surface.vectors, up=np.array([0, 1, 0]))[0].axes)
    image = pixels(seen, 0.99 * (element.nodes[surface.nodes] == 0).all(axis=1))  # the far corner
    assert (image[~np.isin(image, [BLANK, CREASE])] % LEVELS == 0).all()
    assert (image != BLANK).mean() > 0.1


def test_cell_values_on_mixed_polygons(tmp_path):
    points = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [2, 0], [2.5, 0.5], [2, 1.0]])
    cells = [("quad", np.array([[0, 1, 2, 3]])), ("polygon", np.array([[1, 4, 5, 6, 2]]))]
    frame = frame_of(tmp_path, Snapshot(points, cells, {}, {"f": np.array([1.0, 3.0])}))
    surface = SurfaceMesh.of(frame)
    assert surface.values(frame, "f").tolist() == [1, 2, 2, 1, 3, 3, 3]
    assert len(surface.outline) == 7
    assert len(surface.mirrored().outline) == 12


def scattered(count):
    """Triangles over the unit square, crowded towards its bottom."""
    inner = np.random.default_rng(count).uniform(0.01, 0.99, (count, 2)) ** [1, 2]
    points = np.concatenate([[[0, 0], [1, 0], [0, 1], [1, 1]], inner])
    return points, [("triangle", Delaunay(points).simplices)]


@pytest.mark.parametrize("count", [30, 20_000])
def test_triangles_of_any_size_leave_no_gap_in_any_batches(tmp_path, monkeypatch, count):
    monkeypatch.setattr(raster, "BATCH", 37)
    monkeypatch.setattr(surface_mesh, "SIEVE_BITS", 3)  # so that many inner edges pass the sieve
    points, cells = scattered(count)
    surface = SurfaceMesh.of(frame_of(tmp_path, Snapshot(points, cells)))
    assert sorted(map(sorted, surface.outline.tolist())) == [[0, 1], [0, 2], [1, 3], [2, 3]]
    x, y = np.meshgrid((np.arange(90) + 0.5) / 90, 1 - (np.arange(60) + 0.5) / 60)
    image = pixels(surface, points @ [0.7, 0.29])
    assert image + 0.5 == pytest.approx(LEVELS * (0.7 * x + 0.29 * y), abs=0.501)


def test_a_layer_stands_out_by_area_though_most_points_lie_in_it(tmp_path):
    points, cells = scattered(3000)
    points[:, 1] **= 3
    layer = points[:, 1] < 0.1
    frame = frame_of(tmp_path, Snapshot(points, cells, {"temperature": 300.0 + 500 * layer}))
    fluid = Domain("fluid", {0.0: tmp_path / "frames/solid-0000.vtu"}, SurfaceMesh.of(frame))
    assert layer.mean() > 0.6
    assert np.array_equal(fluid.heated(0.0), points[layer])


def test_points_are_put_in_order_along_a_curve():
    angles = 5 * np.linspace(0, 1, 60) ** 1.5
    shuffled = np.random.default_rng(0).permutation(angles)
    found = shuffled[chained(np.column_stack([np.cos(shuffled), np.sin(shuffled)]))]
    assert found.tolist() in (angles.tolist(), angles[::-1].tolist())


@pytest.mark.parametrize(
    "ends", [(0, 0), (300, 300 + 1e-12), (299.99, 300.01), (-3e9, 1e8), (1e-9, 3e-9), (0, 7e4)]
)
def test_ticks_are_distinct_and_true(ends):
    scale = Scale.over(np.array(ends, dtype=float))
    shares, labels = zip(*scale.ticks(6), strict=True)
    assert 2 <= len(set(labels)) == len(labels) <= 7
    assert scale.shares([float(x.replace("\u2212", "-")) for x in labels]) == pytest.approx(shares)


def test_a_long_line_stays_small_and_keeps_its_spike():
    y = np.zeros(200_000)
    y[123_457] = 1
    page = Chart("", "", "", [Line("", np.arange(len(y), dtype=float), y)]).html()
    assert len(page) < 20_000
    assert ",8.6 " in page  # of 180 px, with 5 % to spare


def test_numbers():
    shown = [number(x, 3) for x in (0.99996, 1234.5, 0.012345, 2e-7, None, np.nan)]
    assert shown == ["1.00", "1\u202f234", "0.0123", "2.00\u00d710⁻⁷", "\u2013", "\u2013"]


def test_no_column_can_begin_a_formula():
    assert column_name("heat-flow.solid.top-left") == "heat-flow.solid.top-left"
    assert column_name("=1+1") == "'=1+1"
    assert column_name("probes.a;@b\n=c") == "probes.a;'@b\\n=c"
