"""Two slabs in two processes, each with steps of its own."""

import numpy as np
import pytest

from adapters import ExchangeSettings, TimeSettings
from tests.adapters.pair import wait_until
from tests.adapters.slab import Slab
from tests.adapters.test_stage_coupling import monolithic
from tests.window.configurations import ROBIN
from tests.window.pair import Side, configure, couple_all, outcomes, start

LIGHT = {"k": 0.3, "c": 0.5, "film": 1.0, "faces": 2}
HEAVY = {"k": 2.0, "c": 4.0, "heating": 100.0, "faces": 2}
SWAPPED = {"a": ("Temperature",), "b": ("Heat-Flux",)}
MIXED = {"a": ROBIN["A"], "b": ROBIN["B"], "limit": 1e-7}
both_couplers = pytest.mark.parametrize(
    "coupler", ["embedded", pytest.param("precice", marks=pytest.mark.validation)], indirect=True
)


@pytest.fixture(scope="module")
def exact():
    return np.concatenate(monolithic(Slab(**LIGHT), Slab(**HEAVY), 1 / 2000, 2000))


def error(run, exact, swapped=False):
    assert [side.cause for side in run] == [None, None]
    sides = run[::-1] if swapped else run
    return np.abs(np.concatenate([s.records[-1].state.values for s in sides]) - exact).max()


def uneven(count, phase):
    """Steps whose sizes swing between a half and three halves of their mean."""
    share = np.arange(1, count) / count
    stops = share + (np.sin(4 * np.pi * share + phase) - np.sin(phase)) / (8 * np.pi)
    return TimeSettings(1.0, step=1.0, stops=tuple(stops.tolist()))


def test_second_order_with_unequal_changing_substeps(tmp_path, exact):
    runs = [
        (Side(LIGHT, uneven(7 * n, 0)), Side(HEAVY, uneven(5 * n, 2)), {"window": 0.5 / n})
        for n in (2, 4, 8, 16)
    ]
    errors = [error(run, exact) for run in couple_all(tmp_path, runs)]
    order = -np.polyfit(np.log([2, 4, 8, 16]), np.log(errors), 1)[0]
    assert order == pytest.approx(2, abs=0.15)


@both_couplers
def test_every_role_and_scheme_reaches_the_monolithic_solution(tmp_path, exact, coupler):
    time, flipped = TimeSettings(1.0, 2e-5), ExchangeSettings(flip_normal=True)
    light, heavy = Side(LIGHT, time), Side(HEAVY, time)
    points = ExchangeSettings(location="gauss-points")
    common = {"window": 0.25, "limit": 1e-7}
    runs = {
        "Dirichlet first": (light, heavy, common),
        "Neumann first": (heavy, light, common | SWAPPED),
        "Robin": (light, heavy, common | MIXED),
        "no initial data": (light, heavy, common | {"initialize": False}),
        "parallel": (light, heavy, common | {"scheme": "parallel-implicit", "degree": 2}),
        "windows set by A": (heavy, light, common | SWAPPED | {"window": None}),
        "flipped": (light._replace(exchange=flipped), heavy._replace(exchange=flipped), common),
        "at Gauss points": (
            light._replace(exchange=points),
            heavy._replace(exchange=points),
            common,
        ),
        "no substeps": (light, heavy, common | {"window": 0.05, "substeps": False}),
        "explicit": (light, heavy, {"scheme": "serial-explicit", "window": 0.01}),
    }
    results = dict(zip(runs, couple_all(tmp_path, list(runs.values()), coupler), strict=True))
    errors = {name: error(run, exact, runs[name][0] is heavy) for name, run in results.items()}
    assert np.ptp(exact) > 20
    assert errors.pop("explicit") < 0.3  # one window's lag, at 30 K/s
    assert max(errors.values()) < 0.05, errors
    for name, run in results.items():
        given, taken = (side.records[-1].books.interface for side in run)
        straight = name not in ("explicit", "parallel")  # a waveform of degree 1 without lag
        assert given == pytest.approx(-taken, rel=3e-3 if straight else 0.03), name
        for side in run:  # a repeated window leaves no trace in the steps or the books
            times, last = [record.state.time for record in side.records], side.records[-1]
            assert (np.diff(times) > 0).all()
            assert (times[-1], last.steps, side.warnings) == (1.0, len(times) - 1, [])
            stored = last.state.energy - last.books.initial_energy
            assert stored == pytest.approx(-sum(last.books.lost.values()), rel=1e-9)
    steps = [side.records[-1].steps for side in results["Dirichlet first"]]
    assert 4 < min(steps) < max(steps)


