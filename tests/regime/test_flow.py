"""The fluid's numbers against hand calculations, and its warnings on either side of each limit."""

import pytest
from pytest import approx

from tests.regime.tools import OIL, ROOM, axis, fluid, inlet, keys_of, plate, regime, wall

# Kinematic viscosities at 20 C and one atmosphere, m2/s.
AIR, HELIUM, WATER = 1.511e-5, 1.178e-4, 1.003e-6
TURBULENT = {"turbulence": "spalart-allmaras"}
BUOYANT = {"model": "boussinesq", "gravity": [0, -9.81]}


def pipe(speed, **keys):
    sides = {"left": "axis", "right": wall(40), "bottom": inlet(0, speed), "top": "outlet"}
    x, y = axis([0, 0.01], [30], [0.002]), axis([0, 0.6], [10])
    return fluid(x, y, sides, "water", geometry="axisymmetric", **keys)


def channel(speed, top, left=None):
    sides = {"left": left or inlet(speed, 0), "right": "outlet", "top": top, "bottom": wall(40)}
    return fluid(axis([0, 0.5], [10]), axis([0, 0.005], [40]), sides)


def annulus(speed):
    sides = {"left": wall(40), "right": "wall", "bottom": inlet(0, speed), "top": "outlet"}
    return fluid(axis([0.01, 0.015], [40]), axis([0, 0.5], [10]), sides, geometry="axisymmetric")


def jet(speed, geometry, top=None, grading=500, **keys):
    sides = {"left": "axis" if geometry == "axisymmetric" else "slip", "right": ROOM}
    sides |= {"bottom": wall(40)} | (top or {"nozzle": inlet(0, -speed), "lid": ROOM})
    x, y = axis([0, 0.005, 0.05], [5, 15]), axis([0, 0.04], [30], [grading])
    names = None if top else {"top": ["nozzle", "lid"]}
    return fluid(x, y, sides, geometry=geometry, names=names, **keys)


def rod(speed):
    sides = {"left": wall(40), "right": "slip", "bottom": inlet(0, speed), "top": "outlet"}
    x, y = axis([0.01, 0.1], [40], [3000]), axis([0, 0.3], [10])
    return fluid(x, y, sides, "helium", geometry="axisymmetric", pressure="20 bar")


def room(height, celsius=60, material="air", side="left", **keys):
    sides = dict.fromkeys(["left", "right", "top", "bottom"], ROOM) | {side: wall(celsius)}
    x = y = axis([0, height / 2, height], [30, 30], [3000, 1 / 3000])
    return fluid(x, y, sides, material, **BUOYANT | {"reference_temperature": 293.15} | keys)


def cavity(size, cells, celsius=30):
    sides = {"left": wall(celsius), "right": wall(20), "top": "wall", "bottom": "wall"}
    return fluid(axis([0, size], [cells]), axis([0, size], [cells]), sides, **BUOYANT)


PROFILE = {"top": inlet(0, "where(x < 0.005, -20, 0)")}
FORCED = {
    "plate": (plate(10), "plate", 10 * 0.2 / AIR, False),
    "plate at 20 bar": (plate(10, pressure="20 bar"), "plate", 10 * 0.2 / AIR * 19.74, True),
    "plate in oil": (plate(1, material=OIL), "plate", 0.2 * 860 / 0.02, False),
    "slow pipe": (pipe(0.1), "duct", 0.1 * 0.02 / WATER, False),
    "fast pipe": (pipe(0.5), "duct", 0.5 * 0.02 / WATER, True),
    "channel": (channel(2, "wall"), "duct", 2 * 0.01 / AIR, False),
    "half channel": (channel(10, "slip"), "duct", 10 * 0.02 / AIR, True),
    "annulus": (annulus(10), "duct", 10 * 0.01 / AIR, True),
    "round jet": (jet(20, "axisymmetric"), "jet", 20 * 0.01 / AIR, True),
    "slot jet": (jet(1, "planar"), "jet", 1 * 0.02 / AIR, False),
    "jet as a profile": (jet(20, "axisymmetric", PROFILE), "jet", 20 * 0.01 / AIR, True),
    "rod": (rod(5), "plate", 5 * 0.3 / HELIUM * 19.74, False),
}


@pytest.mark.parametrize("name", FORCED)
def test_the_reynolds_number_takes_the_length_that_an_engineer_would(tmp_path, name):
    case, flow, reynolds, turbulent = FORCED[name]
    found = regime(case, tmp_path)
    assert found["fluid"]["flow"] == flow
    assert found["fluid"]["reynolds"] == approx(reynolds, rel=0.02)
    assert keys_of(found) == ["fluid.turbulence"] * turbulent


def test_a_channel_driven_by_pressure_gets_about_poiseuilles_speed(tmp_path):
    found = regime(channel(0, "wall", ROOM | {"pressure": 0.5}), tmp_path)["fluid"]
    assert found["speed"] == approx(0.5 * 0.005**2 / (12 * 1.82e-5 * 0.5), rel=0.5)


