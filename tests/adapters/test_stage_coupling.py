"""Two slabs in two processes."""

import math
from itertools import pairwise

import numpy as np
import pytest

from adapters.settings import IterationSettings, TimeSettings
from tests.adapters.pair import couple, couple_all
from tests.adapters.slab import Slab

AIR = {"k": 0.02, "c": 0.001, "faces": 9, "film": 1.0, "start": None}
STEEL = {"k": 5.0, "c": 3.0, "faces": 21, "start": 900.0, "bend": 2e-4, "heating": 5.0}
WATER = {"k": 1.0, "c": 50.0, "film": 3.0}  # seven times the effusivity of FOAM
FOAM = {"k": 1.0, "c": 1.0, "heating": 50.0}
TIGHT = IterationSettings(tolerance=1e-12)


def monolithic(left, right, step, steps):
    """SDIRK2 on the two slabs as one body, sharing the nodes of the interface."""
    size, shared = len(left.mass), left.near.stop
    numbers = np.arange(size), np.r_[:shared, size : 2 * size - shared]
    picks = [np.eye(2 * size - shared)[nodes] for nodes in numbers]
    sides = list(zip(picks, (left, right), strict=True))
    mass = sum(p.T @ (s.c * s.mass) @ p for p, s in sides)
    loss = sum(p.T @ (s.k * s.stiffness + s.film * s.far_mass) @ p for p, s in sides)
    a = 1 - math.sqrt(0.5)

    def slope(start, time):
        load = sum(p.T @ s.far_inflow(np.zeros(size), time) for p, s in sides)
        return np.linalg.solve(mass + a * step * loss, load - loss @ start)

    values = np.full(len(mass), 300.0)
    for count in range(steps):
        values = values + (1 - a) * step * slope(values, (count + a) * step)
        values = values + a * step * slope(values, (count + 1) * step)
    return [pick @ values for pick in picks]


def final(run):
    return np.concatenate([records[-1].state.values for records in run])


def test_partitioned_equals_monolithic(tmp_path):
    time = TimeSettings(1.0, step=0.25)
    pairs = [(WATER, FOAM, name) for name in ("auto", "robin", "aitken", "iqn-ils")]
    pairs += [(FOAM, WATER, name) for name in ("auto", "none", "constant")]
    pairs += [(WATER | {"responds": False}, FOAM, "auto")]
    runs = [
        (left, right, time, IterationSettings(name, tolerance=1e-13, max_sweeps=200))
        for left, right, name in pairs
    ]
    for (left, right, name), run in zip(pairs, couple_all(tmp_path, runs), strict=True):
        expected = np.concatenate(monolithic(Slab(**left), Slab(**right), 0.25, 4))
        assert np.ptp(expected) > 1
        assert final(run) == pytest.approx(expected, rel=0, abs=1e-9), name


def test_second_order_with_varying_properties_and_data(tmp_path):
    left, right = {"c": 2.0, "bend": 2e-3, "faces": 3}, FOAM | {"bend": 3e-3, "faces": 2}
    runs = [(left, right, TimeSettings(1.0, step=1 / n), TIGHT) for n in (32, 64, 128)]
    changes = [np.abs(a - b).max() for a, b in pairwise(map(final, couple_all(tmp_path, runs)))]
    assert math.log2(changes[0] / changes[1]) == pytest.approx(2, abs=0.1)


def test_error_falls_with_the_tolerance_and_a_long_first_step_is_rejected(tmp_path):
    air, steel = AIR | {"faces": 1}, STEEL | {"faces": 2, "heating": 0.0}
    times = [TimeSettings(100.0, 10.0**-n, first_step=0.5) for n in range(2, 7)]
    times += [TimeSettings(100.0, 1e-4, first_step=50.0)]
    runs = [(air, steel, time) for time in times]
    runs += [(air, steel, TimeSettings(100.0, step=0.5), IterationSettings(tolerance=1e-10))]
    *adaptive, rash, exact = couple_all(tmp_path, runs)
    errors = [
        np.abs(run[1][-1].state.values / exact[1][-1].state.values - 1).max() for run in adaptive
    ]
    assert all(finer < coarser for coarser, finer in pairwise(errors)), errors
    assert all(error < time.tolerance for error, time in zip(errors, times, strict=False))
    assert rash[1][1].rejected_steps > 0
    assert rash[1][1].step < 5
    assert final(rash) == pytest.approx(final(adaptive[2]), rel=1e-4)
    last = adaptive[2][0][-1]
    assert last.stage_solves < 1.5 * 2 * (last.steps + last.rejected_steps)


