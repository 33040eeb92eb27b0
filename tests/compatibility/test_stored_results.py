"""Results that release 0.1.0 wrote still open, report and resume, and its summary keys remain."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import heatseam
from heatseam.output.results import Results

RELEASED = Path(__file__).with_name("released")


@pytest.fixture
def copy(tmp_path):
    return lambda name: shutil.copytree(RELEASED / name, tmp_path / name)


def keys(summary, prefix=""):
    found = {prefix + key for key in summary}
    for key, value in summary.items():
        if isinstance(value, dict):
            found |= keys(value, f"{prefix}{key}.")
    return found


@pytest.mark.parametrize(("name", "middle"), [("quench", 815.43), ("steady", 314.55)])
def test_stored_results_open_whole(name, middle):
    results = Results.load(RELEASED / name / "stored")
    assert results.summary == json.loads((results.folder / "summary.json").read_text())
    assert results.probes["middle"][-1] == pytest.approx(middle, abs=0.01)
    wall = results.surface("fluid", "bottom")
    flow = results.history["heat-flow.fluid.bottom"][-1]
    assert wall["heat-flux"] @ wall["area"] == pytest.approx(flow)
    hottest = results.fields("solid").point_data["temperature"].max()
    assert hottest == pytest.approx(results.summary["solid-max-temperature"])
    for time in results.frames("fluid"):
        assert {"temperature", "velocity", "pressure"} <= set(
            results.fields("fluid", time).cell_data
        )


def test_a_stored_quench_gives_its_curves_and_figures():
    results = Results.load(RELEASED / "quench/stored")
    temperature, rate = results.probe_at("middle", [0, 10, 20])
    assert temperature[[0, 2]] == pytest.approx([1123.15, 815.43], abs=0.01)
    assert 5 < rate[1] < 25
    assert results.quench()["peak-cooling-rate"].min() == pytest.approx(19.37, abs=0.01)


@pytest.mark.parametrize(("name", "middle"), [("quench", "542.3"), ("steady", "41.4")])
def test_stored_results_are_reported(copy, name, middle):
    folder = copy(name) / "stored"
    command = [sys.executable, "-m", "heatseam", "report", folder]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert middle in page
    assert "not be drawn" not in page


def test_a_stored_run_resumes_to_what_the_release_reached(copy):
    case = copy("quench")
    results = heatseam.run(case, case / "stored", {"time.end": 40}, resume=True)
    assert results.summary["resumed"] == [20]
    assert results.summary["solid-mean-temperature"] == pytest.approx(533.3, abs=1)


@pytest.mark.parametrize("name", ["quench", "steady"])
def test_a_new_run_has_the_released_keys_and_result(tmp_path, name):
    old, new = Results.load(RELEASED / name / "stored"), heatseam.run(RELEASED / name, tmp_path)
    assert keys(old.summary) - keys(new.summary) == set()
    assert set(old.history) - set(new.history) == set()
    drop = abs(old.probes["middle"][-1] - (1123.15 if name == "quench" else 293.15))
    assert new.probes["middle"][-1] == pytest.approx(old.probes["middle"][-1], abs=0.005 * drop)
