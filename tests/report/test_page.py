"""The report of each kind of run."""

import csv
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import heatseam
from heatseam.case import load_case
from heatseam.case.rules.reporting import shown_units
from heatseam.cli import main
from heatseam.output.layout import Layout
from heatseam.output.terminal.text import closing_text
from heatseam.report import page as whole_page
from heatseam.report.field_plots.pictures import HEAT
from heatseam.report.field_plots.raster import LEVELS, palette
from heatseam.running.claim import LAUNCHER, Claim
from heatseam.running.closing import close_run
from heatseam.running.plan import Plan
from tests.report.pages import Page
from tests.runs.cases import CHECKOUT, TUTORIALS, block, channel, grid, summary, write

TITLE = '<script>alert("x")</script> & $\\frac$ </title>'
PROBE = "=1+1;@<img src=x>"


def levels(picture):
    """Each pixel's place on the scale of temperature, or -1."""
    matches = (picture[..., None, :] == palette(HEAT)[:LEVELS]).all(axis=-1)
    return np.where(matches.any(axis=-1), matches.argmax(axis=-1), -1)


@pytest.fixture(scope="module")
def bar(tmp_path_factory):
    """It cools evenly by 10 K/s from 850 C; the sensor reads 3 K too low."""
    folder = tmp_path_factory.mktemp("bar")
    case = block() | {"title": TITLE, "geometry": "axisymmetric", "probes": {PROBE: [0, -0.005]}}
    case["time"] = {"end": 70, "step": 14}
    case["solid"] |= {"initial": {"temperature": "850 degC"}, "source": -2e6, "boundaries": {}}
    case["output"] = {"times": [28], "measured": {PROBE: "sensor.csv"}}
    case["output"]["quench"] = {"martensite-start": "250 degC"}
    rows = "Zeit [min];T [°C]\n0;847\n0,25;697\n0,5;547\n1;247\n2;20\n"
    (folder / "sensor.csv").write_text(rows, encoding="cp1252")
    results = heatseam.run(write(folder, case))
    (folder / "sensor.csv").unlink()
    return results


@pytest.fixture
def copy(bar, tmp_path):
    return shutil.copytree(bar.folder, tmp_path / "moved")


def test_the_outcome_comes_first_and_the_page_needs_no_other_file(bar):
    page = Page(bar.folder)
    order = ["Finished", "150.0 °C", "30.0 s", "10.0 K/s", "66.7 %", "The solid at t = 28 s"]
    order += ["Cooling curves", "Koistinen-Marburger", "Step size", "Energy balance"]
    places = [page.text.index(text) for text in order]
    assert places == sorted(places)
    assert "no ferrite, pearlite or bainite" in page.text
    links = [x for _, given in page.tags for key, x in given.items() if key in ("href", "src")]
    assert links
    assert all(link.startswith("data:image/png") for link in links)
    assert " 30 s at the slowest point" in closing_text(bar.summary, bar.folder)


def test_names_stay_text(bar):
    page = Page(bar.folder)
    assert not {"script", "img"} & {name for name, _ in page.tags}
    assert page.texts.count(TITLE) == 2
    assert PROBE in page.texts
    assert bar.probes[PROBE][-1] == pytest.approx(423.15)
    for path in bar.folder.rglob("*.csv"):
        for separator in ",;":
            header = next(csv.reader(path.read_text().splitlines(), delimiter=separator))
            assert not any(cell.startswith(tuple("=+-@")) for cell in header)


def test_a_measured_curve_is_compared_and_moves_no_step(bar):
    found = bar.summary["measured"][PROBE]
    assert (found["readings"], found["rms"], found["largest"]) == pytest.approx((4, 3, 3))
    assert bar.measured[PROBE]["time"] == pytest.approx([0, 15, 30, 60, 120])
    assert f"{PROBE}, measured" in Page(bar.folder).texts
    assert np.ravel(bar.probe_at(PROBE, 5)) == pytest.approx([1073.15, 10])
    with pytest.raises(heatseam.InputError, match="outside the run"):
        bar.probe_at(PROBE, 71)


