"""Cases written as a user would, and solved in this process."""

import math

from adapters.contract import Stage
from adapters.marching import run_alone
from fluid_participant.__main__ import build
from heatseam.case import load_case
from heatseam.case.checks import check_case
from tests.fluid.tools import NO_INTERFACE


def loaded(folder, text, **overrides):
    (folder / "case.yaml").write_text(text)
    case = load_case(folder / "case.yaml", {k.replace("__", "."): x for k, x in overrides.items()})
    check_case(case)
    return case


def solved(folder, text, **overrides):
    """The fluid's view, and its last state."""
    case = loaded(folder, text, **overrides)
    solver = build(case)
    if not case.time.steady:
        return solver.view, run_alone(solver, case.time).state
    start = solver.initial_state(None)
    stage = Stage(start.stored, math.inf, 0.0, NO_INTERFACE, start.values, 1e-8)
    return solver.view, solver.solve(stage)
