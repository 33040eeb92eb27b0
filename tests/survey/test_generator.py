import os
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

import pytest

from benchmarks.survey.conditions import FORCED_STARTS
from benchmarks.survey.coolants import COOLANTS, Coolant
from benchmarks.survey.families import FAMILIES
from benchmarks.survey.generator import generate, names
from benchmarks.survey.meshing import away
from benchmarks.survey.verdicts import causes
from heatseam.case import check_case, load_case


@pytest.fixture(scope="module")
def cases():
    return [generate(1, name) for name in names(150)]


def test_a_case_depends_on_its_seed_and_name_alone(tmp_path):
    command = [sys.executable, "-m", "benchmarks.survey", "--write-only", "--case", "batch-2"]
    subprocess.run(
        [*command, "--out", tmp_path],
        check=True,
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONHASHSEED": "5"},
    )
    generate(1, "batch-2").write(tmp_path / "here")
    for name in "case.yaml", "mesh.geo":
        assert (tmp_path / "batch-2" / name).read_text() == (tmp_path / "here" / name).read_text()
    assert generate(2, "batch-2").document != generate(1, "batch-2").document


def test_a_seed_covers_every_family_coolant_start_and_model(cases):
    assert min(Counter(case.family for case in cases).values()) >= 150 // len(FAMILIES)
    assert {case.conditions.coolant.name for case in cases} == set(COOLANTS)
    assert {case.conditions.start for case in cases} == set(FORCED_STARTS)
    assert len({(case.conditions.model, case.turbulence) for case in cases}) >= 11
    assert {1e5, 2e6} <= {case.conditions.coolant.pressure for case in cases}
    faults = Counter(cause.name for case in cases for cause in causes(case))
    assert set(faults) == {"laminar", "constant density", "wall mesh", "steady wake"}
    assert sum(not causes(case) for case in cases) > 60


def test_no_case_gives_a_solver_setting(cases):
    for case in cases:
        assert "coupling" not in case.document
        assert case.document["time"] == "steady" or list(case.document["time"]) == ["end"]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_written_case_passes_the_check_on_a_modest_mesh(family, tmp_path):
    case = generate(1, f"{family}-1")
    if case.arrangement.geo and not find_spec("gmsh"):
        pytest.skip("Gmsh is not installed")
    case.write(tmp_path)
    loaded = load_case(tmp_path)
    check_case(loaded)
    assert 700 < loaded.fluid_problem().mesh.cell_count < 6000


def test_graded_cells_start_at_the_height_asked_for():
    cells, grading = away(0.05, 1e-5)
    ratio = grading ** (1 / (cells - 1))
    assert 0.05 * (ratio - 1) / (ratio**cells - 1) == pytest.approx(1e-5, rel=0.01)
    assert 1.15 < ratio <= 1.2


def test_the_oil_of_the_correlations_is_that_of_the_case_file(tmp_path):
    case = generate(1, "plate-1")
    assert case.conditions.coolant.name == "oil"
    case.write(tmp_path)
    viscosity = load_case(tmp_path).fluid_problem().material.viscosity
    assert viscosity.function({"T": 350.0}) == pytest.approx(Coolant("oil", 1e5).at(350).viscosity)
