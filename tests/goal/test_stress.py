"""Thermo-elastic stress and the chained estimate, against exact solutions and NAFEMS LE11."""

from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy.special import j0, j1, jn_zeros

import heatseam
from adapters.errors import InputError
from adapters.marching import run_alone
from heatseam.case import load_case
from tests.goal.cases import (
    UNIT,
    effectivity,
    estimated,
    grid,
    heating,
    mean,
    sector,
    solved,
    solver_of,
    text,
    write,
    x,
)

STEEL = {
    "youngs-modulus": 2e11,
    "poisson-ratio": 0.3,
    "expansion": 1e-5,
    "reference-temperature": 300,
}
STIFFNESS = 2e11 * 1e-5 / 0.7  # E alpha / (1 - nu), Pa/K


def square(stress, temperature=400, **keys):
    solid = {
        "mesh": {"grid": grid([0, 1], 2, [0, 1], 3)},
        "material": UNIT,
        "stress": STEEL | stress,
    }
    solid["boundaries"] = {"left": {"temperature": temperature}}
    return {"solid": solid | keys, "probes": {"at": [1, 1]}}


def reading(folder, keys):
    solver, state = solved(folder, keys)
    return solver.view.figures(state)["stress"]["probes"]["at"]


def test_nafems_le11():
    case = load_case(Path(__file__).parent / "le11")
    solver = solver_of(case)
    figures = solver.view.figures(run_alone(solver, case.time).state)
    assert figures["stress"]["probes"]["A"]["yy"] == pytest.approx(-105e6, rel=0.01)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("plane", "zz", "growth"), [("strain", -2e8, 1.3e-3), ("stress", 0, 1e-3)])
def test_a_free_body_grows_about_its_centre(tmp_path, order, plane, zz, growth):
    found = reading(tmp_path, square({"plane": plane}, order=order))
    assert [found[k] for k in ("xx", "yy", "zz", "xy")] == pytest.approx([0, 0, zz, 0], abs=1)
    assert found["von-mises"] == pytest.approx(-zz, abs=1)
    assert found["displacement"] == pytest.approx({"x": growth / 2, "y": growth / 2})


def test_supports_and_loads_with_a_modulus_that_follows_temperature(tmp_path):
    held = {"left": {"x": 0}, "right": {"x": 4e-4}, "bottom": {"y": 0}}
    loaded = {"top": {"pressure": "3 MPa", "traction": [0, 1e6]}}
    stress = {"plane": "stress", "youngs-modulus": "5e8 * T", "boundaries": held | loaded}
    found = reading(tmp_path, square(stress))
    assert (found["xx"], found["yy"]) == pytest.approx((2e11 * -6e-4 + 0.3 * -2e6, -2e6))


def test_a_pipe_under_pressure_needs_no_support(tmp_path):
    """Lame: the hoop stress at the bore is p (b^2 + a^2) / (b^2 - a^2)."""
    keys = square({"boundaries": {"inner": {"pressure": 3e6}}}) | {"probes": {"at": [1, 0]}}
    keys["solid"]["mesh"] = sector(tmp_path / "pipe.vtu", (1, 2), (10, 40))
    keys["solid"]["boundaries"] = {"inner": {"temperature": 300}}
    assert reading(tmp_path, keys)["yy"] == pytest.approx(5e6, rel=0.01)


def test_a_bimetal_strip_bends_as_timoshenko_found(tmp_path):
    """Equal layers and moduli: the curvature is 3 (alpha_2 - alpha_1) dT / (2 h)."""
    import meshio

    across, up = np.meshgrid(np.linspace(0, 1, 21), [-0.02, 0, 0.02], indexing="ij")
    quads = [
        [3 * i + j, 3 * i + j + 3, 3 * i + j + 4, 3 * i + j + 1] for j in (0, 1) for i in range(20)
    ]
    points = np.column_stack([across.ravel(), up.ravel(), 0 * up.ravel()])
    layers = {"lower": [np.arange(20)], "upper": [np.arange(20, 40)]}
    strip = meshio.Mesh(points, [("quad", np.array(quads))], cell_sets=layers)
    strip.write(tmp_path / "strip.inp")
    stress = {"plane": "stress", "materials": {"lower": {"expansion": 2e-5}}}
    keys = square(stress | {"boundaries": {"left": {"x": 0}}})
    keys["solid"]["mesh"] = {"file": "strip.inp", "boundaries": {"left": "x < 1e-9"}}
    solver, state = solved(tmp_path, keys | {"probes": {"root": [0, 0], "on": [0.8, 0]}})
    probes = solver.view.figures(state)["stress"]["probes"]
    rise = probes["on"]["displacement"]["y"] - probes["root"]["displacement"]["y"]
    assert rise == pytest.approx(1.5 * 1e-3 / 0.04 * 0.8**2 / 2, rel=1e-3)


