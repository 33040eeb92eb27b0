"""The keys of a solid of several parts, the built-in solids, and what they rule out."""

import numpy as np
import pytest

import heatseam
from heatseam.materials import SOLIDS, solid_material
from heatseam.running.restart_signature import restart_signature
from tests.case.cases import COUPLED, SOLID, refusal, value, written
from tests.goal.cases import effectivity, estimated
from tests.runs.cases import summary

# Three unit squares in a row.
DECK = """\
*NODE
1,0,0
2,1,0
3,2,0
4,3,0
5,0,1
6,1,1
7,2,1
8,3,1
*ELEMENT,TYPE=CPS4,ELSET=chip
1,1,2,6,5
*ELEMENT,TYPE=CPS4,ELSET=lid
2,2,3,7,6
*ELEMENT,TYPE=CPS4,ELSET=sink
3,3,4,8,7
"""
STACK = """\
time: steady
solid:
  mesh: {file: stack.inp, boundaries: {cold: x > 2.99}}
  material: {density: 1, heat-capacity: 1, conductivity: [4, 100]}
  sources: {chip: {power: 8 W}}
  contacts: [{between: [chip, lid], resistance: 5000 cm^2 K/W}]
  boundaries: {cold: {temperature: 300}}
probes: {hot: [0, 0.5]}
"""
STRESS = {
    "youngs-modulus": 1e9,
    "poisson-ratio": 0.3,
    "expansion": 1e-5,
    "reference-temperature": 300,
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "stack.inp").write_text(DECK)
    return tmp_path


def test_a_stack_runs_from_its_case_file(folder):
    written(folder, STACK)
    heatseam.run(folder, out=folder / "out")
    assert summary(folder / "out")["probes"]["hot"] == pytest.approx(300 + 4 + 4 + 1)


def test_a_goal_sees_orthotropy_and_sources_by_region(folder):
    """The exact temperature is quadratic in pieces, so the estimate of order 1 is exact."""
    keys = {
        "time": "steady",
        "solid": {
            "mesh": {"file": "stack.inp", "boundaries": {"cold": "x > 2.99"}, "refine": 4},
            "order": 1,
            "material": {"density": 1, "heat-capacity": 1, "conductivity": [4, 100]},
            "sources": {"chip": {"power": 8}},
            "boundaries": {"cold": {"temperature": 300}},
        },
        "goal": {"mean-temperature": "solid"},
    }
    budget = estimated(folder, keys)
    exact = 300 + (1 + 3 + 4 + 2 / 3) / 3
    assert abs(exact - budget.value) > 1e-3
    assert effectivity(budget, exact) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"solid.contacts": [{"between": ["chip", "lod"], "resistance": 1}]}, "no region 'lod'"),
        ({"solid.contacts": [{"between": ["chip", "sink"], "resistance": 1}]}, "share no face"),
        ({"solid.contacts": {"between": ["chip"], "resistance": 1}}, "two different regions"),
        ({"solid.contacts": [{"between": ["chip", "lid"], "resistance": -1}]}, "not negative"),
        ({"solid.contacts": [{"between": ["chip", "lid"], "resistance": 1}] * 2}, "repeats faces"),
        ({"solid.sources": {"chap": 1}}, "no region 'chap'"),
        ({"solid.sources": {"chip": {"power": "3 K"}}}, "sources.chip.power"),
        ({"solid.sources": {"chip": {"watts": 3}}}, "sources.chip.watts"),
        ({"solid.material.conductivity": [1, 2, 3]}, "has 3 values, but the mesh has 2"),
        ({"solid.material.conductivity": [1, -2]}, "conductivity.1: must be positive"),
        ({"solid.boundaries.cold": {"heat-flux": 1, "resistance": 1}}, "belongs to an interface"),
        ({"solid.stress": STRESS}, "solid.stress: cannot be used together with solid.contacts"),
        ({"goal": {"mean-temperature": "solid"}}, "goal: cannot be used together with solid.con"),
    ],
)
def test_bad_input_is_named(folder, overrides, words):
    assert words in refusal(folder, STACK, overrides)


def test_the_gradient_flux_is_refused_through_a_resistance(tmp_path):
    overrides = {"coupling.flux": "gradient", "solid.boundaries.top.resistance": 1e-3}
    assert "together with an interface's resistance" in refusal(tmp_path, COUPLED, overrides)


def test_only_keys_in_use_enter_the_restart_signature(folder):
    plain = restart_signature(written(folder, SOLID))
    assert not [
        key for key in plain if any(w in key for w in ("contacts", "sources", "power", "resi"))
    ]
    signature = restart_signature(written(folder, STACK))
    assert signature["solid.contacts.0.resistance"] == "0.5"
    assert signature["solid.sources.chip.power"] == "8"
    assert signature["solid.material.conductivity.1"] == "100"


@pytest.mark.parametrize(
    ("name", "diffusivity"),  # mm2/s at room temperature, from handbooks
    [
        ("Copper", 117),
        ("aluminum", 97),
        ("304 stainless", 3.95),
        ("inconel 600", 3.96),
        ("silicon", 89),
    ],
)
def test_built_in_solids_have_their_diffusivity(name, diffusivity):
    own = solid_material(name)
    found = value(own.conductivity) / value(own.density) / value(own.heat_capacity)
    assert 1e6 * found == pytest.approx(diffusivity, rel=0.01)


def test_silicon_follows_its_power_law_between_rows():
    assert value(SOLIDS["silicon"].conductivity, T=350) == pytest.approx(119, rel=0.005)


@pytest.mark.parametrize(("word", "conductivity"), [("304", 14.9), ("FR4", 0.343)])
def test_a_built_in_solid_is_named_in_a_word(tmp_path, word, conductivity):
    text = SOLID.replace("{density: 1, heat-capacity: 2, conductivity: 3}", word)
    own = written(tmp_path, text).solid_problem().material
    assert value(own.conductivity) == pytest.approx(conductivity)
    assert np.isfinite(value(own.heat_capacity))


def test_either_side_may_give_an_interface_its_resistance(tmp_path):
    def resistance(overrides):
        case = written(tmp_path, COUPLED, overrides)
        return case.solid_problem().boundaries["top"].resistance, case.source.warnings

    fluids = {"fluid.boundaries.plate.resistance": 1e-3}
    assert resistance(fluids)[0] == 1e-3
    total, warnings = resistance(fluids | {"solid.boundaries.top.resistance": 2e-3})
    assert total == pytest.approx(3e-3)
    assert any("the two add up" in text for text in warnings)
