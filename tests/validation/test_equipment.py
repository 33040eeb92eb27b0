"""Streams and radiation in coupled runs, against exact values and the textbook's formulas."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import heatseam
from heatseam.fields import STEFAN_BOLTZMANN as SIGMA

GAP = """
time: {end: 300}
fluid:
  mesh: {grid: {x: {points: [0, 0.02], cells: [4]}, y: {points: [0, 0.01], cells: [2]}}}
  material: {density: 0.001, heat-capacity: 1000, conductivity: 0.05, viscosity: 1.0e-5}
  initial: steady
  boundaries:
    left: interface
    right: {type: wall, temperature: 300, radiation: {emissivity: 0.6, enclosure: true}}
    top: symmetry
    bottom: symmetry
solid:
  mesh: {grid: {x: {points: [-0.004, 0], cells: [2]}, y: {points: [0, 0.01], cells: [1]}}}
  material: {density: 8000, heat-capacity: 500, conductivity: 5000}
  initial: {temperature: 1200}
  boundaries:
    right: {type: interface, radiation: {emissivity: 0.9, enclosure: true}}
"""


def test_the_exchanger_follows_effectiveness_and_ntu(run, compare):
    results = run("counterflow-exchanger")
    oil, water = (results.summary["streams"][name] for name in ("oil", "water"))
    films = (
        0.004 * oil["bulk-film-coefficient"]["bore"],
        0.005 * water["bulk-film-coefficient"]["outside"],
    )
    resistance = (sum(1 / film for film in films) + np.log(5 / 4) / (2 * 15)) / (np.pi * 2)
    least, ratio = 0.001 * 2000, 0.001 * 2000 / (0.0015 * 4180)
    fading = np.exp(-(1 - ratio) / (resistance * least))
    duty = (1 - fading) / (1 - ratio * fading) * least * 75
    compare("Counterflow exchanger: duty, W", results, water["heat-duty"], duty, rel=0.03)
    assert oil["heat-duty"] == pytest.approx(-water["heat-duty"], rel=1e-4)
    assert oil["bulk-temperature"]["oil-out"] == pytest.approx(363.15 - duty / least, abs=2)
    assert np.isfinite(results.fields("fluid").cell_data["temperature"]).all()


@pytest.mark.parametrize("dirichlet", ["fluid", "solid"])
def test_a_plate_cools_across_a_gap_as_its_radiation_says(tmp_path, dirichlet):
    pytest.importorskip("embreex")

    def radiated(plate):
        return SIGMA * (plate**4 - 300**4) / (1 / 0.9 + 1 / 0.6 - 1)

    def rate(_, plate):
        return -(radiated(plate) + 2.5 * (plate - 300)) / 16000

    exact = solve_ivp(rate, (0, 300), [1200], rtol=1e-9).y[0, -1]
    (tmp_path / "case.yaml").write_text(GAP)
    summary = heatseam.run(tmp_path, overrides={"coupling.dirichlet": dirichlet}).summary
    assert summary["solid-mean-temperature"] == pytest.approx(exact, abs=0.5)
    assert summary["radiation"]["right"] == pytest.approx(0.01 * radiated(exact), rel=0.005)
    assert summary["energy"]["interface"]["relative-imbalance"] < 1e-3


@pytest.mark.validation
def test_the_inner_bars_of_a_batch_cool_last(run):
    summary = run("bar-batch").summary
    probes, radiation = summary["probes"], summary["radiation"]
    assert probes["corner"] + 30 < probes["side"] < probes["centre"] - 15
    assert abs(sum(radiation.values())) < 1e-10 * abs(radiation["surface"])
    assert summary["energy"]["interface"]["relative-imbalance"] < 1e-3
    assert summary["warnings"] == []
