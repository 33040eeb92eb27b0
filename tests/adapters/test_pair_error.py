"""The steps follow a thin plate's temperature, whichever side is given that temperature."""

import math

import pytest

from adapters.settings import IterationSettings, TimeSettings
from tests.adapters.pair import couple_all

# It cools as exp(-t): through a film behind the gas, or through one of its own.
PLATE = {"k": 1e4, "c": 1.0, "faces": 1, "start": 900.0}
GAS = {"k": 2.0, "c": 1e-6, "faces": 1, "start": None}
PAIRS = [(PLATE, GAS | {"film": 2.0}), (PLATE | {"film": 1.0}, GAS)]
METHODS = [("sdirk2", "auto", 0.5), ("sdirk2", "iqn-ils", 0.5), ("implicit-euler", "auto", 3.0)]


def test_a_follower_that_holds_the_heat_is_as_exact_as_a_master(tmp_path):
    runs = [
        (*pair, TimeSettings(2.0, method=method), IterationSettings(acceleration))
        for pair in PAIRS
        for method, acceleration, _ in METHODS
    ]
    for (plate, _), (*_, error) in zip(couple_all(tmp_path, runs), 2 * METHODS, strict=True):
        assert plate[-1].state.temperature == pytest.approx(300 + 600 * math.exp(-2), abs=error)
        assert plate[-1].steps < 150
