"""Cases as a new user writes them finish with default settings, and are right."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from heatseam.case import load_case
from tests.regime.tools import shared
from tests.runs.cases import TUTORIALS, finish, start, summary

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def run(tmp_path):
    def run(case, *settings):
        out = tmp_path / str(len(list(tmp_path.iterdir())))
        options = [word for setting in settings for word in ("--set", setting)]
        status, text = finish(start("heatseam", "run", case, "--out", out, *options))
        assert status == 0, text
        return summary(out) | {"text": text}

    return run


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in result["warnings"])


def test_cold_gas_is_switched_on_over_a_hot_plate(run):
    result = run(CASES / "cold-start.yaml")
    assert result["solid-mean-temperature"] == approx(1109.91, abs=0.03)
    assert result["steps"] < 40 and result["time-control"] == "heat"
    assert result["energy"]["fluid"]["relative-imbalance"] < 1e-5
    assert not warned(result, "wake")


def test_a_fan_starts_from_rest(run):
    result = run(CASES / "fan-ramp.yaml")
    assert result["solid-mean-temperature"] == approx(742.9, abs=0.5)
    assert result["steps"] < 40


def test_a_stream_that_stops_at_once_is_not_stepped_over(run):
    stops = ['fluid.boundaries.left.velocity=["where(t < 6.3, 1, 0)", 0]', "time.end=20"]
    adaptive = run(CASES / "cold-start.yaml", *stops)
    close = run(CASES / "cold-start.yaml", *stops, "time.max-step=0.3")
    assert adaptive["steps"] < 40 < close["steps"]
    assert adaptive["solid-mean-temperature"] == approx(close["solid-mean-temperature"], rel=2e-4)


def test_a_bar_is_quenched_from_a_uniform_stream(run):
    result = run(shared("bar-from-uniform-stream"))
    assert result["probes"]["core"] == approx(759.0, abs=2)
    assert warned(result, "wake", "treated as steady", "time.control")


def test_a_bar_in_nitrogen_passes_the_moves_of_its_separation(run):
    case = shared("bar-in-nitrogen")
    result, gas = run(case), load_case(case).fluid_problem().material
    at = np.zeros(2), 0.0, np.array((result["solid-mean-temperature"] + 293.15) / 2)
    viscosity, conductivity = gas.viscosity(*at), gas.conductivity(*at)
    re = gas.density(*at) * 8 * 0.028 / viscosity
    pr = viscosity * gas.heat_capacity(*at) / conductivity
    laminar = 0.62 * re**0.5 * pr ** (1 / 3) / (1 + (0.4 / pr) ** (2 / 3)) ** 0.25
    churchill_bernstein = 0.3 + laminar * (1 + (re / 282000) ** 0.625) ** 0.8
    assert result["time"] == 120 and not warned(result, "first order")
    nusselt = result["film-coefficient"]["skin"] * 0.028 / conductivity
    assert nusselt == approx(churchill_bernstein, rel=0.3)


def test_a_hot_bar_starts_its_own_plume(run):
    assert run(shared("bar-in-still-air"))["probes"]["core"] == approx(655.8, abs=1)


def test_a_sealed_gas_is_not_stepped_by_its_contraction(run):
    result = run(CASES / "sealed-gas.yaml")
    close = run(CASES / "sealed-gas.yaml", "time.tolerance=1e-5")
    assert result["steps"] < 100 and result["time-control"] == "all"
    assert result["fluid-mean-temperature"] == approx(close["fluid-mean-temperature"], abs=0.1)


def test_a_sealed_compressible_gas_is_not_stepped_by_its_sound(run):
    result = run(CASES / "sealed-helium.yaml")
    quiet = run(CASES / "sealed-helium.yaml", "fluid.model=low-mach")
    assert max(result["steps"], quiet["steps"]) < 100
    assert result["background-pressure"] == approx(quiet["background-pressure"], rel=1e-3)


def test_an_open_room_has_the_temperature_of_its_outlets(run):
    result = run(CASES / "wall-in-open-room.yaml")
    assert result["heat-flow"]["fluid"]["left"] == approx(-43.5, abs=0.1)
    assert result["heat-flow"]["fluid"]["left"] == approx(-40, rel=0.1)  # Churchill and Chu
    assert "fluid residual" in result["text"]


def test_an_open_room_without_a_temperature_asks_for_one(tmp_path):
    bare = [f"--set=fluid.boundaries.{side}=outlet" for side in ("right", "top", "bottom")]
    status, text = finish(start("heatseam", "check", CASES / "wall-in-open-room.yaml", *bare))
    assert status == 2 and "{type: outlet, temperature: 20 degC}" in text
    cold = "--set=fluid.boundaries.right={type: wall, temperature: 20 degC}"
    status, text = finish(
        start("heatseam", "check", CASES / "wall-in-open-room.yaml", *bare[1:], cold)
    )
    assert status == 0 and "The mean of the walls is taken" in text


def test_fins_of_given_power_warm_an_open_room(run):
    result = run(shared("fins-in-open-room"))
    assert result["heat-flow"]["solid"]["interface"] == approx(200, rel=1e-6)
    # They pass 288 W/m at 40 K above the room, and 210 W/m at 32 K.
    assert result["solid-mean-temperature"] - 293.15 == approx(30, abs=1.5)
    assert "sweep 2: interface residual" in result["text"]


def test_each_retry_gives_its_cause(run):
    result = run(CASES / "cold-start.yaml", "time.first-step=10", "time.tolerance=1e-5")
    assert result["text"].count("times the tolerance") == result["rejected-steps"] > 0


def test_full_control_keeps_the_steps_of_birken_and_monge(run):
    result = run(TUTORIALS / "transonic-plate", "time.control=all")
    assert (result["time-control"], result["steps"], result["rejected-steps"]) == ("all", 13, 0)