def test_heat_that_leaves_one_side_enters_the_other(tmp_path):
    plain = IterationSettings("none")
    runs = [
        ({"k": 0.1, "faces": a}, FOAM | {"faces": b, "bias": 0.02}, TimeSettings(1.0, 1e-3), plain)
        for a, b in ((9, 21), (21, 9))
    ]
    for left, right in couple_all(tmp_path, runs):
        assert left[-1].state.flux.min() < 0 < left[-1].state.flux.max()
        assert left[-1].books.interface == pytest.approx(-right[-1].books.interface, rel=1e-11)
        for one, other in zip(left, right, strict=True):
            flows = one.state.heat_flows["near"], -other.state.heat_flows["near"]
            assert flows[0] == pytest.approx(flows[1], rel=0, abs=1e-12 * 300)  # of k T / L
        for side in left[-1], right[-1]:
            gained = side.state.energy - side.books.initial_energy
            assert gained == pytest.approx(-sum(side.books.lost.values()), rel=1e-9)


def test_either_side_may_start_from_the_other(tmp_path):
    time = TimeSettings(1.0, step=1.0)
    runs = [(AIR, STEEL, time), (STEEL, AIR, time), (AIR, AIR, time)]
    one, other, neither = couple_all(tmp_path, runs)
    assert one[0][0].state.values == pytest.approx(900)
    assert other[1][0].state.values == pytest.approx(900)
    assert all("Give one of them initial values" in cause for cause in neither)


def test_steady_with_no_fixed_temperature_in_the_master(tmp_path):
    left, right = couple(tmp_path, AIR, STEEL, TimeSettings(None))
    assert left[-1].state.heat_flows["far"] == pytest.approx(2.5, rel=1e-6)  # all the heating
    mean = Slab(**STEEL).interface.areas @ right[-1].state.temperature
    assert mean == pytest.approx(300 + 2.5 * (1 / 0.02 + 1), rel=1e-7)


def test_bodies_brought_into_contact_share_their_heat(tmp_path):
    run = couple(tmp_path, {"c": 3.0}, {"start": 400.0}, TimeSettings(50.0, 1e-4))
    assert final(run) == pytest.approx(325, abs=0.05)


def test_both_couplers_give_the_same_run(tmp_path, real_precice):
    runs = [
        (AIR, STEEL | {"heating": 0.0}, TimeSettings(12345.678, 1e-3, 50.0, stops=(7.0,))),
        (WATER | {"faces": 9}, FOAM | {"longest": 0.02}, TimeSettings(1.0)),
        (AIR, STEEL, TimeSettings(None)),
    ]
    real, embedded = (couple_all(tmp_path, runs, name) for name in (real_precice, "embedded"))
    for one, other in zip(real, embedded, strict=True):
        assert [r.step for r in one[0]] == [r.step for r in other[0]] == [r.step for r in one[1]]
        assert final(one) == pytest.approx(final(other), rel=0, abs=1e-9)


def test_both_sides_learn_why_a_run_fails(tmp_path, coupler):
    time = TimeSettings(10.0, 1e-3)
    failures = {
        "diverged": (WATER, FOAM, TimeSettings(1.0, 1e-6), IterationSettings("none")),
        "Raise coupling.max-sweeps (now 1)": (AIR, STEEL, time, IterationSettings(max_sweeps=1)),
        "Newton stalled at (0.5, 0.5), 900 °C": (AIR | {"fault": (0, "fail")}, STEEL, time),
        "ZeroDivisionError: a slip": (AIR | {"fault": (5, "crash")}, STEEL, time),
        "a slip of the pen": (AIR, STEEL | {"fault": (5, "crash")}, time),
    }
    outcomes = couple_all(tmp_path, failures.values(), coupler)
    for text, (left, right) in zip(failures, outcomes, strict=True):
        assert text in left
        assert left == right
    for detail in "measured rate", "residuals were", "coupling.acceleration":
        assert detail in outcomes[0][0]


def test_a_partner_that_dies_is_named(tmp_path, coupler):
    victim = int(coupler == "embedded")  # tests/runs kills the other one
    sides = [AIR, STEEL]
    sides[victim] = sides[victim] | {"fault": (0.5, "die")}
    outcome = couple(tmp_path, *sides, TimeSettings(1.0), coupler=coupler)
    assert f"participant {('Left', 'Right')[victim]} was lost" in outcome[1 - victim]
