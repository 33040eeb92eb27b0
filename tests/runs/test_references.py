"""The conjugate tutorials against OpenFOAM's chtMultiRegionFoam, extrapolated in mesh size."""

import pytest

import heatseam
from tests.runs.cases import TUTORIALS

QUENCHED_MEAN = 708.0  # K at 100 s, +- 0.4
HEATED = {  # (T - 300) / 10 at the probes, +- 0.0003
    "t = 1": [0.3162, 0.3491, 0.3955, 0.4137, 0.4084, 0.3818],
    "steady": [0.4462, 0.4910, 0.5809, 0.6713, 0.7215, 0.7274],
}


@pytest.mark.parametrize(
    ("refine", "margin"), [(1, 2.0), pytest.param(4, 0.8, marks=pytest.mark.validation)]
)
def test_quench_plate(tmp_path, refine, margin):
    overrides = {"fluid.mesh.refine": refine, "solid.mesh.refine": refine}
    results = heatseam.run(TUTORIALS / "quench-plate", tmp_path, overrides)
    summary = results.summary
    assert summary["solid-mean-temperature"] == pytest.approx(QUENCHED_MEAN, abs=margin)
    assert summary["energy"]["solid"]["relative-imbalance"] < 1e-8
    assert summary["stage-solves"]["fluid"] <= 3 * (summary["steps"] + summary["rejected-steps"])
    for time in results.frames("fluid"):
        assert results.fields("fluid", time).cell_data["temperature"].min() > 273 - 0.5


@pytest.mark.validation
@pytest.mark.parametrize("moment", HEATED)
def test_heated_plate(tmp_path, moment):
    overrides = {"time": "steady"} if moment == "steady" else {}
    probes = heatseam.run(TUTORIALS / "heated-plate", tmp_path, overrides).summary["probes"]
    assert [(x - 300) / 10 for x in probes.values()] == pytest.approx(HEATED[moment], abs=0.003)


@pytest.mark.validation
def test_quench_plate_converges_with_the_tolerance(tmp_path):
    def solid(label, changes):
        results = heatseam.run(TUTORIALS / "quench-plate", tmp_path / label, changes)
        return results.fields("solid").point_data["temperature"], results.summary["rejected-steps"]

    exact, _ = solid("exact", {"time.tolerance": 1e-7})
    tolerances = [10.0**-n for n in range(2, 7)]
    # The largest error of any node: in the mean, errors of either sign cancel.
    errors = [abs(solid(str(t), {"time.tolerance": t})[0] / exact - 1).max() for t in tolerances]
    assert errors == sorted(errors, reverse=True)
    # The tolerance bounds a mean over the unknowns in each step, not the worst node at the end.
    assert all(error < 10 * tolerance for error, tolerance in zip(errors, tolerances, strict=True))
    rash, rejected = solid("rash", {"time.first-step": 50})
    assert rejected > 0
    assert rash == pytest.approx(exact, rel=5e-4)
