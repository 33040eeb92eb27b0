"""Each row changes a sound case, and gives the key and the words that its message must hold."""

# ruff: noqa: E501  (one row of a table to a line)

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from adapters.errors import InputError
from heatseam.case import check_case
from heatseam.case.document import parse_yaml
from tests.case.cases import CAVITY, COUPLED, SOLID, refusal, written

FB, SB, FM, SM = "fluid.boundaries", "solid.boundaries", "fluid.material", "solid.material"
GRID = "solid.mesh.grid"
AIR = {FM: "air"}
ROUND = {"geometry": "axisymmetric"}
GLOW = {f"{SB}.top.radiation": {"emissivity": 0.8, "ambient": 300}}

COUPLED_FAULTS = [
    ({f"{FB}.top": None}, FB, "no condition for the mesh's boundary 'top'"),
    ({f"{FB}.topp": "wall"}, f"{FB}.topp", "Did you mean 'top'?"),
    ({f"{SB}.under": {"heat-flux": 1}}, f"{SB}.under", "no such boundary"),
    ({f"{FB}.right": "wall"}, f"{FB}.left", "no way out"),
    ({f"{FB}.left.temperature": None}, f"{FB}.left.temperature", "is missing"),
    ({f"{FB}.left.velocity": [1, 0, 0]}, f"{FB}.left.velocity", "three components"),
    ({f"{FB}.left.velocity": ["sqrt(y - 0.01)", 0]}, f"{FB}.left.velocity.0", "must be finite"),
    ({f"{FB}.top.velocity": [1, 0.1]}, f"{FB}.top.velocity", "crosses the wall"),
    ({f"{FB}.top.pressure": 1}, f"{FB}.top.pressure", "no meaning for type: wall"),
    ({f"{FB}.top.temperature": 1, f"{FB}.top.heat-flux": 1}, f"{FB}.top.heat-flux", "beside"),
    ({f"{FB}.top": "axis"}, f"{FB}.top", "planar"),
    ({f"{FB}.plate": "wall"}, FB, "has no interface"),
    ({f"{SB}.top": None}, SB, "has no interface"),
    ({"solid": None}, f"{FB}.plate", "the case has no solid"),
    ({f"{GRID}.x.points": [0, 0.19]}, f"{SB}.top", "do not meet"),
    ({f"{GRID}.y.points": [-0.01, -0.001]}, f"{SB}.top", "do not meet"),
    ({f"{GRID}.y.points": [0, 1e-3], SB: {"bottom": "interface"}}, "solid.mesh", "overlaps"),
    ({f"{FM}.viscosity": -1}, f"{FM}.viscosity", "must be positive, but is -1"),
    ({f"{FM}.conductivity": "1 - T/800"}, f"{FM}.conductivity", "at T = 806.25 K"),
    ({f"{FM}.density": "353/T"}, f"{FM}.density", "low-mach"),
    ({f"{FM}.density": "1 + x", "fluid.model": "low-mach"}, f"{FM}.density", "T alone"),
    ({f"{FM}.prandtl": 0.7}, f"{FM}.prandtl", "beside conductivity"),
    ({f"{FM}.viscosity": {"sutherland": {}}}, f"{FM}.viscosity.sutherland.viscosity", "missing"),
    ({"fluid.model": "compressible"}, f"{FM}.density", "not an ideal gas"),
    ({"fluid.model": "compressible", FM: "water"}, FM, "not an ideal gas"),
    ({"fluid.model": "boussinesq"}, "fluid.gravity", "is missing"),
    ({"fluid.gravity": [0, -9.81]}, "fluid.gravity", "moves nothing"),
    ({"fluid.initial": None}, "fluid.initial", "needs a start"),
    ({"solid.initial": None}, "solid.initial", "needs a start"),
    ({f"{FB}.left.temperature": 0}, f"{FB}.left.temperature", "51CrV4 needs temperatures in kelvin"),
    ({**AIR, "fluid.model": "low-mach", f"{FB}.left.velocity": [120, 0]}, f"{FB}.left.velocity", "Mach 0.346"),
    ({**AIR, "fluid.model": "compressible", f"{FB}.left.velocity": ["31*t", 0]}, f"{FB}.left.velocity", "up to Mach 0.85"),
    ({"fluid.model": "low-mach", f"{FM}.density": None, f"{FM}.gas-constant": 2000}, FM, "not above its gas constant"),
    ({"probes.far": [1, 1]}, "probes.far", "outside the mesh"),
    ({"probes.beside": [-0.05, -0.005]}, "probes.beside", "outside the mesh"),
    ({"probes.deep": [0, 0, 0]}, "probes.deep", "3 coordinates"),
    (ROUND, "fluid.mesh", "x is the radius"),
    ({"time": "steady", f"{FB}.left": "wall"}, "time", "nothing fixes the temperature"),
    ({"coupling.relaxation": 0}, "coupling.relaxation", "must be positive"),
    ({"fluid.mesh.grid.names.bottom": ["a", "b", "c"]}, "fluid.mesh.grid.names.bottom", "2 span"),
    ({"fluid.mesh.grid.names.botom": "a"}, "fluid.mesh.grid.names.botom", "'bottom'?"),
]  # fmt: skip
SOLID_FAULTS = [
    ({f"{SM}.conductivity": 0}, f"{SM}.conductivity", "must be positive"),
    ({f"{SM}.conductivity": "0.9 - x"}, f"{SM}.conductivity", "must be positive"),
    ({f"{SM}.density": "9 - t"}, f"{SM}.density", "t = 9."),
    ({f"{SM}.density": float("nan")}, f"{SM}.density", "not finite"),
    ({f"{SM}.density": {"table": [[300, 1], [351, -1e-3], [400, 1]]}}, f"{SM}.density", "T = 351"),
    ({f"{SM}.density": None}, f"{SM}.density", "is missing"),
    ({f"{SM}.density": "2 mm"}, f"{SM}.density", "kg/m^3"),
    ({SM: None, "solid.materials.core": "51CrV4"}, "solid.materials.core", "no such region"),
    ({"solid.source": "T"}, "solid.source", "'T' is not known here"),
    ({"solid.source": "z"}, "solid.source", "two dimensions"),
    ({"solid.order": 3}, "solid.order", "from 1 to 2"),
    ({f"{SB}.left.heat-flux": 1}, f"{SB}.left.heat-flux", "beside temperature"),
    ({f"{SB}.left.temperature": "1/y"}, f"{SB}.left.temperature", "must be finite"),
    ({f"{SB}.top.convection": {"coefficient": -1, "ambient": 1}}, f"{SB}.top.convection.coefficient", "negative"),
    ({**GLOW, f"{SB}.top.radiation.emissivity": 80}, f"{SB}.top.radiation.emissivity", "from 0 to 1"),
    ({f"{SB}.top.radiation": {"emissivity": 1, "ambient": -5}}, f"{SB}.top.radiation.ambient", "negative"),
    ({**GLOW, "solid.initial.temperature": 0}, "solid.initial.temperature", "radiation needs"),
    ({"time": "steady", f"{SB}.left": {"heat-flux": 1}}, SB, "nothing fixes the temperature"),
    (ROUND, f"{SB}.left", "lies on the axis"),
    ({**ROUND, SB: {"right": "axis"}}, f"{SB}.right", "reaches x = 1"),
    ({f"{GRID}.x.points": [1, 0]}, f"{GRID}.x.points", "rising"),
    ({f"{GRID}.x.cells": [2, 2]}, f"{GRID}.x.cells", "one value per span"),
    ({f"{GRID}.x.cells": [2.5]}, f"{GRID}.x.cells.0", "whole number"),
    ({f"{GRID}.x.points": [0, "5 mm"], "solid.mesh.scale": 1e-3}, f"{GRID}.x.points.1", "scale"),
    ({"solid.mesh.file": "a.msh"}, "solid.mesh.file", "beside grid"),
    ({"time.end": -1}, "time.end", "must be positive"),
    ({"time.end": True}, "time.end", "expected a number"),
]  # fmt: skip
CAVITY_FAULTS = [
    ({f"{FM}.expansion": None}, f"{FM}.expansion", "no buoyancy"),
    ({f"{FB}.left": "wall", f"{FB}.right": "wall"}, FB, "nothing fixes the temperature"),
    (AIR, f"{FB}.right.temperature", "air needs temperatures in kelvin"),
    ({**ROUND, "fluid.gravity": [-1, 0]}, "fluid.gravity", "not along the axis"),
    (ROUND, f"{FB}.left", "Give that part type: axis"),
    ({**ROUND, f"{FB}.left": "axis", f"{FB}.top": "axis"}, f"{FB}.top", "reaches x = 1"),
    ({"time": {"end": 1}, "fluid.initial": "steady", "fluid.model": "low-mach", f"{FM}.density": "2 - T"}, "fluid.model", "no way out"),
]  # fmt: skip
FAULTS = [
    pytest.param(text, *row, id=f"{row[1]}: {row[2]}")
    for text, rows in ((COUPLED, COUPLED_FAULTS), (SOLID, SOLID_FAULTS), (CAVITY, CAVITY_FAULTS))
    for row in rows
]


