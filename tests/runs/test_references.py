"""The conjugate tutorials against OpenFOAM's chtMultiRegionFoam, extrapolated in mesh size."""

import math

import pytest

import heatseam
from tests.runs.cases import TUTORIALS, channel, write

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
    stages = 2 * (summary["steps"] + summary["rejected-steps"])
    assert summary["stage-solves"]["fluid"] <= 1.5 * stages
    for time in results.frames("fluid"):
        assert results.fields("fluid", time).cell_data["temperature"].min() > 273 - 0.5


@pytest.mark.validation
@pytest.mark.parametrize("moment", HEATED)
def test_heated_plate(tmp_path, moment):
    overrides = {"time": "steady"} if moment == "steady" else {}
    probes = heatseam.run(TUTORIALS / "heated-plate", tmp_path, overrides).summary["probes"]
    assert [(x - 300) / 10 for x in probes.values()] == pytest.approx(HEATED[moment], abs=0.003)


def quenched(folder, changes):
    """The solid's temperatures at the end, their mean, and all results."""
    results = heatseam.run(TUTORIALS / "quench-plate", folder, changes)
    mean = results.summary["solid-mean-temperature"]
    return results.fields("solid").point_data["temperature"], mean, results


@pytest.fixture(scope="module")
def exact(tmp_path_factory):
    return quenched(tmp_path_factory.mktemp("exact"), {"time.tolerance": 1e-7})


@pytest.mark.validation
def test_quench_plate_converges_with_the_tolerance(tmp_path, exact):
    tolerances = [10.0**-n for n in range(2, 7)]
    runs = [quenched(tmp_path / str(t), {"time.tolerance": t}) for t in tolerances]
    worst = [abs(nodes / exact[0] - 1).max() for nodes, _, _ in runs]
    for errors in worst, [abs(mean - exact[1]) for _, mean, _ in runs]:
        assert errors == sorted(errors, reverse=True)
    # The tolerance bounds a mean over the unknowns in each step, not the worst node at the end.
    assert all(error < 10 * tolerance for error, tolerance in zip(worst, tolerances, strict=True))
    nodes, _, rash = quenched(tmp_path / "rash", {"time.first-step": 50})
    assert rash.summary["rejected-steps"] > 0
    assert nodes == pytest.approx(exact[0], rel=5e-4)


@pytest.mark.validation
def test_quench_plate_is_nearly_as_accurate_as_its_steps_fully_iterated(tmp_path, exact):
    nodes, mean, auto = quenched(tmp_path / "auto", {})
    tight = {"coupling.tolerance": 1e-10}
    same_steps = {"time": {"end": 100, "step": 100}, "output.times": auto.time[1:]}
    full_nodes, full_mean, full = quenched(tmp_path / "full", same_steps | tight)
    assert full.time == pytest.approx(auto.time)
    assert abs(nodes - exact[0]).max() <= 2 * abs(full_nodes - exact[0]).max()
    assert abs(mean - exact[1]) <= 2 * abs(full_mean - exact[1])


@pytest.mark.validation
def test_our_two_solvers_are_second_order_in_time_together(tmp_path):
    """With properties that depend on temperature, and boundary data that depend on time."""
    changes = {
        "fluid.material.conductivity": "0.2 * (T / 400)^0.8",
        "fluid.material.viscosity": "2e-4 * (T / 400)^0.7",
        "fluid.boundaries.left.velocity": ["0.5 + 0.2 * sin(t / 4)^2", 0],
        "fluid.boundaries.left.temperature": "300 + 40 * sin(t / 5)^2",
        "solid.material.heat-capacity": "100 + T / 4",
        "solid.material.conductivity": "8 - T / 200",
        "solid.boundaries.bottom.heat-flux": "3000 * sin(t / 3)",
        "coupling.tolerance": 1e-10,
    }
    case, ends = write(tmp_path, channel()), []
    for steps in (16, 32, 64):
        time = {"time": {"end": 20, "step": 20 / steps}}
        results = heatseam.run(case, tmp_path / str(steps), changes | time)
        solid, fluid = results.fields("solid").point_data, results.fields("fluid").cell_data
        ends.append((solid["temperature"], fluid["temperature"]))
    orders = [
        math.log2(abs(coarse - middle).max() / abs(middle - fine).max())
        for coarse, middle, fine in zip(*ends, strict=True)
    ]
    print(f"orders in the solid and the fluid: {orders}")
    assert min(orders) > 1.85
