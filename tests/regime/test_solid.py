"""The Biot number, omitted radiation, and slips of units."""

import math

import numpy as np
import pytest
from pytest import approx

from adapters.errors import InputError
from heatseam.case import load_case
from heatseam.regime.faces import Faces
from heatseam.regime.view_factors import escaping_share
from tests.regime.tools import STEEL, axis, keys_of, regime, slab
from tests.runs.cases import write

RADIATION = "solid.boundaries.right.radiation"
AMBIENT = "solid.boundaries.right.convection.ambient"
UNITY = {"density": 1, "heat-capacity": 1, "conductivity": 1}
COLD_COPPER = {"density": 8960, "heat-capacity": 8, "conductivity": 1500}


def test_the_biot_number_is_on_volume_over_cooled_surface(tmp_path):
    assert regime(slab(350, 300), tmp_path)["solid"]["biot"] == approx(500 * 0.02 / 30)
    bar = slab(350, 300) | {"geometry": "axisymmetric"}
    assert regime(bar, tmp_path)["solid"]["biot"] == approx(500 * 0.01 / 30)
    glowing = slab(1100, 300, 10, radiation={"emissivity": 0.5, "ambient": 300})
    film = 10 + 0.5 * 5.67e-8 * (1100**4 - 300**4) / 800
    assert regime(glowing, tmp_path)["solid"]["film-coefficient"] == approx(film, rel=1e-3)


def test_radiations_share_is_that_of_a_surface_that_hardly_cools(tmp_path):
    found = regime(slab(1000, 300, 100, size=(0.002, 0.1), end=0.05), tmp_path)
    radiated = 0.8 * 5.67e-8 * (1000**4 - 300**4)
    assert found["solid"]["radiation-share"] == approx(radiated / (radiated + 100 * 700), rel=0.02)


@pytest.mark.parametrize(
    ("case", "warned"),
    [
        (slab(1123, 293, 100), True),
        (slab(1123, 293, 100, radiation="none"), False),
        (slab(1123, 293, 100, radiation={"emissivity": 0.1, "ambient": 293}), False),
        (slab(1123, 293, 2000), False),
        (slab(293, 1200, 50), True),  # in a furnace
        (slab(350, 293, 5), False),
        (slab(1123, 293, 0), False),  # insulated
        (slab(1000, 300, 1, UNITY), False),
    ],
)
def test_radiation_is_missed_where_it_would_carry_a_tenth(tmp_path, case, warned):
    assert keys_of(regime(case, tmp_path)) == [RADIATION] * warned


def test_a_part_of_given_power_is_judged_at_the_temperature_it_will_reach(tmp_path):
    case = slab(293, 293, 20) | {"time": "steady"}
    for source, keys in (5e4, []), (6e5, [RADIATION]):  # 50 and 600 K above the ambient
        assert keys_of(regime(case, tmp_path, {"solid.source": source})) == keys


def test_a_bore_sees_itself(tmp_path):
    case = slab(1123, 293, 20) | {"geometry": "axisymmetric"}
    case["solid"]["mesh"]["grid"] = {"x": axis([0.005, 0.02], [2]), "y": axis([0, 0.01], [32])}
    outline = Faces.outline(load_case(write(tmp_path, case)).solid_problem())
    with np.errstate(all="ignore"):
        assert escaping_share(outline.named(["right"]), outline) == 1
        # Hottel's crossed strings, for two opposite sides of a square.
        bore = escaping_share(outline.named(["left"]), outline)
        assert bore == approx(2 - math.sqrt(2), abs=0.02)


def test_radiation_none_goes_with_any_condition_and_other_words_do_not(tmp_path):
    case = slab(400, 300)
    case["solid"]["boundaries"] |= {
        "left": {"temperature": 400, "radiation": "none"},
        "top": {"type": "insulated", "radiation": "None"},
    }
    problem = load_case(write(tmp_path, case)).solid_problem()
    assert not any(boundary.radiation for boundary in problem.boundaries.values())
    with pytest.raises(InputError, match="expected none, or keys"):
        load_case(write(tmp_path, case), {RADIATION: "some"})


@pytest.mark.parametrize(
    ("start", "ambient", "material", "key"),
    [
        (850, 20, STEEL, AMBIENT),
        ("850 degC", 60, STEEL, AMBIENT),
        (850, 160, STEEL, AMBIENT),
        (90, 25, STEEL, AMBIENT),
        (20, 900, STEEL, "solid.initial.temperature"),
        (850, "20 + 0.01 * t", STEEL, AMBIENT),
        (850, "20 K", STEEL, None),
        (850, "20 degC", STEEL, None),
        (293, 77, STEEL, None),
        (1123, 77.4, STEEL, None),
        (300, 20, STEEL, None),
        (77, 4.2, STEEL, None),
        (40, 10, COLD_COPPER, None),
        (100, 20, UNITY, None),
        (100, 0, STEEL, None),
    ],
)
def test_celsius_is_told_from_cryogenic_kelvin(tmp_path, start, ambient, material, key):
    found = regime(slab(start, ambient, 5000, material), tmp_path)
    assert keys_of(found) == ([key] if key else [])
    assert all("degC" in text for text in found["solid"]["warnings"])


ROCK = {"density": 2600, "heat-capacity": 900, "conductivity": 2.5}


@pytest.mark.parametrize(
    ("size", "end", "material", "scale", "warned"),
    [
        ((14, 1), 600, STEEL, None, True),
        ((5, 200), None, STEEL, None, True),
        ((5, 200), None, STEEL, "mm", False),
        ((5, 200), None, STEEL, "m", False),
        (("5 m", "200 m"), None, STEEL, None, False),
        ((1, 6), 36_000, STEEL, None, False),  # an ingot
        ((0.01, 100), 60, STEEL, None, False),  # a strip
        ((30, 30), 3e8, ROCK, None, False),
        ((30, 30), None, ROCK, None, False),
        ((10, 40), 1, UNITY, None, False),
        ((0.02, 0.1), 100, STEEL, "mm", True),
        ((0.1, 0.3), 0.01, STEEL, "mm", False),  # a thermocouple's wire
    ],
)
def test_a_part_of_absurd_size(tmp_path, size, end, material, scale, warned):
    case = slab(350, 300, 500, material, size) | {"time": {"end": end} if end else "steady"}
    overrides = {"solid.mesh.scale": scale} if scale else {}
    assert keys_of(regime(case, tmp_path, overrides)) == ["solid.mesh.scale"] * warned
