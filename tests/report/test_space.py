"""Cuts through cells of every kind, the sides from which a part is seen, and its walls."""

import numpy as np
import pytest
from pytest import approx

import heatseam
from heatseam.fem.elements import lagrange
from heatseam.mesh.geometry import cell_centres
from heatseam.output.frame import Frame, FrameWriter
from heatseam.output.wall_frames import write_wall_frames
from heatseam.regime.faces import Faces
from heatseam.regime.recognition.planes import telling_planes
from heatseam.regime.recognition.shapes import Boundaries
from heatseam.report.field_plots import cuts
from heatseam.report.field_plots.cuts import Cut, Plane
from heatseam.report.field_plots.raster import CREASE, Raster
from heatseam.report.field_plots.surface_mesh import SurfaceMesh
from heatseam.report.field_plots.viewpoints import eyes_for
from heatseam.report.page import rebuild
from heatseam.view import Snapshot
from tests.mesh.solids import SOLID_KINDS, cube, shaken
from tests.regime.spaces import AIR, carved, problem
from tests.regime.test_space import FLOOR, SINK, TUNNEL, WALLS, X, ball, box, pins
from tests.report.pages import Page
from tests.runs.cases import write

DIAGONAL = np.array([[1, -1, 0], [1, 1, -2], [1, 1, 1]]) / np.sqrt([[2], [6], [3]])


def frame_of(folder, *parts):
    FrameWriter().write(folder / "frame.vtu", Snapshot(*parts))
    return Frame(folder / "frame.vtu")


def blocks_of(mesh):
    return [(b.kind, b.corners if b.faces is None else b.faces) for b in mesh.blocks]


def cut(frame, plane):
    return Cut.through(frame["Points"], frame.blocks(), plane, bool(frame.on_cells))


@pytest.mark.parametrize("kind", ["hexahedron", "tetra", *SOLID_KINDS])
def test_a_cube_is_cut_in_a_hexagon_and_a_linear_field_stays_exact(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(cuts, "ENTRIES_AT_ONCE", 100)
    mesh = shaken(cube(kind))
    fields = {"f": mesh.points @ [1, 2, 4], "v": mesh.points}
    frame = frame_of(tmp_path, mesh.points, blocks_of(mesh), fields)
    found = cut(frame, Plane(DIAGONAL, 3**0.5 / 2))
    assert abs(found.vectors[:, 2].sum()) == approx(3 * 3**0.5 / 4)
    ends = found.points[found.outline]
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum() == approx(6 / 2**0.5)
    assert found.values(frame, "f") == approx(found.points @ DIAGONAL @ [1, 2, 4])
    assert found.values(frame, "v", 1) == approx(found.points[:, 1])


@pytest.mark.parametrize("kind", ["hexahedron", "hybrid", "polyhedron"])
def test_cell_values_are_those_in_the_plane_and_not_those_of_the_cells_cut(tmp_path, kind):
    mesh = cube(kind, 4)
    frame = frame_of(tmp_path, mesh.points, blocks_of(mesh), {}, {"z": cell_centres(mesh)[:, 2]})
    found = cut(frame, Plane(np.eye(3), 0.49))
    assert found.values(frame, "z") == approx(0.49, abs=1e-12 if kind == "hexahedron" else 0.02)


@pytest.mark.parametrize(
    ("kind", "area", "section"),
    [("tetra", 1.5 + 0.75**0.5, 0.18), ("wedge", 3 + 2**0.5, 0.5), ("hexahedron", 6, 1)],
)
def test_a_second_order_cell_shows_its_middle_nodes(tmp_path, kind, area, section):
    element = lagrange(kind, 2)
    cells = [(element.cell_type, np.arange(len(element.nodes))[None])]
    frame = frame_of(tmp_path, element.nodes, cells, {"f": element.nodes[:, 2] ** 2})
    found = cut(frame, Plane(np.eye(3), 0.4))
    assert np.abs(found.vectors[:, 2]).sum() == approx(section)
    assert found.values(frame, "f") == approx(0.8 * 0.5**2)  # the corners alone would give 0.4
    outside = SurfaceMesh.of(frame).vectors
    assert np.linalg.norm(outside, axis=1).sum() == approx(area)
    assert outside.sum(axis=0) == approx(0)


def test_the_eyes_stand_on_the_wetted_side():
    def eyes(spans, solid, stream=X):
        body = Faces.outline(problem(carved(spans, solid))).named(["body"])
        return eyes_for(-body.vectors, stream=stream)

    first, second = eyes(FLOOR, box(5, 10, 5))  # half a cube, on y = 0 and beside z = 0
    assert (first.words, second.words) == ("from upstream and above", "from downstream and above")
    assert np.sign([first.axes[2], second.axes[2]]).tolist() == [[-1, 1, 1], [1, 1, 1]]
    first, second = eyes(TUNNEL, ball)
    assert first.axes[2] == approx(-second.axes[2])
    (only,) = eyes_for(np.array([[0, 0, -1.0]]), stream=np.array([0, 0, 1.0]))  # a jet's target
    assert only.axes[2, 2] < 0
    assert np.linalg.det(only.axes) == approx(1)


def test_a_step_between_parallel_faces_is_drawn_as_a_line():
    square = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0.0]])
    points = np.vstack([square, square * [0.5, 1, 0] + [0, 0, 0.3]])
    triangles = np.array([[0, 1, 2], [0, 2, 3], [4, 5, 6], [4, 6, 7]])
    image = Raster(points, triangles, square[::2, :2], (40, 40), True).levels(points[:, 2])
    assert np.flatnonzero(image[20, 1:] == CREASE).tolist() == [19]
    assert image[20, 5] > image[20, 30]  # the nearer hides the other


