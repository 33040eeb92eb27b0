"""`heatseam study` on small cases."""

import csv
import math
import subprocess
import sys

import pytest

from heatseam.cli import main
from heatseam.study.bench import Bench
from heatseam.study.rates import model_rows
from tests.runs.cases import CHECKOUT, block, channel, grid, write
from tests.study.studies import check_rate, study


def test_error_bars_hold_the_exact_decay_of_a_sine(tmp_path):
    solid = {
        "mesh": {"grid": grid([0, 1], 16, [0, 1], 8)},
        "order": 1,
        "material": {"density": 1, "heat-capacity": 1, "conductivity": 1},
        "initial": {"temperature": "300 + 100 * sin(pi * x)"},
        "boundaries": {"left": {"temperature": 300}, "right": {"temperature": 300}},
    }
    case = {"time": {"end": 0.1, "tolerance": 1e-4}, "solid": solid, "probes": {"mid": [0.5, 0.5]}}
    tables, notes = study(tmp_path / "out", "convergence", write(tmp_path, case))
    height = 100 * math.exp(-(math.pi**2) * 0.1)
    exact = {
        "probes.mid": 300 + height,
        "solid-mean-temperature": 300 + 2 / math.pi * height,
        "heat-flow.solid.left": math.pi * height,
        "heat-flow.solid.right": math.pi * height,
    }
    assert [row["solid cells"] for row in tables["runs"]] == [8, 32, 128, 32]
    assert {row["quantity"] for row in tables["convergence"]} == set(exact)
    for row in tables["convergence"]:
        error = abs(row["value"] - exact[row["quantity"]])
        assert error < row["bar"] < 3 * error
        assert row["order"] == pytest.approx(2, abs=0.3)
        assert 0 < row["time"] < row["space"]
    assert "converges regularly" in notes


def test_tables_and_plots_are_written_and_not_replaced_unasked(tmp_path, capsys):
    arguments = ["tolerances", "--cells", "8", "--criteria", "residual", "right-hand-side"]
    tables, _ = study(tmp_path, *arguments)
    outcomes = {(row["criterion"], row["outcome"]) for row in tables["accuracy"]}
    assert outcomes == {("residual (6.3)", "exact"), ("right-hand-side (6.2)", "stalls")}
    assert "stalls" in capsys.readouterr().out
    with (tmp_path / "cost.csv").open() as file:
        assert [int(r["cycles"]) for r in csv.DictReader(file)] == [
            row["cycles"] for row in tables["cost"]
        ]
    assert (tmp_path / "cost.png").read_bytes().startswith(b"\x89PNG")

    (tmp_path / "cost.csv").write_text("mine")
    assert main(["study", *arguments, "--out", str(tmp_path)]) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert (tmp_path / "cost.csv").read_text() == "mine"


def test_a_measured_rate_is_near_its_predictions(tmp_path):
    bench = Bench("rates", tmp_path, None, {}, "embedded")
    for row in model_rows(bench, "water-steel", 10, [10.0, 1e4, 1e7]):
        check_rate(row)


def test_work_counts_solves_and_measures_the_error(tmp_path):
    path = write(tmp_path, channel())
    tables, _ = study(tmp_path / "out", "work", path, "--variants", "fixed", "--tolerances", "1e-3")
    (row,) = tables["work"]
    assert (row["steps"], row["rejected"]) == (20, 0)
    assert row["fluid solves"] >= 40
    assert 0 < row["error (K)"] < 0.5


@pytest.mark.parametrize(
    ("name", "case", "extra", "words"),
    [
        ("work", block, [], "not coupled"),
        ("work", channel, ["--set", "time=steady"], "is steady"),
        ("rates", block, [], "couples nothing"),
        ("tolerances", block, [], "no two domains"),
        ("convergence", block, ["--finer"] * 12, "cells"),
        ("convergence", block, ["--set", "time.end=-1"], "time.end"),
    ],
)
def test_what_cannot_be_studied_is_refused_before_any_run(
    tmp_path, capsys, name, case, extra, words
):
    assert main(["study", name, str(write(tmp_path, case())), *extra]) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "results").exists()


def test_help_imports_nothing_heavy():
    code = "import sys, heatseam.cli as c; c._parser(); print('numpy' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=CHECKOUT, capture_output=True, text=True
    )
    assert done.stdout.strip() == "False"
