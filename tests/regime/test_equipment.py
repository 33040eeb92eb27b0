"""Several streams, periodic flows, reservoirs, outer walls, enclosures and layers."""

import math

import pytest
from pytest import approx

from heatseam.case import load_case
from heatseam.regime.assessment import assess
from heatseam.regime.wording import regime_rows
from tests.regime.test_flow import AIR, channel
from tests.regime.tools import axis, fluid, keys_of, plate, regime, slab, wall
from tests.runs.cases import CHECKOUT, write

EXCHANGER = CHECKOUT / "tutorials/counterflow-exchanger/case.yaml"


def test_each_stream_has_its_own_numbers_and_warnings():
    found = regime(EXCHANGER)
    streams = found["fluid"]["streams"]
    bore = 2 * load_case(EXCHANGER).fluid_problem().streams["oil"].mesh.points[:, 0].max()
    assert streams["oil"]["reynolds"] == approx(4 * 1e-3 / (math.pi * bore * 0.02), rel=0.01)
    assert streams["water"]["prandtl"] == approx(8.9e-4 * 4180 / 0.61)
    assert streams["water"]["bulk-temperature"] == approx(288.15)
    assert keys_of(found) == []
    assert "water: Reynolds number" in dict(regime_rows(found, True))
    fast = regime(EXCHANGER, None, {"fluid.boundaries.water-in.mass-flow": 0.3})
    assert "fluid.turbulence" in keys_of(fast)
    assert all(text.endswith("(Stream: water.)") for text in fast["fluid"]["warnings"])


def test_a_stream_is_judged_on_its_own_computed_temperatures():
    case = load_case(
        EXCHANGER, {"fluid.materials.water": "air", "fluid.boundaries.water-in.mass-flow": 1e-4}
    )
    sums = {"stream.oil/low": 300, "stream.oil/high": 600, "stream.water/low": 288}
    assert keys_of(assess(case, {"fluid": sums | {"stream.water/high": 320}})) == []
    assert keys_of(assess(case, {"fluid": sums | {"stream.water/high": 590}})) == ["fluid.model"]


def periodic_pipe(drive):
    sides = {"left": "axis", "right": wall(20), "bottom": {"type": "periodic", "partner": "top"}}
    sides["top"] = {"type": "periodic", "partner": "bottom"}
    x, y = axis([0, 0.01], [30], [0.01]), axis([0, 0.002], [2])
    return fluid(x, y, sides, geometry="axisymmetric", drive=drive)


@pytest.mark.parametrize(
    ("drive", "speed", "turbulent"),
    [
        ({"mass-flow": 1.204 * math.pi * 1e-4}, 1, False),
        ({"mass-flow": 12.04 * math.pi * 1e-4}, 10, True),
        ({"pressure-gradient": [0, -1]}, 0.01**2 / (8 * 1.82e-5), False),  # Hagen and Poiseuille
    ],
)
def test_a_periodic_pipe_is_a_duct_however_short(tmp_path, drive, speed, turbulent):
    found = regime(periodic_pipe(drive), tmp_path)
    assert found["fluid"]["flow"] == "duct"
    assert found["fluid"]["reynolds"] == approx(speed * 0.02 / AIR, rel=0.01)
    assert keys_of(found) == ["fluid.turbulence"] * turbulent


def test_a_reservoir_drives_a_channel_and_the_computed_flow_replaces_the_estimate(tmp_path):
    reservoir = {"type": "inlet", "total-pressure": 0.5, "temperature": "20 degC"}
    case = load_case(write(tmp_path, channel(0, "wall", reservoir)))
    found = assess(case)["fluid"]
    assert (found["flow"], found["bulk-temperature"]) == ("duct", approx(293.15))
    assert found["speed"] == approx(0.5 * 0.005**2 / (12 * 1.82e-5 * 0.5), rel=0.5)
    seen = {"fluid": {"low": 293, "high": 313, "flow.left": 1.204 * 0.005 * 0.1}}
    assert assess(case, seen)["fluid"]["speed"] == approx(0.1, rel=0.01)


@pytest.mark.parametrize(("coefficient", "warned"), [(0.5, False), (500, True)])
def test_an_outer_wall_is_judged_at_the_temperature_it_will_reach(tmp_path, coefficient, warned):
    outer = {"type": "wall", "convection": {"coefficient": coefficient, "ambient": "600 degC"}}
    found = regime(plate(5), tmp_path, {"fluid.boundaries.plate": outer})
    assert keys_of(found) == ["fluid.model"] * warned


def hot_plate(**interface):
    case = plate(5, model="low-mach", initial="steady") | slab(1100, 300)
    case["fluid"]["boundaries"]["plate"] = {"type": "interface", **interface}
    grid = {"x": axis([0, 0.2], [4]), "y": axis([-0.01, 0], [2])}
    case["solid"] |= {"mesh": {"grid": grid}, "boundaries": {"top": "interface"}}
    return case


def test_an_enclosure_is_no_omission_and_counts_in_the_biot_number(tmp_path):
    bare = regime(hot_plate(), tmp_path)
    assert keys_of(bare) == ["solid.boundaries.top.radiation"]
    assert "enclosure: true" in bare["solid"]["warnings"][0]
    found = regime(hot_plate(radiation={"emissivity": 0.5, "enclosure": True}), tmp_path)
    assert keys_of(found) == []
    radiated = 0.5 * 5.67e-8 * (1100**4 - 293.15**4) / (1100 - 293.15)
    gained = found["solid"]["film-coefficient"] - bare["solid"]["film-coefficient"]
    assert gained == approx(radiated, rel=0.03)


def test_a_layer_on_the_interface_is_in_series_with_the_film(tmp_path):
    film = regime(hot_plate(), tmp_path)["solid"]["film-coefficient"]
    found = regime(
        hot_plate(), tmp_path, {"solid.boundaries.top": {"type": "interface", "resistance": 0.1}}
    )
    assert found["solid"]["film-coefficient"] == approx(1 / (1 / film + 0.1), rel=0.02)


def test_a_part_of_given_total_power_is_judged_hot(tmp_path):
    case = slab(293, 293, 20) | {"time": "steady"}
    for power, count in (100, 0), (1200, 1):  # 50 and 600 K above the ambient
        assert len(keys_of(regime(case, tmp_path, {"solid.power": power}))) == count