def planes(spans, solid, **types):
    boundaries = Boundaries(problem(carved(spans, solid), **types))
    boundaries.forced_flows(AIR, np.zeros(1))
    found = telling_planes(boundaries, jet=False)["planes"]
    axes = [int(np.abs(plane["normal"]).argmax()) for plane in found]
    return {
        "xyz"[axis]: (round(1e3 * plane["level"] * plane["normal"][axis], 1), plane["mirror"])
        for axis, plane in zip(axes, found, strict=True)
    }


def test_planes_go_through_the_body_or_along_its_mirror():
    half = planes(FLOOR, box(5, 10, 5), **WALLS | {"back": "slip"})
    assert half == {"y": (5, False), "z": (0, True), "x": (0, False)}
    assert list(planes(TUNNEL, box(5, 5))) == ["z"]  # extruded

    def even_rows(x, y, z):
        return pins(x, y, z) & (z < 32)

    level = planes(SINK, even_rows, **WALLS)["z"][0]  # the middle lies between two rows
    assert min(abs(level - 12), abs(level - 20)) < 0.5


def test_a_walls_frame_holds_each_row_at_its_own_face(tmp_path):
    fluid = problem(cube("hybrid"))
    faces = Faces.outline(fluid).named(["bottom"])
    table = {"x": faces.centres[:, 0], "f": faces.centres @ [1, 0, 7]}
    write_wall_frames(tmp_path, fluid, {"bottom": table}, {"bottom": "wall.csv"})
    frame = Frame(tmp_path / "wall.vtu")
    assert [kind for kind, _ in frame.blocks()] == ["triangle", "quad"]
    centres = np.concatenate([frame["Points"][own].mean(axis=1) for _, own in frame.blocks()])
    assert frame["f"] == approx(centres @ [1, 0, 7])
    assert SurfaceMesh.of(frame, spatial=True).vectors.sum(axis=0) == approx([0, -1, 0])


def test_a_heated_duct_is_shown_by_cuts_and_from_within(tmp_path):
    grid = {"x": (40, 8), "y": (4, 4), "z": (8, 4)}
    grid = {name: {"points": [0, size], "cells": [cells]} for name, (size, cells) in grid.items()}
    sides = {"left": {"type": "inlet", "velocity": [0.3, 0, 0], "temperature": 300}}
    sides |= {"right": "outlet", "back": "symmetry", "top": "wall", "front": "wall"}
    sides |= {"bottom": {"type": "wall", "temperature": 320}}
    fluid = {"mesh": {"grid": grid, "scale": "mm"}, "material": "air", "boundaries": sides}
    case = {"time": "steady", "fluid": fluid, "probes": {"sensor": [0.02, 0.002, 0]}}
    results = heatseam.run(write(tmp_path, case))
    assert results.summary["regime"]["fluid"]["length"] == approx(2 * 4 * 16 / 20 * 1e-3)
    page = Page(results.folder)
    light = page.picture("Temperature, plane of symmetry z = 0 mm")[..., :3].sum(axis=2)
    assert light[2, 5] > light[2, -5] > light[-2, -5]  # it warms downstream, and from below
    light = page.picture("Flow, cut at x = 20 mm")[..., :3].sum(axis=2)
    assert light[len(light) // 2, 2] < light[len(light) // 2, -2]  # fastest at the mirror
    film = page.picture("Film coefficient, from upstream and above")
    light = np.median(
        np.ma.array(film[..., :3].sum(axis=2), mask=film[..., 3] == 0)[:, 8:12].compressed()
    )
    assert light < np.median(film[film[..., 3] > 0, :3].sum(axis=1))  # highest at the inlet
    assert {"sensor", "z (mm)", "Surface temperature"} < set(page.texts)
    assert ("path", "streamlines") in [(tag, given.get("class")) for tag, given in page.tags]
    assert rebuild(results.folder, tmp_path / "poster.png")[1].stat().st_size > 3000
