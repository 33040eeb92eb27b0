"""The report's streamlines, and its figures of flow and heat transfer."""

import json
import shutil

import numpy as np
import pytest

import heatseam
from heatseam.output.frame import Frame, FrameWriter
from heatseam.output.units import Units
from heatseam.report.field_plots.pictures import View
from heatseam.report.field_plots.scene import Domain, Scene
from heatseam.report.field_plots.surface_mesh import SurfaceMesh
from heatseam.report.markup import number
from heatseam.report.page import rebuild
from heatseam.view import Snapshot
from tests.fluid.tools import box, jittered, mixed, ring
from tests.report.pages import Page
from tests.runs.cases import channel, write


def lines_of(folder, mesh, velocity, mirrored=False):
    """The velocity is given as a function of x and y, and stored by cells."""
    blocks = [(block.kind, block.corners) for block in mesh.blocks]
    centres = np.concatenate([mesh.points[corners].mean(axis=1) for _, corners in blocks])
    fields = {"velocity": np.column_stack(velocity(*centres.T))}
    FrameWriter().write(folder / "f.vtu", Snapshot(mesh.points, blocks, cell_data=fields))
    surface = SurfaceMesh.of(Frame(folder / "f.vtu"))
    domain = Domain("fluid", {0.0: folder / "f.vtu"}, surface.mirrored() if mirrored else surface)
    scene = Scene([domain], mirrored)
    return View(scene, scene.box, Units("none"), {}).streamlines(0.0)


def test_a_vortex_round_a_hole_gives_closed_circles(tmp_path):
    lines = lines_of(tmp_path, ring(1, 3, (20, 120)), lambda x, y: (-y, x))
    assert len(lines) >= 5
    for line in lines:
        assert np.ptp(np.abs(line)) < 0.01
        assert np.unwrap(np.angle(line))[-1] - np.angle(line[0]) == pytest.approx(
            2 * np.pi, abs=0.1
        )


def test_lines_keep_the_stream_function_in_a_stretched_picture_of_an_irregular_mesh(tmp_path):
    mesh = jittered(mixed(box([0, 40], [0, 1], (80, 40))), [0.1, 0.005])
    lines = lines_of(tmp_path, mesh, lambda x, y: (x, -y))
    assert len(lines) > 8
    assert max(np.ptp(line.real * line.imag) for line in lines) < 0.01 * 40
    assert all(line[-1].real > line[0].real for line in lines)


def test_a_jet_on_a_wall_is_mirrored_across_the_axis(tmp_path):
    """Stokes' stream function is r^2 y."""
    lines = lines_of(tmp_path, box([0, 1], [0, 1], (50, 50)), lambda r, y: (r, -2 * y), True)
    assert sum(line[0].real < 0 for line in lines) == len(lines) / 2 > 5
    assert max(np.ptp(line.real**2 * line.imag) for line in lines) < 0.01
    assert all(abs(line[-1].real) > abs(line[0].real) for line in lines)


def test_a_fluid_at_rest_has_no_streamlines(tmp_path):
    assert not lines_of(tmp_path, box([0, 1], [0, 1], (5, 5)), lambda x, y: (1e-14 * x, 0 * y))


@pytest.fixture(scope="module")
def cooled(tmp_path_factory):
    return heatseam.run(write(tmp_path_factory.mktemp("cooled"), channel()))


def rewritten(results, folder, change):
    folder = shutil.copytree(results.folder, folder / "copy")
    (folder / "summary.json").write_text(json.dumps(change(dict(results.summary))))
    rebuild(folder)
    return Page(folder)


def test_the_figures_are_in_the_history_and_on_the_page(cooled):
    summary, page = cooled.summary, Page(cooled.folder)
    wall = cooled.surface("fluid", "bottom")
    excess = (wall["temperature"] - 300) @ wall["area"]
    coefficient, outlet = (
        summary["heat-flow"]["solid"]["top"] / excess,
        summary["fluid-bulk-temperature"]["right"],
    )
    assert cooled.history["film-coefficient.bottom"][-1] == pytest.approx(coefficient, rel=1e-3)
    capacity_rate = 1000 * 0.5 * 0.02
    assert outlet == pytest.approx(300 + summary["heat-flow"]["fluid"]["right"] / capacity_rate)
    shown = [f"{number(cooled.history['pressure-drop'][-1])} Pa", f"{outlet - 273.15:.1f}"]
    assert {*shown, number(summary["film-coefficient"]["bottom"])} <= set(page.texts)
    assert any(attributes.get("class") == "streamlines" for _, attributes in page.tags)


def test_results_without_the_figures_have_a_report(cooled, tmp_path):
    def released(summary):
        new = "film-coefficient", "bulk-temperature", "pressure-drop", "time-control", "regime"
        return {key: value for key, value in summary.items() if not key.endswith(new)}

    page = rewritten(cooled, tmp_path, released)
    assert "Streamlines." in page.text
    assert "Flow and heat transfer" not in page.text
    assert "time control" not in page.text
    assert "Reynolds" not in page.text


def test_the_regime_is_shown(cooled):
    texts = Page(cooled.folder).texts
    assert texts[texts.index("Prandtl number") + 1].split()[0] == "1"
    reynolds = cooled.summary["regime"]["fluid"]["reynolds"]
    assert float(texts[texts.index("Reynolds number") + 1].split()[0]) == pytest.approx(
        reynolds, rel=0.05
    )
    assert "Biot number" in texts


@pytest.mark.parametrize("control", ["all", "heat"])
def test_the_time_control_is_named(cooled, tmp_path, control):
    page = rewritten(cooled, tmp_path, lambda summary: summary | {"time-control": control})
    assert f"(time control: {control})" in page.text
