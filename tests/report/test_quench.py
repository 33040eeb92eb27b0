"""The figures of a quench against exact histories."""

import numpy as np
import pytest

import heatseam
from heatseam.output.cooling.interpolation import between
from heatseam.output.cooling.quench import Cooling
from tests.runs.cases import grid, write

UPPER, LOWER, START = 1073.15, 773.15, 553.15


def cooled(times, history):
    cooling = Cooling.starting(times[0], np.atleast_1d(history(times[0])), UPPER, LOWER)
    for time in times[1:]:
        cooling = cooling.advanced(time, np.atleast_1d(history(time)))
    return cooling


def figures(times, history):
    return {name: x[0] for name, x in cooled(times, history).fields(START, 0.011).items()}


def gaussian(t):
    return 300 + 850 * np.exp(-((t / 20) ** 2))


def test_long_steps_lose_little_and_errors_fall_fast():
    upper, lower = (20 * np.sqrt(np.log(850 / (level - 300))) for level in (UPPER, LOWER))
    exact = np.array([lower - upper, 850 * np.sqrt(2 / np.e) / 20])

    def miss(steps):
        found = figures(60 * np.linspace(0, 1, steps + 1) ** 1.2, gaussian)
        return np.abs([found["cooling-time"], found["peak-cooling-rate"]] / exact - 1).max()

    assert miss(10) < 0.01  # with up to 200 K in a step
    assert miss(80) < miss(10) / 8**2.5


@pytest.mark.parametrize("steps", [1, 2, 3, 4, 9])
def test_a_straight_fall_is_exact_with_any_number_of_steps(steps):
    found = figures(np.linspace(0, 70, steps + 1), lambda t: UPPER - 10 * t)
    assert found["cooling-time"] == pytest.approx(30)
    assert found["peak-cooling-rate"] == pytest.approx(10)
    assert found["martensite"] == pytest.approx(1 - np.exp(-0.011 * 180))


def test_passages_that_are_not_whole_have_no_time():
    times = np.linspace(0, 10, 6)
    assert np.isnan(figures(times, lambda t: 1000 - 50 * t)["cooling-time"])
    assert np.isnan(figures(times, lambda t: 1100 - 20 * t)["cooling-time"])
    heated = figures(times, lambda t: 300 + 90 * t)
    assert np.isnan(heated["cooling-time"])
    assert heated["peak-cooling-rate"] == heated["martensite"] == 0


def test_heating_quenching_and_tempering():
    def cycle(t):
        return np.interp(t, [0, 100, 120, 200, 300], [300, 1153.15, 1153.15, 353.15, 900])

    found = figures(np.arange(0, 301, 4.0), cycle)
    assert found["cooling-time"] == pytest.approx(30)
    assert found["peak-cooling-rate"] == pytest.approx(10)  # a kink adds nothing
    assert found["martensite"] == pytest.approx(1 - np.exp(-0.011 * 200))
    assert figures(np.arange(9.0), lambda t: 500 - 20 * t)["martensite"] == 0  # never austenite


def test_the_memory_can_be_stored_and_does_not_grow(tmp_path):
    times = np.linspace(0, 60, 21)
    early, late = cooled(times[:7], gaussian), cooled(times, gaussian)
    assert [x.shape for x in early] == [x.shape for x in late]
    np.savez(tmp_path / "kept.npz", **early._asdict())
    restored = Cooling(**np.load(tmp_path / "kept.npz"))
    for time in times[7:]:
        restored = restored.advanced(time, np.atleast_1d(gaussian(time)))
    np.testing.assert_equal(restored.fields(START, 0.011), late.fields(START, 0.011))


def test_interpolation_is_exact_for_a_cubic_and_never_overshoots():
    times, at = np.array([1, 1.3, 2, 2.2, 3, 4]), np.linspace(1, 4, 50)
    values, rates = between(times, times**3, at)
    assert values == pytest.approx(at**3)
    assert rates == pytest.approx(3 * at**2)
    values, _ = between(times, 1.0 * (times > 2.1), at)
    assert (np.diff(values) >= 0).all()


def test_a_slab_with_a_jump_at_its_surface_follows_the_series(tmp_path):
    """The first step is so short that the elements' ringing far exceeds any true rate."""
    half, places = 0.02, {"centre": 0, "middle": 0.01, "near": 0.015}
    case = {
        "time": {"end": 80, "tolerance": 3e-4, "first-step": 1e-7},
        "output": {"frames": 0, "quench": {"martensite-start": "280 degC"}},
        "solid": {
            "mesh": {"grid": grid([0, half], 10, [0, 0.002], 1)},
            "material": {"density": 8000, "heat-capacity": 500, "conductivity": 40},
            "initial": {"temperature": 1150},
            "boundaries": {"right": {"temperature": 300}},
        },
        "probes": {name: [x, 0] for name, x in places.items()},
    }
    results = heatseam.run(write(tmp_path, case))
    fields = results.quench()
    times, roots = np.geomspace(0.05, 80, 2000), (np.arange(200) + 0.5) * np.pi
    decay = roots**2 * 1e-5 / half**2
    for name, x in places.items():
        sizes = 1700 * np.sin(roots) / roots * np.cos(roots * x / half)
        modes = sizes * np.exp(-np.outer(times, decay))
        exact, rates = 300 + modes.sum(axis=1), modes @ decay
        found = results.summary["quench"]["probes"][name]
        crossings = np.interp([-UPPER, -LOWER], -exact, times)
        assert found["cooling-time"] == pytest.approx(np.ptp(crossings), rel=5e-3)
        assert found["peak-cooling-rate"] == pytest.approx(rates.max(), rel=2e-2)
        fraction = 1 - np.exp(-0.011 * (START - exact[-1]))
        assert found["martensite"] == pytest.approx(fraction, abs=2e-3)
        assert results.probe_at(name, times[1500])[0] == pytest.approx(exact[1500], abs=1)
        node = np.linalg.norm(fields["points"] - [x, 0, 0], axis=1).argmin()
        assert {key: fields[key][node] for key in found} == pytest.approx(found, rel=1e-6)
    solid = results.summary["quench"]["solids"]["solid"]
    assert solid["cooling-time"]["everywhere"]
    order = np.argsort(fields["points"][:, 0])
    along = np.unique(fields["points"][order, 0].round(9), return_index=True)
    mean = np.interp(np.linspace(0, half, 999), along[0], fields["martensite"][order][along[1]])
    assert solid["martensite"]["mean"] == pytest.approx(mean.mean(), abs=1e-3)
