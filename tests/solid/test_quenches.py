"""Ordinary quenches, as a user writes them: boiling, latent heat, coarse meshes, rates."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import trapezoid
from scipy.optimize import brentq
from scipy.special import erf, erfc, j0, j1, jn_zeros

import heatseam
from adapters.errors import SolveFailed
from adapters.marching import run_alone
from heatseam.case import load_case
from heatseam.fem import linear_solvers as linear
from heatseam.fields import Field
from solid_participant.heat.equations import HeatEquation
from solid_participant.solver import SolidSolver
from tests.mesh.samples import box
from tests.runs.cases import write
from tests.solid.tools import first_stage, material, solid

BOILING_3D = Path(__file__).parents[3] / "shared/cases/ordinary/boiling-3d"
CURVE = [[293, 800], [373, 2000], [450, 15000], [550, 20000], [700, 6000], [750, 500], [1200, 400]]
BOILING = {"convection": {"coefficient": {"table": CURVE, "versus": "T"}, "ambient": "20 degC"}}
STEEL = {"density": 7900, "heat-capacity": 550, "conductivity": 20}


def axis(length, cells, grading=1):
    return {"points": [0, length], "cells": [cells], "grading": [grading]}


def quench(end, axes, boundaries, matter=STEEL, start=1123.15, order=2, **keys):
    body = {"mesh": {"grid": dict(zip("xyz", axes, strict=False))}, "order": order}
    body |= {"material": matter, "initial": {"temperature": start}, "boundaries": boundaries}
    return {"time": {"end": end}, "solid": body} | keys


def film(coefficient):
    return {"convection": {"coefficient": coefficient, "ambient": "20 degC"}}


class Run:
    """In this process, with the probes' last values, the hottest node ever, and all warnings."""

    def __init__(self, case):
        solver, self.hottest, self.warnings = (
            SolidSolver(case.solid_problem(), case.time.end),
            0,
            [],
        )

        def observe(record):
            self.hottest = max(self.hottest, record.state.values.max())
            self.warnings += solver.view.warnings(record.state)

        self.record = run_alone(solver, case.time, observe)
        self.mean = solver.view.mean_temperature(self.record.state)
        self.probes = solver.view.temperatures_at(self.record.state, list(case.probes.values()))


@pytest.fixture
def run(tmp_path):
    return lambda case: Run(load_case(write(tmp_path, case)))


@pytest.mark.validation
@pytest.mark.skipif(not BOILING_3D.exists(), reason="needs the shared cases")
def test_a_bar_boils_in_three_dimensions_as_it_does_in_two():
    found = Run(load_case(BOILING_3D))
    assert found.probes[0] == pytest.approx(337.8, abs=2)
    assert not found.warnings


@pytest.mark.parametrize("direct", [True, False])
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_thin_sheet_follows_its_boiling_curve(run, monkeypatch, dimension, direct):
    """Without a gradient, the time to any temperature is an integral over the curve."""
    if not direct:
        monkeypatch.setattr(linear, "MAX_DIRECT", {2: 0, 3: 0})
    temperature = np.linspace(400, 1123.15, 100_001)
    flux = np.interp(temperature, *np.transpose(CURVE)) * (temperature - 293.15)
    end = float(trapezoid(7900 * 550 * 0.002 / flux, temperature))
    axes = [axis(0.002, 2), axis(0.01, 3), axis(0.01, 2)][:dimension]
    case = quench(end, axes, {"left": BOILING}, STEEL | {"conductivity": 1e5})
    case["time"]["tolerance"] = 1e-5
    assert run(case).mean == pytest.approx(400, abs=1)


@pytest.mark.parametrize("direct", [True, False])
def test_long_fixed_steps_cross_the_leidenfrost_point(run, monkeypatch, direct):
    if not direct:
        monkeypatch.setattr(linear, "MAX_DIRECT", {2: 0, 3: 0})
    axes, sides = [axis(0.0125, 5), axis(0.05, 12)], {"right": BOILING, "top": BOILING}
    case = quench(60, axes, sides, "51CrV4", geometry="axisymmetric", probes={"core": [0, 0]})
    case["time"]["step"] = 1
    assert run(case).probes[0] == pytest.approx(337.8, abs=3)  # it falls 2.5 K in a step


