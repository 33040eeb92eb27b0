"""python -m solid_participant CASE"""

from typing import TYPE_CHECKING

from heatseam.cli import participant_main

if TYPE_CHECKING:
    from heatseam.case import Case
    from solid_participant.solver import SolidSolver


def build(case: "Case") -> "SolidSolver":
    from heatseam.case.modes import passes_gradient, runs_in_cycles

    keys = case.keys
    if runs_in_cycles(keys) or passes_gradient(keys) or (keys.solid and keys.solid.stress):
        from solid_participant.estimation import EstimatingSolid

        return EstimatingSolid.of(case)
    from solid_participant.solver import SolidSolver

    return SolidSolver(case.solid_problem(), case.time.end)


if __name__ == "__main__":
    raise SystemExit(participant_main("solid", build))
