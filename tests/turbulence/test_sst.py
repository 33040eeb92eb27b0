"""The SST model as a user meets it: its inflow, its fields, and runs in time."""

import numpy as np
import pytest
from pytest import approx

import heatseam
from adapters.errors import InputError
from tests.fluid.written import loaded, solved
from tests.runs.cases import channel, write
from tests.turbulence.flows import PLATE, wall_cells

STREAM = """
time: steady
fluid:
  mesh: {grid: {x: {points: [0, 1], cells: [80], grading: [10]}, y: {points: [0, 1], cells: [1]}}}
  turbulence: sst
  material: {density: 2, heat-capacity: 1000, viscosity: 2.0e-5, prandtl: 0.7}
  boundaries:
    left: {type: inlet, velocity: [2, 0], temperature: 300}
    right: outlet
    top: slip
    bottom: slip
"""


@pytest.mark.parametrize(
    ("given", "intensity", "ratio"),
    [
        ({}, 0.05, 10),
        ({"turbulence-intensity": "1 %", "viscosity-ratio": 2}, 0.01, 2),
    ],
)
def test_the_inflows_turbulence_decays_as_behind_a_grid(tmp_path, given, intensity, ratio):
    overrides = {f"fluid__boundaries__left__{key}": value for key, value in given.items()}
    view, state = solved(tmp_path, STREAM, **overrides)
    seen = view.snapshot(state)
    x, k = seen.points[seen.blocks[0][1], 0].mean(axis=1), 1.5 * (2 * intensity) ** 2
    omega = k / (ratio * 1e-5)
    age = 1 + 0.0828 * omega * x / 2
    for name, exact in ("omega", omega / age), ("k", k * age ** (-0.09 / 0.0828)):
        assert seen.cell_data[name][:-1] == approx(exact[:-1], rel=5e-3)  # the outlet has no slope


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("turbulence-intensity", 5, "write 0.05 for 5 %"),
        ("turbulence-intensity", 0, "positive"),
        ("viscosity-ratio", 0, "positive"),
    ],
)
def test_impossible_inflow_is_refused(tmp_path, key, value, words):
    with pytest.raises(InputError, match=f"(?s)left.{key}.*{words}"):
        loaded(tmp_path, STREAM, **{f"fluid__boundaries__left__{key}": value})


def test_a_sudden_start_reaches_the_steady_flow(tmp_path):
    mesh = {"fluid__mesh__grid__y": wall_cells(30)}
    steady = solved(tmp_path, PLATE, **mesh)[1]
    start = {"time": {"end": 30, "tolerance": 1e-2}, "fluid__initial": {"temperature": 300}}
    late = solved(tmp_path, PLATE, **start, **mesh)[1]
    assert late.heat_flows["plate"] == approx(steady.heat_flows["plate"], rel=2e-3)


@pytest.mark.validation
def test_a_coupled_run_resumes_to_the_same_result(tmp_path):
    case = channel()
    case["fluid"]["turbulence"] = "sst"
    case["fluid"]["boundaries"]["left"]["velocity"] = ["40 + 2 * t", 0]
    case["time"] = {"end": 4, "step": 1}
    path = write(tmp_path, case)
    whole = heatseam.run(path, tmp_path / "whole")
    heatseam.run(path, tmp_path / "parts", {"time.end": 2})
    parts = heatseam.run(path, tmp_path / "parts", resume=True)
    assert parts.summary["resumed"] == [2]
    assert parts.probes["wall"][-1] == approx(whole.probes["wall"][-1], abs=0.02)
    for name in "k", "omega":
        found, known = (run.fields("fluid").cell_data[name] for run in (parts, whole))
        assert np.allclose(found, known, rtol=0.01)
