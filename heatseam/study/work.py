"""`heatseam study work`: tables 4 and 5 of Birken and Monge, with each run's error."""

import argparse
from typing import Any

import numpy as np

from adapters.arrays import Array
from adapters.errors import InputError, RunError
from heatseam.case import Case
from heatseam.output.layout import Layout, read_json
from heatseam.output.results import Results
from heatseam.running.plan import dirichlet_side
from heatseam.study.bench import Bench
from heatseam.study.tables import Findings, Panel, Row, Table

REFERENCE_SHARE = 0.1  # of the tightest tolerance


def conduct(bench: Bench, options: argparse.Namespace) -> Findings:
    case = bench.own_case()
    if case.time.steady or not case.coupled:
        raise InputError(
            f"{case.path} is {'steady' if case.time.steady else 'not coupled'}, and this study "
            "compares ways of coupling in time. Give a case with two domains and time.end."
        )
    tolerances = sorted(set(options.tolerances), reverse=True)
    finest = REFERENCE_SHARE * tolerances[-1]
    reference = _final(bench.run("reference", bench.variant(_changes(case, "auto", finest))))
    rows, notes = [], [f"The error is the {case.participants[-1]}'s largest at the end, against"]
    notes[0] += f" `auto` at TOL {finest:g}. Solves include those of rejected steps."
    for variant in dict.fromkeys(options.variants):
        for tolerance in tolerances:
            label, row = f"{variant}-{tolerance:g}", {"variant": variant, "TOL": tolerance}
            try:
                results = bench.run(label, bench.variant(_changes(case, variant, tolerance)))
                rows.append(row | _cost(results, reference))
            except RunError:
                cause = read_json(Layout(bench.place(label)).summary).get("cause", "")
                if "The coupling failed" not in cause:
                    raise
                rows.append(row)
                notes.append(f"{label}: {cause}")
    solves = f"{case.participants[0]} solves"
    panels = [
        Panel("cost", rows, "TOL", [solves], solves, "variant"),
        Panel("error at that cost", rows, solves, ["error (K)"], "error (K)", "variant"),
    ]
    return Findings([Table("work", f"{case.title}: work and error", rows, panels)], notes)


def _changes(case: Case, variant: str, tolerance: float) -> dict[str, Any]:
    """The paper's fixed steps are a twentieth of the run, and a tenth of that below TOL 1e-3."""
    assert case.time.end is not None
    changes: dict[str, Any] = {
        "time.tolerance": tolerance,
        "time.step": None,
        "coupling.tolerance": None,
        "coupling.dirichlet": dirichlet_side(case),
        "coupling.acceleration": "auto" if variant == "auto" else "none",
        "coupling.extrapolation": "linear" if variant in ("auto", "extrapolated") else "none",
    }
    if variant == "fixed":
        step = case.time.end / (20 if tolerance >= 1e-3 else 200)
        changes |= {"time.step": step, "time.first-step": None, "time.max-step": None}
    return changes


def _cost(results: Results, reference: Array) -> Row:
    summary = results.summary
    first, attempts = summary["participants"][0], summary["steps"] + summary["rejected-steps"]
    return {
        "steps": summary["steps"],
        "rejected": summary["rejected-steps"],
        f"{first} solves": summary["stage-solves"][first],
        "per step": summary["stage-solves"][first] / attempts,
        "error (K)": float(np.abs(_final(results) - reference).max()),
        "CPU (s)": summary["cpu-seconds"],
    }


def _final(results: Results) -> Array:
    return results.fields(results.summary["participants"][-1]).point_data["temperature"]
