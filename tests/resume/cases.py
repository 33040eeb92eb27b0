"""Small cases of some dozens of steps, and what a good resume of one is."""

from xml.etree import ElementTree

import numpy as np
import pytest

from heatseam.output.layout import Layout
from heatseam.output.results import Results
from tests.runs.cases import channel, grid

TOL = 1e-4
OUTPUT = {"times": [7.5], "frames": 4}


def steel(x):
    """It passes from 800 to 500 C, and starts above the range of its properties."""
    return {
        "mesh": {"grid": grid(x, 2, [0, 0.01], 2)},
        "material": "51CrV4",
        "initial": {"temperature": 1320},
        "boundaries": {"left": {"convection": {"coefficient": 4000, "ambient": 300}}},
    }


def alone():
    case = {"time": {"end": 20, "tolerance": TOL}, "solid": steel([0, 0.01]), "output": OUTPUT}
    return case | {"probes": {"core": [0.008, 0.005]}}


def two_solids():
    """The heating jumps, so that steps are rejected and redone in parts of a window."""
    case = alone()
    hot = case.pop("solid")
    hot["boundaries"]["right"] = "interface"
    tile = {
        "mesh": {"grid": grid([0.01, 0.012], 2, [0, 0.01], 3)},
        "order": 1,
        "material": {"density": 2000, "heat-capacity": 500, "conductivity": 2},
        "initial": {"temperature": 1320},
        "source": "3e8 * y / 0.01 if t > 3 and t < 4 else 0",
        "boundaries": {"left": "interface"},
    }
    return case | {"solids": {"hot": hot, "tile": tile}, "coupling": {"dirichlet": "tile"}}


def stream(dirichlet="fluid"):
    time = {"end": 20, "tolerance": TOL, "max-step": 0.5}
    return channel() | {"time": time, "output": OUTPUT, "coupling": {"dirichlet": dirichlet}}


def contents(folder):
    """Every file but the locks."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path: path.read_bytes() for path in files}


def assert_whole(results):
    """No gap and no repeat, in the history and in the series."""
    history, layout = results.history, Layout(results.folder)
    assert results.summary["status"] == "done"
    assert history["steps"].tolist() == list(range(results.summary["steps"] + 1))
    assert np.diff(results.time) == pytest.approx(history["step"][1:], rel=1e-6)
    assert (results.time[0], results.time[-1]) == (0, results.summary["end"])
    assert results.report.exists()
    for name in results.summary["participants"]:
        assert len(layout.history(name).read_text().splitlines()) == len(results.time) + 1
        entries = list(ElementTree.parse(layout.series(name)).iter("DataSet"))
        times = [float(entry.get("timestep")) for entry in entries]
        assert times == sorted(set(times) & set(results.time))
        files = [results.folder / entry.get("file") for entry in entries]
        assert files == list(layout.frames_of(name).values())
        assert 1 <= len(layout.checkpoints_of(name)) <= 4


def warnings_of(results):
    return [text.rpartition("case.yaml")[2] for text in results.summary["warnings"]]


def assert_continued(folder, reference):
    """Returns the largest difference of temperature at the end, over TOL."""
    results = Results.load(folder)
    assert_whole(results)
    summary, expected, worst = results.summary, reference.summary, 0.0
    assert warnings_of(results) == warnings_of(reference)
    assert results.history.keys() == reference.history.keys()
    for name in summary["participants"]:
        assert len(results.frames(name)) == len(reference.frames(name))
        assert 7.5 in results.frames(name)
        ends = [run.fields(name) for run in (results, reference)]
        found, known = ({**end.point_data, **end.cell_data}["temperature"] for end in ends)
        worst = max(worst, np.abs(found / known - 1).max() / TOL)
        books, whole = summary["energy"][name], expected["energy"][name]
        for key in "stored", "generated", "lost":
            assert books[key] == pytest.approx(whole[key], abs=10 * TOL * whole["turnover"])
    for probe, figures in expected["quench"]["probes"].items():
        for name, value in figures.items():
            assert summary["quench"]["probes"][probe][name] == (
                value and pytest.approx(value, 0.01)
            )
    assert worst < 1
    return worst
