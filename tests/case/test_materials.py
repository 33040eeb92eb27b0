import math

import numpy as np
import pytest

from adapters.errors import InputError
from heatseam.case import check_case
from heatseam.materials import FLUIDS, fluid_material, solid_material
from tests.case.cases import COUPLED, refusal, value, written

SYMBOLS = {"density": "D", "heat_capacity": "C", "conductivity": "L", "viscosity": "V"}


@pytest.fixture
def props():
    return pytest.importorskip("CoolProp.CoolProp", reason="CoolProp is not installed").PropsSI


def over(field, temperatures):
    return field(np.zeros((len(temperatures), 2)), 0.0, temperatures)


@pytest.mark.parametrize("T", [293, 900, 980, 1100])
def test_steel_follows_the_published_formulas(T):
    steel = solid_material("51crv4")
    first = 34.2 * math.exp(0.0026 * T) + 421.15
    second = 956.5 * math.exp(-0.012 * (T - 900)) + 0.45 * T
    capacity = -10 * math.log((math.exp(-first / 10) + math.exp(-second / 10)) / 2)
    assert value(steel.heat_capacity, T=T) == pytest.approx(capacity)
    assert value(steel.conductivity, T=T) == pytest.approx(
        40.1 + 0.05 * T - 1e-4 * T**2 + 4.9e-8 * T**3
    )
    assert value(steel.density) == 7836


@pytest.mark.parametrize(
    ("name", "handbook"),
    [
        ("air", (1.177, 1007, 0.0263, 1.846e-5)),
        ("nitrogen", (1.138, 1041, 0.0259, 1.782e-5)),
        ("helium", (0.1625, 5193, 0.156, 1.99e-5)),
        ("water", (996.5, 4180, 0.610, 8.54e-4)),
    ],
)
def test_fluids_at_300_kelvin(name, handbook):
    material = fluid_material(name)
    assert [value(getattr(material, key)) for key in SYMBOLS] == pytest.approx(handbook, rel=0.01)


@pytest.mark.parametrize("name", FLUIDS)
def test_fits_follow_coolprop(props, name):
    material = fluid_material(name)
    for key, symbol in SYMBOLS.items():
        ideal = key == "density" and material.gas
        temperatures = np.linspace(*((200, 2000) if ideal else material.viscosity.valid), 97)
        expected = props(symbol, "T", temperatures, "P", 101325, name.title())
        tolerance = 3e-3 if ideal else 1.05e-3
        assert over(getattr(material, key), temperatures) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("name", FLUIDS)
def test_fits_stay_positive_and_smooth_beyond_their_range(name):
    material = fluid_material(name)
    for field in (getattr(material, key) for key in SYMBOLS):
        assert (over(field, np.geomspace(10, 1e4, 50)) > 0).all()
        for end in field.valid or ():
            below, above = np.diff(over(field, end + np.array([-1e-3, 0, 1e-3])))
            assert above == pytest.approx(below, rel=0.02)


def test_unknown_fluid_lists_the_known():
    with pytest.raises(InputError, match=r"Did you mean 'nitrogen'\? Use one of air"):
        fluid_material("nitrogn")


def test_coolprop_fluid_at_the_case_pressure(tmp_path, props):
    overrides = {
        "fluid.model": "low-mach",
        "fluid.pressure": 1e7,
        "fluid.material": {"coolprop": "co2"},
    }
    overrides["fluid.boundaries.left.temperature"] = 400
    material = written(tmp_path, COUPLED, overrides).fluid_problem().material
    temperatures = np.linspace(350, 1000, 23)
    assert not material.gas
    for key, symbol in SYMBOLS.items():
        expected = props(symbol, "T", temperatures, "P", 1e7, "CO2")
        assert over(getattr(material, key), temperatures) == pytest.approx(expected, rel=1e-4)


def test_coolprop_gas_may_be_compressible(tmp_path, props):
    overrides = {"fluid.model": "compressible", "fluid.material": {"coolprop": "argon"}}
    material = written(tmp_path, COUPLED, overrides).fluid_problem().material
    assert material.gas
    assert value(material.density) == pytest.approx(props("D", "T", 300, "P", 101325, "Argon"))


def test_coolprop_phase_change(tmp_path, props):
    water = {"fluid.material": {"coolprop": "water"}, "fluid.pressure": 1e6}
    (warning,) = check_case(written(tmp_path, COUPLED, water))["warnings"]
    assert "to 453.0" in warning  # it boils at the hot plate
    steam = water | {"fluid.initial": {"temperature": 500}}
    assert "fluid.initial.temperature: leaves 273.16 to 453.0" in refusal(tmp_path, COUPLED, steam)
    assert "'Argon'?" in refusal(tmp_path, COUPLED, {"fluid.material": {"coolprop": "argonn"}})