def test_loads_and_goals_that_need_a_support_say_so(tmp_path):
    with pytest.raises(InputError, match="do not balance"):
        solved(tmp_path, square({"boundaries": {"top": {"pressure": 1}, "left": {"x": 0}}}))
    with pytest.raises(InputError, match="free to slide"):
        solved(
            tmp_path,
            square({"boundaries": {"left": {"x": 0}}}) | {"goal": {"mean-displacement": "y"}},
        )


def test_a_quenched_bar_at_its_output_times(tmp_path):
    """The hoop stress at a long cylinder's surface is E alpha (mean - T) / (1 - nu)."""
    solid = {
        "mesh": {"grid": grid([0, 1], 20, [0, 0.1], 1)},
        "material": UNIT,
        "initial": {"temperature": 900},
        "boundaries": {"right": {"temperature": 300}},
        "stress": STEEL | {"boundaries": {"top": {"y": 0}, "bottom": {"y": 0}}},
    }
    keys = {"geometry": "axisymmetric", "time": {"end": 0.2, "tolerance": 1e-4}, "solid": solid}
    keys |= {"output": {"times": [0.05], "frames": 0}, "probes": {"skin": [1, 0], "core": [0, 0]}}
    results, roots = heatseam.run(write(tmp_path, keys)), jn_zeros(0, 20)
    for time in 0.05, 0.2:
        modes = 1200 / roots * np.exp(-(roots**2) * time)
        average, fields = (2 * modes / roots).sum(), results.fields("solid", time)
        skin = fields.point_data["stress-zz"][fields.points[:, 0] == 1]
        assert skin == pytest.approx(STIFFNESS * average, rel=0.01)
    core = STIFFNESS * (average - (modes * j0(0) / j1(roots)).sum()) / 2
    assert results.summary["stress"]["probes"]["core"]["xx"] == pytest.approx(core, rel=0.01)
    assert results.history["stress.probes.skin.zz"][-1] == pytest.approx(skin[0], rel=2e-3)


def tube(order, cells, goal):
    """A long tube with a steep radial temperature. Its exact stress is Timoshenko and Goodier's."""
    temperature = 100 * sp.exp(6 * (1 - x))
    moment = sp.integrate(temperature * x, (x, 1, x))
    whole = moment.subs(x, 2) / 3
    exact = {
        "zz": STIFFNESS * (((x**2 + 1) * whole + moment) / x**2 - temperature),
        "x": 1.3e-5 / 0.7 * (moment + (0.4 * x**2 + 1) * whole) / x,
    }
    weight = (2 - x) ** 4
    solid = {
        "mesh": {"grid": grid([1, 2], cells, [0, 0.25], cells // 4)},
        "order": order,
        "material": UNIT,
        "source": heating(temperature, axisymmetric=True),
        "boundaries": {
            "left": {"heat-flux": 600},
            "right": {"temperature": text(300 + temperature)},
        },
        "stress": STEEL | {"boundaries": {"top": {"y": 0}, "bottom": {"y": 0}}},
    }
    keys = {"geometry": "axisymmetric", "solid": solid, "goal": goal | {"weight": text(weight)}}
    (component,) = goal.values()
    return keys, mean(exact[component], (1, 2), (0, 1), weight * x)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("goal", [{"mean-stress": "zz"}, {"mean-displacement": "x"}])
def test_the_chained_estimate(tmp_path, order, goal):
    keys, exact = tube(order, 8, goal)
    budget = estimated(tmp_path, keys)
    assert effectivity(budget, exact) == pytest.approx(1, abs=0.1)
    # Linear temperatures pass on nearly all of the error; with quadratic ones both parts count.
    thermal_share = abs(budget.parts["solid"]) / sum(map(abs, budget.parts.values()))
    assert thermal_share > 0.95 if order == 1 else 0.2 < thermal_share < 0.8
