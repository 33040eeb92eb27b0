"""Built-in gases and CoolProp's tables, against CoolProp itself."""

import numpy as np
import pytest

from heatseam.case import check_case
from heatseam.materials import fluid_material
from heatseam.materials.real_gas import LIMITS, pressure_limit
from tests.case.cases import COUPLED, written

CoolProp = pytest.importorskip("CoolProp.CoolProp", reason="CoolProp is not installed")


def deviation(material, name, pressure, temperatures):
    exact = np.reshape(
        CoolProp.PropsSI(list("DCLV"), "T", temperatures, "P", pressure, name), (-1, 4)
    )
    fields = material.density, material.heat_capacity, material.conductivity, material.viscosity
    ours = np.column_stack([f(np.zeros((len(exact), 2)), 0.0, temperatures) for f in fields])
    return np.abs(ours / exact - 1).max()


@pytest.mark.parametrize("name", LIMITS)
def test_the_pressure_limit_is_where_a_gas_is_two_per_cent_off(name):
    for temperature in np.geomspace(155, 1900, 23):
        pressure = pressure_limit(name, temperature)
        found = deviation(fluid_material(name, pressure), name, pressure, np.array([temperature]))
        assert found == pytest.approx(0.02, abs=0.0015), temperature


@pytest.mark.parametrize(
    ("name", "bar", "inlet", "warns"),
    [
        ("nitrogen", 20, 293, True),
        ("air", 20, 293, True),
        ("nitrogen", 10, 293, False),
        ("nitrogen", 10, 200, True),
        ("nitrogen", 25, 600, False),
        ("helium", 25, 293, False),
    ],
)
def test_a_built_in_gas_says_when_it_is_off(tmp_path, name, bar, inlet, warns):
    overrides = {"fluid.material": name, "fluid.pressure": bar * 1e5, "fluid.model": "low-mach"}
    overrides["fluid.boundaries.left.temperature"] = inlet
    warnings = " ".join(check_case(written(tmp_path, COUPLED, overrides))["warnings"])
    assert (f"Use material: {{coolprop: {name}}}" in warnings) == warns


def test_a_coolprop_gas_says_when_it_is_not_ideal_at_a_cold_wall(tmp_path):
    overrides = {"fluid.material": {"coolprop": "nitrogen"}, "fluid.pressure": 2e6}
    overrides |= {"fluid.model": "low-mach", "fluid.boundaries.top.temperature": 160}
    warnings = " ".join(check_case(written(tmp_path, COUPLED, overrides))["warnings"])
    assert "off the real one at 160 K" in warnings


@pytest.mark.parametrize(
    ("name", "bar", "low", "high"),
    [("CO2", 80, 300, 320), ("CO2", 74.5, 302, 308), ("Water", 230, 640, 660)],
)
def test_tables_follow_the_pseudo_critical_peak(name, bar, low, high):
    from heatseam.materials.coolprop import coolprop_material

    material = coolprop_material(name, bar * 1e5, high)
    assert deviation(material, name, bar * 1e5, np.linspace(low, high, 1001)) < 0.005
