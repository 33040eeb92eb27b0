"""`heatseam study convergence`: error bars from three meshes and two tolerances."""

import argparse
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from adapters.errors import InputError
from adapters.iteration import coupling_tolerance
from heatseam.case import Case, check_case
from heatseam.case.schema.mesh import MeshKeys
from heatseam.output.terminal.progress import say
from heatseam.study.bench import Bench
from heatseam.study.error_bars import Sizes, mesh_error
from heatseam.study.tables import Findings, Panel, Row, Table

LEVELS = ("coarse", "middle", "fine")
FEWEST_CELLS = 2  # in any span of a coarsened grid
TIGHTER = 10.0
TIME_SAFETY = 2.0  # holds if the tighter run at least halves the error
TEMPERATURE_ROUNDING = 1e-8  # of the temperature
FLOW_ROUNDING = 1e-6  # of a domain's largest heat flow; a boundary with less is not listed


@dataclass(frozen=True)
class Quantity:
    value: float
    unit: str
    rounding: float  # what the solves do not resolve


def conduct(bench: Bench, options: argparse.Namespace) -> Findings:
    case = bench.own_case()
    factors = _factors(case)
    spacings = factors[2] / factors[0], factors[2] / factors[1], 1.0
    meshes = [_refinements(case, factor * 2**options.finer) for factor in factors]
    cases = {label: bench.variant(mesh) for label, mesh in zip(LEVELS, meshes, strict=True)}
    cases["tighter"] = bench.variant(meshes[1] | _tighter(case))
    sizes = {
        label: _checked(label, cases[label]) for label in ("fine", "coarse", "middle", "tighter")
    }
    cells = [sum(sizes[label][name]["cells"] for name in case.participants) for label in LEVELS]
    say("The three meshes have {:,}, {:,} and {:,} cells.".format(*cells))
    summaries = {label: bench.run(label, variant).summary for label, variant in cases.items()}
    found = {label: quantities(summary) for label, summary in summaries.items()}
    listed = [name for name, q in found["fine"].items() if abs(q.value) > q.rounding]
    cause = "iteration" if case.time.steady else "time"
    rows = [
        _row(name, {run: found[run][name] for run in found}, cause, spacings) for name in listed
    ]
    runs = [_run_row(label, cases[label], sizes[label], summaries[label]) for label in cases]
    when = "the steady state" if case.time.steady else f"t = {case.time.end:g} s"
    digits = dict.fromkeys(("value", "extrapolated"), 6) | dict.fromkeys(("bar", "space", cause), 2)
    title = f"{case.title}: the fine mesh's results for {when}, with error bars"
    panels = [_panel(row, found, spacings) for row in rows]
    warnings = dict.fromkeys(text for run in summaries.values() for text in run["warnings"])
    return Findings(
        [Table("runs", "The runs", runs), Table("convergence", title, rows, panels, digits)],
        [_verdict(rows), *(f"warning: {text}" for text in warnings)],
    )


def quantities(summary: Mapping[str, Any]) -> dict[str, Quantity]:
    """Every probe, mean and heat flow, by its key in summary.json."""
    temperatures = {f"probes.{name}": value for name, value in summary["probes"].items()}
    temperatures |= {key: x for key, x in summary.items() if key.endswith("-mean-temperature")}
    found = {
        key: Quantity(x, "K", TEMPERATURE_ROUNDING * abs(x)) for key, x in temperatures.items()
    }
    for side, flows in summary["heat-flow"].items():
        rounding = FLOW_ROUNDING * max(map(abs, flows.values()), default=0.0)
        for name, flow in flows.items():
            found[f"heat-flow.{side}.{name}"] = Quantity(flow, summary["heat-flow-unit"], rounding)
    return found


def _checked(label: str, case: Case) -> dict[str, Any]:
    try:
        return check_case(case)
    except InputError as error:
        raise InputError(
            f"The study cannot make its {label} mesh, for which it sets refine. A coarser mesh in "
            f"the case makes all its runs smaller.\n{error}"
        ) from None