def test_an_inlet_that_ramps_counts_at_its_fastest(tmp_path):
    case = plate("15 * min(1, t / 5)", pressure="10 bar", initial={"temperature": 293})
    found = regime(case | {"time": {"end": 60}}, tmp_path)
    assert found["fluid"]["speed"] == approx(15)
    assert keys_of(found) == ["fluid.turbulence"]
    assert keys_of(regime(case | {"time": {"end": 1}}, tmp_path)) == []


def test_the_rayleigh_number_and_its_limits(tmp_path):
    found = regime(room(0.2), tmp_path)
    # Viscosity and diffusivity at 40 C, with the density of 20 C.
    assert found["fluid"]["rayleigh"] == approx(9.81 * 40 / 293 * 0.2**3 / 1.59e-5 / 2.26e-5, 0.03)
    assert found["fluid"]["prandtl"] == approx(0.708, abs=0.005)
    assert keys_of(found) == []
    assert keys_of(regime(room(3), tmp_path)) == ["fluid.turbulence"]
    assert keys_of(regime(room(3, **TURBULENT), tmp_path)) == []
    assert keys_of(regime(room(1.5, side="bottom"), tmp_path)) == ["fluid.turbulence"]
    assert keys_of(regime(room(1.5, side="top"), tmp_path)) == []  # warm air stays under a ceiling


@pytest.mark.parametrize(
    ("case", "warned"),
    [
        (plate(5, celsius=100), False),
        (plate(5, celsius=300), True),
        (plate(5, celsius=-120), True),
        (plate(5, celsius=300, model="low-mach"), False),
        (plate(0.5, celsius=90, material="water"), False),
        (room(0.1, 300), True),
        (room(0.02, 30, "water"), False),
        (room(0.02, 90, "water"), True),  # its expansion coefficient triples
        (room(0.02, 90, "water", reference_temperature="55 degC"), False),
        (room(0.05, 120, OIL | {"expansion": 7e-4}), False),
    ],
)
def test_a_constant_density_holds_over_a_narrow_range(tmp_path, case, warned):
    found = regime(case, tmp_path)
    assert keys_of(found) == ["fluid.model"] * warned
    assert all("low-mach" in text for text in found["fluid"]["warnings"])


def test_the_expected_y_plus_is_that_of_schlichtings_friction(tmp_path):
    found = regime(plate(150, 10_000, celsius=21, model="compressible", **TURBULENT), tmp_path)
    friction = 0.455 / 6.298**2.58  # at Re 1.985e6
    viscous = AIR / (150 * (friction / 2) ** 0.5)
    assert found["fluid"]["y-plus"] == approx(found["fluid"]["first-cell"] / 2 / viscous, rel=0.05)
    assert found["fluid"]["first-cell-needed"] == approx(2 * viscous, rel=0.05)


@pytest.mark.parametrize(
    ("case", "warned"),
    [
        (plate(5, 50), False),
        (plate(5, 1), True),
        (plate(1, 50, material=OIL), False),
        (plate(1, 5, material=OIL), True),
        (plate(15, 3000, pressure="10 bar", **TURBULENT), False),
        (plate(15, 100, pressure="10 bar", **TURBULENT), False),  # the law of the wall holds
        (jet(100, "axisymmetric", grading=1, **TURBULENT), True),  # but not at stagnation
        (jet(100, "axisymmetric", **TURBULENT), False),
        (plate(80, 30_000, material=OIL, **TURBULENT), False),
        (jet(100, "axisymmetric", grading=10, material=OIL, **TURBULENT), True),  # Pr is 300
        (cavity(0.1, 60), False),
        (cavity(0.1, 10), True),
        (cavity(0.005, 4), False),  # it only conducts
    ],
)
def test_wall_cells_are_held_against_the_thermal_layer(tmp_path, case, warned):
    found = regime(case, tmp_path)
    assert keys_of(found) == ["fluid.mesh"] * warned
    assert not warned or found["fluid"]["first-cell"] > 3 * found["fluid"]["first-cell-needed"]


def test_a_stratified_cavity_has_no_layer_to_resolve_and_no_transition(tmp_path):
    case = cavity(1, 20)
    for floor, ceiling, keys in (20, 30, []), (30, 20, ["fluid.turbulence", "fluid.mesh"]):
        sides = {"left": "wall", "right": "wall", "bottom": wall(floor), "top": wall(ceiling)}
        assert keys_of(regime(case, tmp_path, {"fluid.boundaries": sides})) == keys


def test_a_cold_fluid_from_coolprop_is_in_kelvin_and_typed_water_is_not(tmp_path):
    pytest.importorskip("CoolProp")
    bare = {"fluid.boundaries.left.temperature": 20, "fluid.boundaries.plate.temperature": 25}
    water = {"density": 1000, "heat-capacity": 4180, "conductivity": 0.6, "viscosity": 1e-3}
    assert keys_of(regime(plate(0.1, material={"coolprop": "Helium"}), tmp_path, bare)) == []
    found = regime(plate(0.1, material=water), tmp_path, bare)
    assert keys_of(found) == ["fluid.boundaries.left.temperature"]
