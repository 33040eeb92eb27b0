"""`heatseam study rates`: figures 8 to 10 of Birken and Monge, measured on our two solvers."""

import argparse
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from adapters.errors import InputError, RunError
from adapters.rates import Medium, discrete_rate, exact_rate, semidiscrete_rate
from heatseam.case import Case, load_case
from heatseam.case.document import dump_yaml
from heatseam.output.layout import Layout, read_json, write_whole
from heatseam.output.results import Results
from heatseam.running.prediction import Prediction, predictable
from heatseam.study.bench import Bench
from heatseam.study.tables import Findings, Panel, Row, Table

STEEL = Medium(48.9, 3_471_348.0)
PAIRS = {  # the side that takes the temperature, then the other
    "air-steel": (Medium(0.0243, 1299.5), STEEL),
    "water-steel": (Medium(0.58, 4.1908e6), STEEL),
    "figure-8": (Medium(0.3, 0.3), Medium(1.0, 2.0)),
}
STEEL_STEPS = tuple(10.0**n for n in range(-1, 8))
STEPS = {"figure-8": (2e-4, 5e-4, 1e-3, 3e-3, 1e-2, 0.03, 0.1, 0.5)}  # s
CELLS, OTHER_CELLS, MESH_STEP = 20, (5, 10, 40, 60), 10.0
CASE_SHARES = (1e-4, 1e-3, 1e-2, 1e-1, 0.5)  # of the run
ESTIMATES = ("measured", "predicted", "exact (3.15)", "discrete (4.11)", "semidiscrete (3.3)")


def conduct(bench: Bench, options: argparse.Namespace) -> Findings:
    if bench.case is not None:
        return _of_case(bench)
    rows: list[Row] = []
    panels = []
    for pair in PAIRS:
        by_step = model_rows(bench, pair, CELLS, STEPS.get(pair, STEEL_STEPS))
        panels.append(Panel(f"{pair}, {CELLS} cells", by_step, "step (s)", ESTIMATES, "rate"))
        rows += by_step
        if pair not in STEPS:
            by_mesh = [row for n in OTHER_CELLS for row in model_rows(bench, pair, n, [MESH_STEP])]
            rows += by_mesh
            by_mesh += [row for row in by_step if row["step (s)"] == MESH_STEP]
            by_mesh.sort(key=lambda row: int(row["cells"] or 0))
            panels.append(Panel(f"{pair}, {MESH_STEP:g} s", by_mesh, "cells", ESTIMATES, "rate"))
    title = "Rate of the plain iteration on two unit squares"
    tables = [Table("rates", title, rows, panels), _limits()]
    return Findings(tables, [wrong_assignment(bench, pair) for pair in list(PAIRS)[:2]])


def model_rows(bench: Bench, pair: str, cells: int, steps: Sequence[float]) -> list[Row]:
    case = _model_case(bench, pair, cells, _stepping(steps))
    prediction, (first, second) = Prediction(case), PAIRS[pair]
    measured = _measured(bench.run(f"{pair}-{cells}", case))
    return [
        {
            "pair": pair,
            "cells": cells,
            "step (s)": step,
            "measured": rate,
            "predicted": prediction.rate("fluid", step),
            "exact (3.15)": exact_rate(first, second, step, cells),
            "discrete (4.11)": discrete_rate(first, second, step, 1 / cells),
            "semidiscrete (3.3)": semidiscrete_rate(first, second, step),
        }
        for step, rate in measured
    ]


def wrong_assignment(bench: Bench, pair: str) -> str:
    """What becomes of the plain iteration if the steel takes the temperature."""
    label = f"{pair}-swapped"
    case = _model_case(bench, pair, CELLS, {"time": "steady", "coupling.dirichlet": "solid"})
    predicted = Prediction(case).rate("solid", math.inf)
    heading = f"{pair}, with the temperature given to the steel (predicted rate {predicted:.3g})"
    try:
        return f"{heading}: converged at {_measured(bench.run(label, case))[-1][1]:.3g}."
    except RunError:
        cause = read_json(Layout(bench.place(label)).summary).get("cause", "")
        if "The coupling failed" not in cause:
            raise
        return f"{heading}: {cause}"


def _limits() -> Table:
    rows: list[Row] = [
        {
            "pair": pair,
            "step to 0": discrete_rate(first, second, 1e-20, 1 / CELLS),
            "cell to 0": discrete_rate(first, second, MESH_STEP, 1e-9),
        }
        for pair, (first, second) in PAIRS.items()
    ]
    return Table("limits", "Limits of estimate 4.11", rows, digits={"cell to 0": 5})


