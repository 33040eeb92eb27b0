"""python -m solid_participant CASE"""

from typing import TYPE_CHECKING

from heatseam.cli import participant_main

if TYPE_CHECKING:
    from heatseam.case import Case
    from solid_participant.solver import SolidSolver


def build(case: "Case") -> "SolidSolver":
    from solid_participant.solver import SolidSolver

    return SolidSolver(case.solid_problem())


if __name__ == "__main__":
    raise SystemExit(participant_main("solid", build))
