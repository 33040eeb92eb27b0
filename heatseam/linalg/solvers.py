"""The linear solvers, by name."""

import os

from adapters.errors import InputError
from heatseam.linalg.interface import LinearSolver
from heatseam.linalg.multifrontal import Multifrontal
from heatseam.linalg.superlu import SuperLU

VARIABLE = "HEATSEAM_LINEAR_SOLVER"
SOLVERS: dict[str, type[LinearSolver]] = {"multifrontal": Multifrontal, "superlu": SuperLU}


def chosen_solver() -> type[LinearSolver]:
    name = os.environ.get(VARIABLE, "").strip() or "multifrontal"
    if name not in SOLVERS:
        raise InputError(
            f"{VARIABLE} is '{name}', which is no linear solver. "
            f"Set it to {' or '.join(SOLVERS)}, or unset it."
        )
    return SOLVERS[name]