def test_heat_flows_from_hot_to_cold_in_every_role(tmp_path):
    time, runs = TimeSettings(0.2, 1e-3), []
    for hot in 0, 1:
        light, heavy = ({"k": k, "c": k, "faces": 1, "start": 300.0} for k in (0.2, 2.0))
        (light, heavy)[hot]["start"] = 400.0
        light, heavy, common = Side(light, time), Side(heavy, time), {"end": 0.2, "limit": 1e-5}
        runs += [(light, heavy, common), (heavy, light, common | SWAPPED)]
        runs += [(light, heavy, MIXED | common), (light, heavy, common | {"initialize": False})]
    for given, run in zip(runs, couple_all(tmp_path, runs), strict=True):
        gains = [s.records[-1].state.energy - s.records[0].state.energy for s in run]
        assert [gain < 0 for gain in gains] == [side.slab["start"] == 400 for side in given[:2]]
        assert gains[0] == pytest.approx(-gains[1], rel=0.05)


@both_couplers
def test_500_windows_end_exactly_on_time(tmp_path, coupler):
    time = TimeSettings(5.0, 1e-2, first_step=0.01, stops=(0.3, 0.575))
    options = {"window": 0.01, "end": 5.0, "limit": 1e-3}
    counted = options | {"ending": '<max-time-windows value="500" />', "scheme": "serial-explicit"}
    runs = [(Side(LIGHT, time), Side(HEAVY, time), given) for given in (options, counted)]
    for run in couple_all(tmp_path, runs, coupler):
        for side in run:
            times = [record.state.time for record in side.records]
            assert (side.cause, times[-1], len(times)) == (None, 5.0, 502)
            assert {0.3, 0.575} <= set(times)
            assert side.records[-1].last


@both_couplers
def test_steady_states(tmp_path, coupler):
    steady = TimeSettings(None)
    sides = Side(LIGHT, steady), Side(HEAVY | {"film": 5.0}, steady)
    options = [
        {"window": 1.0, "initialize": False},
        {"window": None, "ending": '<max-time-windows value="1" />'},
        {"scheme": "serial-explicit", "window": 0.05},
        MIXED | {"window": 0.5, "limit": 1e-10, "iterations": 300},
    ]
    *good, short = couple_all(
        tmp_path, [(*sides, o) for o in [*options, {"window": 1.0, "iterations": 2}]], coupler
    )
    # The mean heating of 50 W/m2 leaves by the film of 5, and through both slabs and the film of 1.
    resistance = 1 / 2.0 + 1 / 0.3 + 1 / 1.0
    for light, heavy in good:
        flow = heavy.records[-1].state.heat_flows["near"]
        assert flow == pytest.approx(50 / (1 + 5 * resistance), rel=1e-5)
        assert light.records[-1].state.heat_flows["far"] == pytest.approx(flow, rel=1e-5)
    assert "did not converge to a steady state" in short[0].cause


def test_a_coupling_that_does_not_converge_says_so(tmp_path):
    time = TimeSettings(0.2, step=0.1)
    hot = HEAVY | {"start": 400.0}
    diverging = Side(hot, time), Side(LIGHT, time), {"end": 0.2, "iterations": 4}
    slow = {"end": 0.2, "iterations": 6, "relaxation": 0.5}
    wrong, short = couple_all(tmp_path, [diverging, (Side(LIGHT, time), Side(hot, time), slow)])
    assert all("did not converge in the window" in side.cause for side in wrong)
    assert [side.cause for side in short] == [None, None]
    assert "ended at <max-iterations>" in short[0].warnings[0]


@pytest.mark.parametrize("victim", [pytest.param(0, marks=pytest.mark.validation), 1])
def test_a_partner_that_dies_is_named(tmp_path, coupler, victim):
    sides = [Side(slab, TimeSettings(1.0, step=0.1)) for slab in (LIGHT, HEAVY)]
    fault = {"fault": (0.5, "die" if victim else "crash")}
    sides[victim] = sides[victim]._replace(slab=sides[victim].slab | fault)
    (run,) = couple_all(tmp_path, [(*sides, {})], coupler)
    assert f"participant {'AB'[victim]} was lost" in run[1 - victim].cause


@pytest.mark.parametrize("coupler", ["precice"], indirect=True)  # tests/embedded has the other
def test_a_partner_that_never_starts_and_the_address_of_one_that_was_killed(tmp_path, coupler):
    sides = [[Side(slab, TimeSettings(1.0, step=0.5))] for slab in (LIGHT, HEAVY)]
    configure(tmp_path, [{"window": 0.5}])
    for name, side, other in zip("AB", sides, "BA", strict=True):
        (lonely,) = outcomes(tmp_path, name, start(tmp_path, name, side, coupler, timeout=0.3))
        assert f'"{other}" did not appear within 0.3 s' in lonely.cause
    killed = start(tmp_path, "B", sides[1], coupler)
    try:
        wait_until(lambda: any(f.stat().st_size for f in tmp_path.glob("0/precice-run/*/*/*")))
    finally:
        killed.kill()
        killed.communicate()
    (run,) = couple_all(tmp_path, [(sides[0][0], sides[1][0], {"window": 0.5})], coupler)
    assert [side.records[-1].state.time for side in run] == [1, 1]
