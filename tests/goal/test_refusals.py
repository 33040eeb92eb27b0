"""What a method cannot do is refused before anything is solved, with the reason."""

import pytest

from adapters.errors import InputError
from heatseam.case.rules.goal import goal_of
from tests.goal.cases import UNIT, grid, loaded, sector

STUDY = "heatseam study convergence"
ELASTIC = {"youngs-modulus": 1, "poisson-ratio": 0.3, "expansion": 1, "reference-temperature": 0}


def pair():
    inlet = {"type": "inlet", "velocity": [1, 0], "temperature": 300}
    return {
        "fluid": {
            "method": "taylor-hood",
            "mesh": {"grid": grid([0, 1], 2, [0, 1], 2)},
            "material": UNIT | {"viscosity": 1},
            "initial": "steady",
            "boundaries": {"left": inlet, "right": "outlet", "top": "slip", "bottom": "interface"},
        },
        "solid": {
            "mesh": {"grid": grid([0, 1], 2, [-1, 0], 2)},
            "material": UNIT | {},
            "initial": {"temperature": 300},
            "boundaries": {"top": "interface", "bottom": {"temperature": 310}},
        },
        "goal": {"mean-temperature": "solid"},
    }


def slab():
    keys = pair()
    del keys["fluid"], keys["solid"]["boundaries"]["top"]
    return keys


@pytest.mark.parametrize(
    ("keys", "overrides", "reason"),
    [
        (
            pair,
            {"fluid.method": "finite-volume"},
            f"finite volumes, which have no adjoint.*{STUDY}",
        ),
        (slab, {"time.end": 1}, f"run in time, which has no adjoint.*{STUDY}"),
        (slab, {"solid.mesh.grid.z": {"points": [0, 1], "cells": [1]}}, "three dimensions"),
        (pair, {"time.end": 1}, "only for the steady state"),
        (pair, {"fluid.model": "low-mach"}, "keeps the density constant"),
        (pair, {"fluid.turbulence": "spalart-allmaras"}, "no turbulence model"),
        (pair, {"fluid.material.heat-capacity": "1 + x"}, "varies with place"),
        (pair, {"coupling": {"flux": "gradient", "dirichlet": "fluid"}}, "passes no flux"),
        (slab, {"goal.mean-temperature": "fluid"}, "the case has none"),
        (pair, {"goal": {"heat-flow": "top"}}, "both domains.*fluid.top"),
        (pair, {"goal": {"heat-flow": "solid.tpo"}}, "names no boundary"),
        (pair, {"goal": {"heat-flow": "solid.left"}}, "has no condition"),
        (pair, {"goal.heat-flow": "solid.top"}, "cannot stand beside"),
        (pair, {"goal": {"tolerance": 1}}, "is missing"),
        (pair, {"goal.tolerance": "1 %"}, "is absolute"),
        (pair, {"goal.tolerance": 0}, "must be positive"),
        (pair, {"goal.weight": "x - 0.5"}, "sums to zero"),
        (pair, {"goal.weight": "sqrt(y)"}, "not finite"),
        (pair, {"goal": {"mean-stress": "xx"}}, "Add solid.stress"),
        (slab, {"solid.stress": ELASTIC | {"poisson-ratio": 0.5}}, "no finite stiffness"),
        (slab, {"solid.stress": ELASTIC | {"youngs-modulus": "305 - T"}}, "positive"),
        (slab, {"solid.stress": ELASTIC | {"boundaries": {"lfet": "fixed"}}}, "no such boundary"),
        (slab, {"solid.stress": ELASTIC | {"materials": {"core": {}}}}, "no such region"),
        (slab, {"solid.stress": {"reference-temperature": 0}}, "youngs-modulus: is missing"),
    ],
)
def test_refusal(tmp_path, keys, overrides, reason):
    with pytest.raises(InputError, match=reason):
        loaded(tmp_path, keys(), overrides)


def test_curves_that_a_method_cannot_follow(tmp_path):
    ring, hot = sector(tmp_path / "ring.vtu", (1, 2), (1, 16)), {"temperature": 1}
    solid = {"mesh": ring, "order": 1, "material": UNIT, "boundaries": {"inner": hot}}
    with pytest.raises(InputError, match="Use order: 2"):
        loaded(tmp_path, slab() | {"solid": solid})
    walls = {"inner": hot | {"type": "wall"}, "outer": "slip"}
    with pytest.raises(InputError, match="only along straight"):
        loaded(tmp_path, {"fluid": pair()["fluid"] | {"mesh": ring, "boundaries": walls}})


@pytest.mark.parametrize(
    ("goal", "tolerance"),
    [
        ({"mean-temperature": "solid", "tolerance": "0.5 degC"}, 0.5),
        ({"mean-temperature": "solid", "tolerance": "1e-3"}, 1e-3),
        ({"mean-stress": "xx", "tolerance": "2 MPa"}, 2e6),
        ({"heat-flow": "bottom", "tolerance": "3 kW/m"}, 3e3),
    ],
)
def test_a_tolerance_is_a_difference_in_the_unit_of_the_goal(tmp_path, goal, tolerance):
    case = loaded(tmp_path, slab(), {"goal": goal, "solid.stress": ELASTIC})
    assert goal_of(case).tolerance == pytest.approx(tolerance)


def test_a_weight_that_jumps_within_cells_brings_a_warning(tmp_path):
    assert loaded(tmp_path, slab(), {"goal.weight": "x < 0.5"}).source.warnings == []
    assert "jumps" in loaded(tmp_path, slab(), {"goal.weight": "x < 0.3"}).source.warnings[0]