def test_the_command_rebuilds_from_the_folder_alone(bar, copy, capsys):
    (copy / "report.html").unlink()
    assert main(["report", str(copy), "--picture", str(copy / "a.png")]) == 0
    assert (copy / "report.html").read_bytes() == bar.report.read_bytes()
    assert (copy / "a.png").read_bytes().startswith(b"\x89PNG")
    assert main(["report", str(copy / "frames")]) == 2
    assert main(["report", str(copy), "--picture", "a.jpg"]) == 2
    assert "holds no summary.json" in capsys.readouterr().err


def test_drawing_imports_nothing_heavy(copy):
    script = f"""import sys, pathlib, heatseam.report.page as page
page.rebuild(pathlib.Path({str(copy)!r}))
assert not {{"matplotlib", "meshio", "scipy"}} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=CHECKOUT)


def test_a_failure_to_draw_loses_nothing(copy, monkeypatch):
    max((copy / "frames").iterdir()).write_text("<VTKFile")
    assert close_run(Layout(copy), ["solid"])["status"] == "done"
    text = Page(copy, whole=False).text
    assert whole_page.NOT_DRAWN in text
    assert "Temperature over time" in text

    monkeypatch.setattr(whole_page, "write_report", lambda _: 1 / 0)
    close_run(Layout(copy), ["solid"])
    assert summary(copy)["status"] == "done"
    assert "report.html was not written" in summary(copy)["warnings"][-1]


def test_a_failed_run_gives_its_cause_first(copy):
    close_run(Layout(copy), ["solid"], cause="The <disk> is full.")
    assert Page(copy).texts[4:6] == ["The run failed", "The <disk> is full."]


def test_a_run_that_wrote_nothing_has_a_report(tmp_path):
    loaded, layout = load_case(write(tmp_path, block())), Layout(tmp_path / "results")
    claim = Claim(layout, LAUNCHER)
    claim.enter(loaded, Plan.make(loaded, "auto"), overwrite=False)
    whole_page.rebuild(layout.root)
    assert "The run has not ended" in Page(layout.root).texts
    with claim.leaving():
        close_run(layout, ["solid"])
    assert "never started" in Page(layout.root).text


def test_the_error_budget_is_shown(copy):
    parts = {"solid": 3e-3, "transfer": -1e-3}
    cycles = [
        {"cycle": n, "value": 400 + n, "estimated-error": 4e-3 / n, "parts": parts}
        | {"unknowns": {"fluid": 100 * n, "solid": 11}}
        for n in (1, 2)
    ]
    goal = cycles[-1] | {"unit": "K", "tolerance": 0.01, "met": True, "cycles": cycles}
    (copy / "summary.json").write_text(json.dumps(summary(copy) | {"goal": goal}))
    whole_page.rebuild(copy)
    page = Page(copy)
    assert "is 0.00200 K: within the tolerance" in page.text
    assert {"transfer", "\u22120.00100", "211", "Refinement"} < set(page.texts)


def test_a_thin_plate_and_its_boundary_layer_fill_the_close_up(tmp_path):
    coarse = {"fluid.mesh.refine": 0.25, "time.end": 2, "output.frames": 0}
    results = heatseam.run(TUTORIALS / "quench-plate", tmp_path, coarse, coupler="embedded")
    page = Page(tmp_path)
    picture = page.picture("Close-up")
    column = levels(picture[:, picture.shape[1] // 2])
    assert (column >= LEVELS - 2).mean() > 0.3  # the plate
    assert ((column > 1) & (column < LEVELS - 2)).mean() > 0.15  # the layer
    assert column[0] <= 1
    assert "is stretched" in page.text
    assert {"Heat flux into the fluid", "Film coefficient", "Coupling sweeps"} < set(page.texts)
    assert results.report.stat().st_size < 300_000

    for path in [*tmp_path.glob("fluid*"), *tmp_path.glob("frames/fluid*")]:
        path.unlink()
    whole_page.rebuild(tmp_path)
    assert "The solid at t = 2 s" in Page(tmp_path).texts


def test_a_non_dimensional_steady_body_has_no_units(tmp_path):
    solid = {
        "mesh": {"grid": grid([0, 2], 3, [0, 1], 2) | {"z": {"points": [0, 1], "cells": [2]}}},
        "material": {"density": 1, "heat-capacity": 1, "conductivity": 1},
        "boundaries": {"left": {"temperature": -5}, "right": {"temperature": 1}},
    }
    results = heatseam.run(write(tmp_path, {"time": "steady", "solid": solid}))
    page, said = Page(results.folder), closing_text(results.summary, results.folder)
    assert results.summary["warnings"] == []
    assert {"\u22122.000", "3.000"} < set(page.texts)
    assert "solid mean         -2\n" in said
    assert not any(unit in page.text + said for unit in ("°C", " C)", " K\n", " W", "(W", "(mm)"))
    picture = page.picture("The solid")
    brightness = picture[len(picture) // 2, picture[len(picture) // 2, :, 3] > 0, :3].sum(axis=1)
    assert brightness[10] > 2 * brightness[-10]  # cold on the left


def test_stress_is_drawn(tmp_path):
    case = block() | {"time": "steady"}
    case["solid"]["boundaries"] = {"left": {"temperature": 400}}
    case["solid"]["stress"] = {
        "youngs-modulus": 2e11,
        "poisson-ratio": 0,
        "expansion": 1e-5,
        "reference-temperature": 300,
        "plane": "stress",
        "boundaries": {"left": {"x": 0}, "right": {"x": 0}, "bottom": {"y": 0}},
    }
    texts = Page(heatseam.run(write(tmp_path, case)).folder).texts
    assert {"200.0 MPa", "Von Mises stress in the steady state", "At most 10.0 µm."} < {
        text.strip() for text in texts
    }


@pytest.mark.parametrize(
    ("changes", "units"),
    [
        ({}, "celsius"),
        ({"solid.initial.temperature": 77}, "celsius"),
        ({"solid.initial.temperature": 0}, "none"),
        ({"solid.initial.temperature": 3}, "none"),
        ({"solid.initial.temperature": 3, "output.units": "kelvin"}, "kelvin"),
    ],
)
def test_units_follow_the_case(tmp_path, changes, units):
    assert shown_units(load_case(write(tmp_path, block()), changes)) == units


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ({"measured": {"wal": {"table": [[0, 300], [1, 200]]}}}, "not a probe.*'wall'"),
        ({"measured": {"wall": 300}}, "expected a table"),
        ({"measured": {"wall": "absent.csv"}}, r"absent\.csv"),
        ({"quench": {"upper": 700}}, "Put upper above lower"),
        ({"quench": {"martensite-rate": 0.01}}, "martensite-start: is missing"),
    ],
)
def test_bad_keys_are_refused(tmp_path, output, message):
    with pytest.raises(heatseam.InputError, match=message):
        load_case(write(tmp_path, channel() | {"output": output}))


def test_doubtful_keys_are_warned_of_and_readings_are_no_stops(tmp_path):
    output = {"quench": {"martensite-start": 280}}
    output["measured"] = {"wall": {"table": [[0, 500], [3, 300], [4, 500], [20, 500]]}}
    case = load_case(write(tmp_path, channel() | {"output": output}))
    assert "write 280 degC" in case.source.warnings[0]
    assert case.time.stops == ()


@pytest.mark.validation
def test_a_browser_prints_the_page_and_runs_no_title(bar, tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no Chromium is on the PATH")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync" + " no-sandbox" * (os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}"]
    options = {"capture_output": True, "text": True, "timeout": 120, "check": True}
    parsed = subprocess.run([*command, "--dump-dom", bar.report.as_uri()], **options).stdout
    assert "&lt;script&gt;" in parsed
    assert "<script" not in parsed
    subprocess.run([*command, f"--print-to-pdf={tmp_path}/a.pdf", bar.report.as_uri()], **options)
    assert (tmp_path / "a.pdf").read_bytes().count(b"/Subtype /Image") >= 3
