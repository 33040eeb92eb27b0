"""The studies against the paper's figures, and error bars against other codes' results."""

import pytest

import heatseam
from tests.runs.cases import TUTORIALS
from tests.runs.test_references import HEATED, QUENCHED_MEAN
from tests.study.studies import check_rate, study

pytestmark = pytest.mark.validation

HEATED_PROBES = ("x05", "x10", "x25", "x50", "x75", "x90")
# K, each with its own uncertainty: OpenFOAM extrapolated in mesh size, and a separate
# finite-volume solution of the cylinder.
REFERENCES = {
    "quench-plate": {
        "solid-mean-temperature": (QUENCHED_MEAN, 0.4),
        "probes.front": (532.4, 0.6),
        "probes.middle": (742.8, 0.3),
        "probes.rear": (785.2, 0.4),
    },
    "heated-plate": {
        f"probes.{name}": (300 + 10 * value, 0.003)
        for name, value in zip(HEATED_PROBES, HEATED["t = 1"], strict=True)
    },
    "quench-cylinder": {"probes.centre": (481.73, 0.02)},
}


@pytest.mark.parametrize("name", REFERENCES)
def test_the_error_bars_meet_those_of_the_reference(tmp_path, name):
    tables, _ = study(tmp_path, "convergence", TUTORIALS / name)
    rows = {row["quantity"]: row for row in tables["convergence"]}
    for quantity, (reference, doubt) in REFERENCES[name].items():
        assert abs(rows[quantity]["value"] - reference) <= rows[quantity]["bar"] + doubt, quantity


def test_measured_rates_follow_the_prediction(tmp_path):
    tables, notes = study(tmp_path, "rates")
    for row in tables["rates"]:
        check_rate(row)
    assert notes.count("diverged") == 2


@pytest.mark.parametrize(
    ("tolerance", "most"), [(1e-2, 19), (1e-3, 31), (1e-4, 73), (1e-5, 415 / 2)]
)
def test_auto_needs_no_more_solves_than_the_paper(tmp_path, tolerance, most):
    results = heatseam.run(TUTORIALS / "transonic-plate", tmp_path, {"time.tolerance": tolerance})
    assert results.summary["stage-solves"]["fluid"] <= most
