"""What `heatseam check` predicts, and the side that is chosen."""

import json

import pytest

from heatseam.case import load_case
from heatseam.cli import main
from heatseam.running.plan import dirichlet_side
from heatseam.running.prediction import Prediction
from tests.runs.cases import block, channel, write

LIQUID_METAL = {"fluid.material.conductivity": 80, "fluid.material.density": 900}


def rate(path, changes):
    return Prediction(load_case(path, changes)).rate("fluid", 20.0)


def test_the_rate_rises_with_the_flow_and_falls_with_the_thickness(tmp_path):
    path = write(tmp_path, channel())
    slow = {"fluid.material.conductivity": 0.002, "fluid.mesh.grid.y.grading": [1e4]}
    fast = slow | {"fluid.boundaries.left.velocity": [50, 0]}
    thin = slow | {"solid.mesh.grid.y.points": [-0.001, 0]}
    assert rate(path, fast) == pytest.approx(10 * rate(path, slow), rel=0.1)  # sqrt(Re)
    assert rate(path, thin) == pytest.approx(10 * rate(path, slow), rel=0.2)


def test_the_poorer_conductor_takes_the_temperature(tmp_path):
    path = write(tmp_path, channel())
    assert dirichlet_side(load_case(path)) == "fluid"
    assert dirichlet_side(load_case(path, LIQUID_METAL)) == "solid"
    assert (
        dirichlet_side(load_case(path, LIQUID_METAL | {"coupling.dirichlet": "fluid"})) == "fluid"
    )


def test_without_the_robin_term_a_floating_solid_takes_the_temperature(tmp_path):
    path, steady = write(tmp_path, channel()), {"time": "steady"}
    assert dirichlet_side(load_case(path, steady)) == "fluid"
    assert dirichlet_side(load_case(path, steady | {"coupling.acceleration": "aitken"})) == "solid"


def test_check_prints_the_rate_and_warns_of_the_wrong_side(tmp_path, capsys):
    path = str(write(tmp_path, channel()))
    assert main(["check", path, "--json"]) == 0
    coupling = json.loads(capsys.readouterr().out)["coupling"]
    assert coupling["dirichlet"] == coupling["recommended-dirichlet"] == "fluid"
    assert coupling["predicted-rate"] < 0.2 < 1 < coupling["rates"]["solid"]["plain"]

    wrong = ["--set", "coupling.dirichlet=solid", "--set", "coupling.acceleration=none"]
    assert main(["check", path, *wrong]) == 0
    text = capsys.readouterr().out
    for words in "predicted rate", "the fluid would converge faster", "likely to diverge":
        assert words in text

    assert main(["check", str(write(tmp_path, block())), "--json"]) == 0
    assert "coupling" not in json.loads(capsys.readouterr().out)