@pytest.mark.parametrize("direct", [True, False])
@pytest.mark.parametrize(("start", "branches"), [(300, [0]), (748.5, [0, 1]), (1200, [1])])
def test_a_steady_heater_settles_on_a_stable_branch(run, monkeypatch, start, branches, direct):
    """Three temperatures pass this flux. The middle one, near 748.5 K, is unstable."""
    if not direct:
        monkeypatch.setattr(linear, "MAX_DIRECT", {2: 0, 3: 0})
    sides = {"left": {"heat-flux": 3e5}, "right": BOILING}
    case = quench(0, [axis(0.001, 4), axis(0.01, 9)], sides, "51CrV4", start)
    case |= {"time": "steady", "probes": {"wet": [0.001, 0.005]}}
    stable = [
        brentq(lambda T: np.interp(T, *np.transpose(CURVE)) * (T - 293.15) - 3e5, *span)
        for span in ((293, 550), (750, 5e3))
    ]
    assert np.abs(np.take(stable, branches) - run(case).probes[0]).min() < 1e-3


def test_a_hopeless_stage_gives_up_after_the_work_of_five_steps(monkeypatch):
    calls, at = [], HeatEquation.at
    monkeypatch.setattr(HeatEquation, "at", lambda *a, **k: calls.append(1) or at(*a, **k))
    solver = solid(box("quad", 3), {}, material(), 1, Field.of("T", lambda T: 1 + T**2))
    solver.solve(first_stage(solver, step=0.01))
    good = len(calls)
    with pytest.raises(SolveFailed):
        solver.solve(first_stage(solver, step=10))  # T - 1 = 10 (1 + T^2) has no root
    assert len(calls) - good <= 5 * 2 * (good + 3)  # two stages a step, and the Jacobian


@pytest.mark.parametrize("density", [8000, "8000 + 0*x", "8000 + 0*t"])
@pytest.mark.parametrize(
    "capacity",
    [
        "500 + where(abs(T - 903.3) < 1, 5e4, 0)",
        "500 + where(abs(T - 903.3) < 0.025, 2e6, 0)",
        "500 + where(abs(T - 903.3 - 50*x) < 0.025, 2e6, 0)",
        "500 + 1e5/(0.002*sqrt(pi)) * exp(-((T - 903.3)/0.002)^2)",
        {"table": [[300, 500], [903.29, 500], [903.3, 10000500], [903.31, 500]], "versus": "T"},
    ],
)
def test_latent_heat_in_a_narrow_band_is_all_released(run, capacity, density):
    """300 kJ/kg leave, of which 100 are latent."""
    matter = {"density": density, "conductivity": 400, "heat-capacity": capacity}
    case = quench(300, [axis(0.001, 2), axis(0.001, 1)], {"left": {"heat-flux": -8000}}, matter)
    case["solid"]["initial"]["temperature"] = 1100
    assert run(case).mean == pytest.approx(700, abs=0.005)


def test_a_freezing_front_follows_neumanns_solution(run):
    matter = {"density": 8000, "conductivity": 30}
    matter["heat-capacity"] = "500 + where(abs(T - 900) < 0.025, 2e6, 0)"
    axes, probes = [axis(0.1, 30, 8), axis(0.004, 1)], {"a": [0.005, 0], "b": [0.03, 0]}
    case = quench(30, axes, {"left": {"temperature": 500}}, matter, 1100, probes=probes)
    front = brentq(
        lambda s: (400 / erf(s) - 200 / erfc(s)) * np.exp(-s * s) - 200 * s * np.pi**0.5, 0.01, 2
    )
    a, b = np.array([0.005, 0.03]) / (2 * np.sqrt(30 * 30 / 4e6))
    exact = [500 + 400 * erf(a) / erf(front), 1100 - 200 * erfc(b) / erfc(front)]
    assert run(case).probes == pytest.approx(exact, abs=1.5)


def graded(length, first):
    """Cells that grow by a third from `first` at the far end."""
    cells = int(np.ceil(np.log(1 + length / first / 3) / np.log(4 / 3)))
    return axis(length, cells, (4 / 3) ** (1 - cells))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("sudden", [film(20000), {"heat-flux": "-5e6*exp(-t)"}])