@pytest.mark.parametrize(("text", "overrides", "key", "words"), FAULTS)
def test_fault_is_named(tmp_path, text, overrides, key, words):
    message = refusal(tmp_path, text, overrides)
    assert message.startswith(str(tmp_path / "case.yaml"))
    assert f": {key}: " in message
    assert words in message


@pytest.mark.parametrize(
    ("text", "overrides"),
    [
        (COUPLED, {}),
        (COUPLED, {"time": "steady", "solid.initial": None, "fluid.initial": None}),
        (COUPLED, {f"{FB}.top.velocity": ["sin(t)", 0], **GLOW}),
        (COUPLED, {f"{FB}.right": {"type": "inlet", "velocity": [2, 0], "temperature": 300}}),
        (COUPLED, {**AIR, "fluid.model": "compressible", f"{FB}.left.velocity": [278, 0]}),
        (COUPLED, {"fluid.mesh.grid.y.grading": [1e6], "fluid.mesh.grid.triangles": True}),
        (CAVITY, {}),
        (CAVITY, {**ROUND, f"{FB}.left": "axis"}),
        (SOLID, {"solid.initial.temperature": 0, f"{SB}.left.temperature": "-100*sin(t)"}),
        (SOLID, {f"{SB}.top.convection": {"coefficient": "5/sqrt(x)", "ambient": 0}}),
        (SOLID, {f"{SB}.top.radiation": {"emissivity": 1, "ambient": 0}}),
    ],
)
def test_sound_case_passes_in_silence(tmp_path, text, overrides):
    assert check_case(written(tmp_path, text, overrides))["warnings"] == []


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"solid.initial.temperature": 1500}, "solid.material: is known from 250 to 1300 K"),
        ({FM: "water"}, "fluid.material: is known from 273.16 to 373.12 K"),
        ({**AIR, "fluid.reference-temperature": 20}, "run from 20 to 900 K"),
        ({**AIR, "fluid.pressure": 5e6}, "{coolprop: air}"),
        ({**AIR, f"{FB}.left.velocity": [200, 0]}, "Mach 0.576"),
        ({"time.step": 1, "time.first-step": 0.1}, "time.first-step: has no effect"),
        ({"fluid.turbulent-prandtl": 0.8}, "no effect in laminar flow"),
        ({f"{FB}.left.viscosity-ratio": 5}, "no effect in laminar flow"),
        ({f"{FM}.expansion": 1e-3}, "expansion: has no effect"),
        ({"fluid.pressure": 6e5}, "does not change a density"),
        ({f"{FB}.left.velocity": [-2, 0]}, "points out of the domain"),
        ({"time": "steady", "solid.source": "t"}, "0 in a steady run"),
        ({"solid.source": {"table": [[0, 1], [5, 2]]}}, "covers 0 to 5 s"),
    ],
)
def test_doubt_is_a_warning(tmp_path, overrides, words):
    (warning,) = check_case(written(tmp_path, COUPLED, overrides))["warnings"]
    assert words in warning