def _factors(case: Case) -> Sizes:
    """Cells along a line, over the coarse mesh's. They double, unless that is too dear.

    A 3-D mesh that cannot be the fine one ends at 27 times the coarse cells, and not at 64.
    """
    spatial = any(case.problem(name).mesh.dimension == 3 for name in case.participants)
    grows = any(_coarsenings(case.keys_of(name).mesh) < 2 for name in case.participants)
    return 1.0, 2.0, 3.0 if spatial and grows else 4.0


def _refinements(case: Case, factor: float) -> dict[str, Any]:
    """Each domain starts as coarse as its mesh allows."""
    meshes = {case.sides[name]: case.keys_of(name).mesh for name in case.participants}
    return {
        f"{key}.mesh.refine": mesh.refine * factor / 2 ** _coarsenings(mesh)
        for key, mesh in meshes.items()
    }


def _coarsenings(mesh: MeshKeys) -> int:
    """How often the cells can be doubled in size, at most twice. A file's can only be split."""
    if mesh.grid is None:
        return sum(mesh.refine % 2**times == 0 for times in (1, 2))
    axes = [axis for axis in (mesh.grid.x, mesh.grid.y, mesh.grid.z) if axis]
    spans = [cells * mesh.refine for axis in axes for cells in axis.cells]
    # Rounding a small count would spoil the ratio of two, unless it divides.
    return sum(
        all(
            n >= 4 * 2**times or (n >= FEWEST_CELLS * 2**times and n % 2**times == 0) for n in spans
        )
        for times in (1, 2)
    )


def _tighter(case: Case) -> dict[str, Any]:
    """Tighten whatever may limit the steps or the iteration."""
    time, changes = case.time, dict[str, Any]()
    if case.coupled and (time.steady or case.iteration.tolerance):
        changes["coupling.tolerance"] = coupling_tolerance(time, case.iteration) / TIGHTER
    changes["time.tolerance"] = time.tolerance / TIGHTER
    steps = {"step": time.step, "max-step": time.max_step, "first-step": time.first_step}
    shorter = 2 if time.method == "sdirk2" else 4
    return changes | {f"time.{key}": step / shorter for key, step in steps.items() if step}


def _row(name: str, runs: Mapping[str, Quantity], cause: str, spacings: Sizes) -> Row:
    coarse, middle, fine = (runs[level].value for level in LEVELS)
    change = abs(runs["tighter"].value - middle)
    space = mesh_error(coarse, middle, fine, change, runs["fine"].rounding, spacings)
    return {
        "quantity": name,
        "value": fine,
        "bar": space.bar + TIME_SAFETY * change,
        "unit": runs["fine"].unit,
        "space": space.bar,
        cause: TIME_SAFETY * change,
        "order": space.order,
        "extrapolated": space.extrapolated,
        "convergence": space.irregularity or ("regular" if space.order else "settled"),
    }


def _run_row(label: str, case: Case, sizes: Mapping[str, Any], summary: Mapping[str, Any]) -> Row:
    row: Row = {"run": label}
    for name in case.participants:
        row[f"{name} refine"] = case.keys_of(name).mesh.refine
        row[f"{name} cells"] = sizes[name]["cells"]
    row |= {"TOL": case.time.tolerance, "steps": summary["steps"]}
    return row | {"CPU (s)": summary["cpu-seconds"]}


def _panel(row: Row, found: Mapping[str, Mapping[str, Quantity]], spacings: Sizes) -> Panel:
    name, size = str(row["quantity"]), "cell size over the fine mesh's"
    points: list[Row] = [
        {size: spacing, "value": found[level][name].value}
        for spacing, level in zip(spacings, LEVELS, strict=True)
    ]
    points[-1]["bar"] = row["bar"]
    title = f"{name}: {row['convergence']}"
    return Panel(title, points, size, ["value"], str(row["unit"]), logarithmic=False, bars="bar")


def _verdict(rows: list[Row]) -> str:
    odd = [str(row["quantity"]) for row in rows if row["convergence"] not in ("regular", "settled")]
    if not odd:
        return "Every quantity converges regularly, or has settled."
    return (
        f"warning: the runs are not converging regularly in {', '.join(odd)}. Those bars are "
        "widened, and still no more than guesses. Repeat the study with --finer, and with a lower "
        "time.tolerance if the time error is as large as that in space."
    )
