"""`heatseam study tolerances`: section 6.3 and figures 12 and 13 of Birken and Monge."""

import argparse

from adapters.criteria import EQUATIONS, Criterion, CriterionName
from adapters.errors import InputError
from heatseam.running.prediction import Prediction, predictable
from heatseam.study.bench import Bench
from heatseam.study.tables import Findings, Panel, Row, Table
from heatseam.study.transmission import Transmission

INNER = (1e-1, 1e-3, 1e-5)
TIGHT = 1e-10  # the iteration's tolerance while the inner one is varied
TOLERANCES = tuple(10.0**-n for n in range(1, 7))
SCALES = (1, 100)  # of the source


def conduct(bench: Bench, options: argparse.Namespace) -> Findings:
    names, ratio = list(dict.fromkeys(options.criteria)), _conductivity_ratio(bench)
    about = f"{options.cells} cells, conductivity ratio {ratio:.3g}"
    return Findings(
        [
            _accuracy(Transmission(options.cells, ratio), names, about),
            _cost([Transmission(options.cells, ratio, scale) for scale in SCALES], names, about),
        ]
    )


def _conductivity_ratio(bench: Bench) -> float:
    """One, as in the paper, or the case's, with the poorer conductor taking the temperature."""
    if bench.case is None:
        return 1.0
    if not predictable(bench.case):
        raise InputError(
            f"{bench.case.path} has no two domains to take the conductivities from. "
            "Give a case with two, or none for equal conductivities."
        )
    poor, good = sorted(side.medium.conductivity for side in Prediction(bench.case).layers.values())
    return poor / good


def _label(name: CriterionName) -> str:
    return f"{name} ({EQUATIONS[name]})"


def _accuracy(problem: Transmission, names: list[CriterionName], about: str) -> Table:
    rows: list[Row] = []
    for name in names:
        for inner in INNER:
            course = problem.iterate(Criterion(name, inner), TIGHT)
            rows.append(
                {
                    "criterion": _label(name),
                    "inner tolerance": inner,
                    "sweeps": len(course.updates),
                    "cycles": course.cycles[-1],
                    "last update": course.updates[-1],
                    "error": course.errors[-1],
                    "outcome": "exact" if course.errors[-1] <= 10 * TIGHT else "stalls",
                }
            )
    panel = Panel("", rows, "inner tolerance", ["error"], "error on the interface", "criterion")
    return Table("accuracy", f"Where the iteration ends at TOL {TIGHT:g}; {about}", rows, [panel])


def _cost(problems: list[Transmission], names: list[CriterionName], about: str) -> Table:
    """Each criterion with the inner tolerance that it needs for an error of about TOL."""
    rows: list[Row] = []
    panels = []
    for scale, problem in zip(SCALES, problems, strict=True):
        own: list[Row] = []
        for name in names:
            for tolerance in TOLERANCES:
                criterion = Criterion(
                    name, Criterion.tolerance if name == "residual" else tolerance
                )
                course = problem.iterate(criterion, tolerance)
                own.append(
                    {
                        "source times": scale,
                        "criterion": _label(name),
                        "TOL": tolerance,
                        "sweeps": len(course.updates),
                        "cycles": course.cycles[-1],
                        "error": course.errors[-1],
                    }
                )
        rows += own
        for column, label in ("cycles", "multigrid cycles"), ("error", "error on the interface"):
            heading = f"source times {scale}"
            panels.append(
                Panel(heading, own, "TOL", [column], label, "criterion", column == "error")
            )
    return Table("cost", f"Multigrid cycles to reach TOL; {about}", rows, panels)