def _of_case(bench: Bench) -> Findings:
    """Quasi-Newton measures the plain sweep's rate too, and converges where that does not."""
    given = bench.own_case()
    if not predictable(given):
        raise InputError(f"{given.path} couples nothing. Give a case with two domains.")
    end = given.time.end
    stepping = _stepping([share * end for share in CASE_SHARES]) if end else {}
    side = Prediction(given).best_side if given.dirichlet == "auto" else given.dirichlet
    rows: dict[float, Row] = {}
    for name, acceleration in ("plain", "iqn-ils"), ("Robin", "auto"):
        case = bench.variant(
            stepping
            | {"coupling.dirichlet": side, "coupling.acceleration": acceleration}
            | {"coupling.tolerance": 1e-7, "coupling.extrapolation": "none"}
        )
        prediction = Prediction(case)
        if name == "plain" and not end and prediction.rate(side, math.inf) > 1e9:
            continue  # under a flux alone the other side has no steady state
        for step, rate in _measured(bench.run(name.lower(), case)):
            row = rows.setdefault(step, {"step (s)": step if end else "steady"})
            row[f"{name} measured"] = rate
            row[f"{name} predicted"] = prediction.rate(side, step, robin=name == "Robin")
    listed = [rows[step] for step in sorted(rows)]
    names = [f"{name} {kind}" for name in ("plain", "Robin") for kind in ("measured", "predicted")]
    panels = [Panel("", listed, "step (s)", names, "rate")] if end else []
    title = f"{given.title}: rate in implicit Euler steps if the {side} takes the temperature"
    return Findings([Table("rates", title, listed, panels)])


def _stepping(steps: Sequence[float]) -> dict[str, Any]:
    """Implicit Euler steps of these sizes in turn: output times cut one long step short."""
    times = np.cumsum(steps).tolist()
    time = {"end": times[-1], "step": times[-1], "method": "implicit-euler"}
    return {"time": time, "output.times": times[:-1]}


def _measured(results: Results) -> list[tuple[float, float | None]]:
    """Step and rate. A step of one sweep has measured nothing."""
    rows = zip(*(results.history[name] for name in ("step", "sweeps", "rate")), strict=True)
    return [
        (float(f"{step:.6g}") or math.inf, float(rate) if sweeps > 1 else None)
        for step, sweeps, rate in rows
        if sweeps
    ]


def _model_case(bench: Bench, pair: str, cells: int, changes: dict[str, Any]) -> Case:
    """Fluid at rest, beside a solid that is warm in the shape of the slowest mode."""

    def domain(medium: Medium, left: float) -> dict[str, Any]:
        axes = {"x": [left, left + 1], "y": [0, 1]}
        grid = {name: {"points": points, "cells": [cells]} for name, points in axes.items()}
        material = {"density": 1, "heat-capacity": medium.capacity}
        return {
            "mesh": {"grid": grid},
            "material": material | {"conductivity": medium.conductivity},
            "initial": {"temperature": 300},
        }

    first, second = PAIRS[pair]
    fluid, solid, held = domain(first, -1), domain(second, 0), {"temperature": 300}
    fluid["material"]["viscosity"] = 1
    fluid["boundaries"] = {name: {"type": "wall"} | held for name in ("left", "bottom", "top")}
    fluid["boundaries"]["right"] = {"type": "interface"}
    solid["boundaries"] = {name: dict(held) for name in ("right", "bottom", "top")}
    solid["boundaries"]["left"] = {"type": "interface"}
    solid["mesh"]["grid"]["triangles"] = True
    solid["order"] = 1
    solid["initial"] = {"temperature": "300 + 600 * sin(pi * y) * (1 - x)"}
    solid["source"] = f"{100 * second.conductivity} * sin(pi * y)"
    coupling = {"acceleration": "none", "extrapolation": "none", "dirichlet": "fluid"}
    keys = {"title": pair, "time": "steady", "coupling": coupling | {"tolerance": 1e-10}}
    path = bench.folder / "model.yaml"
    bench.folder.mkdir(parents=True, exist_ok=True)
    write_whole(path, dump_yaml(keys | {"fluid": fluid, "solid": solid, "output": {"frames": 0}}))
    return load_case(path, changes)
