"""python -m fluid_participant CASE"""

from typing import TYPE_CHECKING

from heatseam.cli import participant_main

if TYPE_CHECKING:
    from fluid_participant.solver import FluidSolver
    from heatseam.case import Case


def build(case: "Case") -> "FluidSolver":
    from fluid_participant.solver import FluidSolver

    return FluidSolver(case.fluid_problem())


if __name__ == "__main__":
    raise SystemExit(participant_main("fluid", build))