def test_probe_on_the_interface_is_the_solids(tmp_path):
    assert check_case(written(tmp_path))["probes"] == {"surface": "solid", "stream": "fluid"}


def test_bare_solid_is_checked_but_not_solved(tmp_path):
    case = written(tmp_path, SOLID, {"time": "steady", SB: None, "solid.initial": None})
    report = check_case(case)
    assert report["solid"]["boundaries"] == ["left", "right", "bottom", "top"]
    assert "cannot be run" in report["warnings"][0]
    with pytest.raises(InputError, match="nothing fixes the temperature"):
        case.solid_problem()


KEYS = [
    *parse_yaml(COUPLED, "")[1],
    "geometry", "output.times", "coupling.timeout", "fluid.gravity", "fluid.model", "solid.source",
    "solid.mesh.scale", "solid.materials", f"{FM}.table", f"{FM}.viscosity.sutherland",
    f"{SM}.density.table", f"{GRID}.x.grading", f"{FB}.top.velocity", "fluid.reference-temperature",
]  # fmt: skip
ODD = st.sampled_from(
    [None, True, 0, -1, 2, 0.5, 1e300, 1e-300, 10**400, float("inf"), "", "x", "1/0", "steady",
     "air", "a.csv", "low-mach", "axisymmetric", "\0", "3 s"]
)  # fmt: skip
VALUES = st.recursive(
    ODD,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["type", "table", "name", "versus", "a"]), inner, max_size=2
        )
    ),
    max_leaves=4,
)


@settings(
    max_examples=300,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_is_taken_or_refused_by_name(tmp_path, key, odd):
    try:
        report = check_case(written(tmp_path, COUPLED, {key: odd}))
    except InputError as error:
        assert str(error).startswith(str(tmp_path / "case.yaml"))
    else:
        assert report["fluid"]["volume"] > 0
