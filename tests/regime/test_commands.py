"""The numbers and warnings as `heatseam check` and a run show them."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from pytest import approx

import heatseam
from tests.regime.tools import CASES, STEEL, axis, keys_of, plate, regime, shared, slab
from tests.runs.cases import CHECKOUT, TUTORIALS, finish, start, summary, write

MISTAKES = {
    "laminar-at-re-2e6": ("fluid.turbulence", "Reynolds number is 2e6"),
    "hot-gas-at-constant-density": ("fluid.model", "3.8-fold", "low-mach"),
    "bare-celsius": ("solid.boundaries.right.convection.ambient", "is 20 K", "20 degC"),
    "no-radiation": ("solid.boundaries.right.radiation", "radiation: none"),
    "plain-triangles": ("fluid.mesh", "wall cells are 0.59 mm", "first cell height of 0.0"),
}
SOUND = [*TUTORIALS.glob("*/case.yaml"), *CHECKOUT.glob("tests/validation/cases/*.yaml")]


@pytest.mark.parametrize("name", MISTAKES)
def test_check_names_a_beginners_mistake(name):
    path = CASES / f"{name}.yaml"
    status, text = finish(
        start("heatseam", "check", path if path.exists() else shared(name), "--json")
    )
    assert status == 0
    warnings, (key, *words) = json.loads(text)["warnings"], MISTAKES[name]
    assert all(word in warnings[keys_of(warnings).index(key)] for word in words)


def test_a_bar_of_100_m_lacks_its_scale(tmp_path):
    case = shutil.copytree(shared("boiling-3d"), tmp_path / "case", copy_function=shutil.copyfile)
    assert keys_of(regime(case)) == []
    (case / "case.yaml").write_text((case / "case.yaml").read_text().replace(", scale: mm", ""))
    found = regime(case)
    assert keys_of(found) == ["solid.mesh.scale"]
    assert "100 m" in found["solid"]["warnings"][0]


@pytest.mark.parametrize("path", SOUND, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_no_warning_on_a_sound_case(path):
    assert keys_of(regime(path)) == []


def test_check_prints_the_numbers():
    _, text = finish(start("heatseam", "check", CASES / "laminar-at-re-2e6.yaml"))
    for row in (
        "Reynolds number",
        "Prandtl number",
        "Biot number",
        "expected y+",
        "first cell height",
    ):
        assert f"\n  {row}  " in text
    assert "\nwarning: " in text
    assert "the steps follow the heat" in text


@pytest.mark.parametrize("command", [["heatseam", "run"], ["solid_participant"]])
def test_a_run_that_fails_has_warned_first(tmp_path, command):
    case = slab(850, 20, 5000, STEEL | {"conductivity": "sqrt(900 - T)"}) | {"time": "steady"}
    case["solid"]["boundaries"]["left"] = {"heat-flux": 1e7}
    status, text = finish(start(*command, write(tmp_path, case)))
    assert status == 1
    (warning,) = summary(tmp_path / "results")["warnings"]
    assert "20 degC" in warning
    assert text.startswith(f"warning: {warning}")


def heater(power):
    """A plate that is heated in its left tenth only, which one lump cannot foresee."""
    case = plate(2, 100)
    case["fluid"]["boundaries"]["plate"] = "interface"
    case["solid"] = {
        "mesh": {"grid": {"x": axis([0, 0.02, 0.2], [4, 12]), "y": axis([-0.002, 0], [1])}},
        "material": STEEL | {"conductivity": 2},
        "source": f"where(x < 0.02, {power / 4e-5}, 0)",
        "boundaries": {"top": "interface"},
    }
    return case


def test_participants_started_by_hand_judge_the_computed_temperatures(tmp_path):
    case = write(tmp_path, heater(200))
    assert keys_of(regime(case)) == []
    sides = [
        start(f"{name}_participant", case, "--coupler", "embedded") for name in ("fluid", "solid")
    ]
    statuses, texts = zip(*map(finish, sides), strict=True)
    assert statuses == (0, 0)
    found = summary(tmp_path / "results")
    assert keys_of(found["warnings"]) == ["fluid.model"]
    assert f"warning: {found['warnings'][0]}" in "".join(texts)
    ratio = found["fluid-max-temperature"] / found["fluid-min-temperature"]
    assert found["regime"]["fluid"]["density-ratio"] == approx(ratio)


@pytest.mark.parametrize(("grading", "keys"), [(100, []), (1, ["fluid.mesh"])])
def test_the_computed_film_coefficient_judges_the_wall_cells(tmp_path, grading, keys):
    found = heatseam.run(write(tmp_path, plate(5, grading))).summary
    assert keys_of(found["warnings"]) == keys
    assert found["regime"]["fluid"]["computed"]
    pohlhausen = 0.664 * (5 * 0.2 / 1.55e-5) ** 0.5 * 0.707 ** (1 / 3) * 0.0266 / 0.2
    assert keys or found["regime"]["fluid"]["film-coefficient"] == approx(pohlhausen, rel=0.07)


def test_the_share_of_radiation_over_a_run_is_as_estimated_and_survives_a_resume(tmp_path):
    case = write(tmp_path, slab(1123, 293, 150, end=600))
    estimate = regime(case)["solid"]["radiation-share"]
    heatseam.run(case, overrides={"time.end": 200})
    found = heatseam.run(case, resume=True).summary
    assert found["regime"]["solid"]["computed"]
    assert found["regime"]["solid"]["radiation-share"] == approx(estimate, rel=0.06)
    assert keys_of(found["warnings"]) == ["solid.boundaries.right.radiation"]


UNITY = {"density": 1, "heat-capacity": 1, "conductivity": 2}
WAVE = "300 + 50 * cos(pi * y)"
BALANCED = {
    "along a wall": {"boundaries": {"left": {"temperature": WAVE}}},
    "along a wall, steady": {"boundaries": {"left": {"temperature": WAVE}}},
    "in time": {"boundaries": {"left": {"heat-flux": "100 * sin(2 * pi * t)"}}},
    "within": {"initial": {"temperature": WAVE}, "material": UNITY | {"conductivity": "T / 150"}},
    "of a source": {"source": "100 * cos(pi * y)"},
}


@pytest.mark.parametrize("name", BALANCED)
def test_heat_that_cancels_is_no_imbalance(tmp_path, name):
    solid = {"mesh": {"grid": {"x": axis([0, 1], [3]), "y": axis([0, 1], [6])}}, "material": UNITY}
    solid |= {"initial": {"temperature": 300}} | BALANCED[name]
    case = {"time": "steady" if "steady" in name else {"end": 1}, "solid": solid}
    assert heatseam.run(write(tmp_path, case)).summary["warnings"] == []


@pytest.mark.parametrize("time", ["steady", {"end": 1}])
def test_no_net_heat_through_an_interface_is_no_imbalance(tmp_path, time):
    starts = {f"solids.{name}.initial.temperature": 300 for name in ("west", "east")}
    overrides = {"time": time} | starts
    found = heatseam.run(CASES / "zero-net-heat.yaml", tmp_path, overrides).summary
    assert found["warnings"] == []
    assert found["energy"]["east"]["turnover"] > 1


@pytest.mark.parametrize(
    "words",
    [["check", "CASE"], ["config", "CASE"], ["init"], ["--help"], ["--version"], ["run", "CASE"]],
)
def test_a_command_whose_reader_has_left_ends_quietly(tmp_path, words):
    case = shutil.copyfile(CASES / "zero-net-heat.yaml", tmp_path / "case.yaml")
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "heatseam", *(case if w == "CASE" else w for w in words)]
    done = subprocess.run(
        command, cwd=CHECKOUT, stdout=writing, stderr=subprocess.PIPE, timeout=240
    )
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")
