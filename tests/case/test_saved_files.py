"""Cases whose files were once misread or refused, each with its right result."""

import shutil
from pathlib import Path

import pytest

import heatseam
from adapters.errors import InputError
from heatseam.case import check_case, load_case

SAVED = Path(__file__).parent / "saved"
WALL = "solid.boundaries.left.temperature"


def summary(folder, name, overrides=None):
    return heatseam.run(SAVED / name, out=folder / "results", overrides=overrides).summary


@pytest.mark.parametrize(
    ("name", "file"),
    [
        *(("counter-column", file) for file in ("log.csv", "minutes.csv")),
        *(("logger-files", f"{stem}.csv") for stem in ("log", "dated", "dropout", "pandas")),
        *(("logger-files", file) for file in ("plain.dat", "book.xlsx")),
    ],
)
def test_a_chip_follows_its_logged_wall(tmp_path, name, file):
    found = summary(tmp_path, name, {WALL: file})
    assert found["solid-mean-temperature"] == pytest.approx(373.15, abs=0.01)


def test_property_columns_with_hyphens(tmp_path):
    assert summary(tmp_path, "dropped-column")["probes"]["core"] == pytest.approx(1141.0, abs=0.05)


@pytest.mark.parametrize(
    ("name", "boundary", "flow"),
    [
        ("hyphenated-units", "right", 30 * 100 / 0.1),
        ("tied-parts", "B_R", 30 * 100 / 0.2 * 0.1),
        ("su2-zones", "east1", 50),
        ("exodus", "east", 25),
    ],
)
def test_steady_conduction(tmp_path, name, boundary, flow):
    found = summary(tmp_path, name)
    assert found["heat-flow"]["solid"][boundary] == pytest.approx(flow, rel=1e-6)
    assert found["warnings"] == []


def test_overlapping_parts_are_named():
    case = load_case(SAVED / "tied-parts", {"solid.mesh.file": "overlapping.inp"})
    assert "overlap or nearly touch" in " ".join(check_case(case)["warnings"])


def test_axisymmetric_elements_decide_where_the_case_is_silent(tmp_path):
    found = summary(tmp_path, "axisymmetric-deck")
    assert found["geometry"] == "axisymmetric"
    assert found["solid-mean-temperature"] == pytest.approx(233.9 + 273.15, abs=0.05)


def test_elements_that_contradict_the_case(tmp_path):
    with pytest.raises(InputError, match="axisymmetric by its DCAX4 elements, but the case is"):
        load_case(SAVED / "axisymmetric-deck", {"geometry": "planar"})
    folder = shutil.copytree(SAVED / "axisymmetric-deck", tmp_path / "case")
    deck = (folder / "bar.inp").read_text()
    (folder / "bar.inp").write_text(deck.replace("DCAX4", "DC2D4"))
    with pytest.raises(InputError, match="planar by its DC2D4 elements"):
        load_case(folder, {"geometry": "axisymmetric"})
    (folder / "bar.inp").write_text(deck.replace("3, 3, 4,", "*ELEMENT, TYPE=CPE4\n3, 3, 4,"))
    with pytest.raises(InputError, match="Keep one kind"):
        load_case(folder)
    # Gmsh calls every plane element CPS.
    (folder / "bar.inp").write_text(deck.replace("DCAX4, ELSET=BAR", "CPS4, ELSET=Surface1"))
    assert load_case(folder, {"geometry": "axisymmetric"}).solid_problem().axisymmetric


def test_plane_stress_elements_decide_too(tmp_path):
    folder = shutil.copytree(SAVED / "axisymmetric-deck", tmp_path / "case")
    (folder / "bar.inp").write_text((folder / "bar.inp").read_text().replace("DCAX4", "CPS4"))
    elastic = {"youngs-modulus": 2e11, "poisson-ratio": 0.3, "expansion": 1e-5}
    elastic["reference-temperature"] = 300
    assert load_case(folder, {"solid.stress": elastic}).keys.solid.stress.plane == "stress"
    (warning,) = load_case(folder, {"solid.stress": elastic | {"plane": "strain"}}).source.warnings
    assert "CPS4 elements, which mean stress" in warning