def test_an_overshoot_is_named_with_a_cell_size_that_removes_it(run, order, sudden):
    def bar(*axes):
        sides = {"right": sudden, "top": sudden}
        return run(quench(3, axes, sides, order=order, geometry="axisymmetric"))

    coarse = bar(axis(0.05, 4), axis(0.1, 8))
    assert f"{coarse.hottest:.5g} K" in coarse.warnings[-1]
    size = float(re.search(r"surface cells (\S+) m thick", coarse.warnings[-1])[1])
    fine = bar(graded(0.05, size), graded(0.1, size))
    assert fine.hottest < 1123.15 + 8.3
    assert not fine.warnings
    assert bar(graded(0.05, 8 * size), graded(0.1, 8 * size)).warnings  # so it asks no absurd size


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("start", "wall"), [(1100, 300), (300, 1100)])
def test_a_jump_at_a_wall_warns_only_if_its_overshoot_lasts(run, order, start, wall):
    def slab(x):
        sides = {"right": {"temperature": wall}}
        return run(quench(30, [x, axis(0.01, 1)], sides, start=start, order=order)).warnings

    size = float(re.search(r"surface cells (\S+) m thick", slab(axis(0.05, 4))[-1])[1])
    assert not slab(graded(0.05, size))


@pytest.mark.parametrize(
    "side",
    [
        {"heat-flux": "2e5*sin(t)"},
        {"convection": {"coefficient": 900, "ambient": "where(t < 9, 1500, 300)"}},
        {"radiation": {"emissivity": 0.9, "ambient": 1800}},
        {"temperature": "1123.15 + 200*sin(t/3)"},
    ],
)
def test_true_heating_beyond_the_start_is_no_overshoot(run, side):
    found = run(quench(20, [axis(0.01, 8), axis(0.01, 1)], {"right": side}))
    assert found.hottest > 1140
    assert not found.warnings


def test_a_coarse_quench_warns_in_its_summary_and_has_a_peak_rate(tmp_path):
    sides = {"right": film(20000), "top": film(20000)}
    case = quench(30, [axis(0.05, 4), axis(0.1, 8)], sides, order=1, geometry="axisymmetric")
    summary = heatseam.run(write(tmp_path, case)).summary
    assert len([text for text in summary["warnings"] if "overshot" in text]) == 1
    assert summary["quench"]["solids"]["solid"]["peak-cooling-rate"]["min"] > 0.1


@pytest.mark.parametrize(("coefficient", "end"), [(50, 600), (130, 300), (1500, 60)])
def test_the_cooling_rate_of_a_bar_follows_the_bessel_series(tmp_path, coefficient, end):
    radius, biot = 0.01, coefficient * 0.01 / 20
    axes, probes = [axis(radius, 6), axis(0.002, 1)], {"core": [0, 0]}
    case = quench(end, axes, {"right": film(coefficient)}, geometry="axisymmetric", probes=probes)
    results = heatseam.run(write(tmp_path, case))
    brackets = zip([0, *jn_zeros(1, 59)], jn_zeros(0, 60), strict=True)
    roots = np.array([brentq(lambda x: x * j1(x) - biot * j0(x), *ends) for ends in brackets])
    decay = roots**2 * 20 / (7900 * 550 * radius**2)
    sizes = 830 * 2 * j1(roots) / (roots * (j0(roots) ** 2 + j1(roots) ** 2))
    times = np.linspace(0.3, end, 6000)
    exact, rates = (
        np.exp(-np.outer(times, decay)) @ (sizes * decay),
        results.probe_at("core", times),
    )
    peak = results.summary["quench"]["probes"]["core"]["peak-cooling-rate"]
    assert peak == pytest.approx(exact.max(), rel=0.01)
    later = slice(exact.argmax(), None)
    assert rates[1][later] == pytest.approx(exact[later], abs=0.015 * peak)
    assert np.abs(np.diff(rates[1])).sum() < 1.01 * np.abs(np.diff(exact)).sum()  # no teeth
    before, after = (results.probe_at("core", results.time[1:-1] + s)[1] for s in (-1e-9, 1e-9))
    assert before == pytest.approx(after, abs=1e-3 * peak)
