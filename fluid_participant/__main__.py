"""python -m fluid_participant CASE"""

from typing import TYPE_CHECKING

from heatseam.cli import participant_main

if TYPE_CHECKING:
    from heatseam.case import Case
    from heatseam.running.participant import Viewed


def build(case: "Case") -> "Viewed":
    if case.keys.fluid and case.keys.fluid.method == "taylor-hood":
        from fluid_participant.taylor_hood.solver import TaylorHoodSolver

        return TaylorHoodSolver(case.fluid_problem())
    from fluid_participant.building import fluid_solver

    return fluid_solver(case.fluid_problem())


if __name__ == "__main__":
    raise SystemExit(participant_main("fluid", build))
