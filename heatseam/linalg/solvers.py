"""The linear solvers, and the choice among them. It goes by counts, so a run repeats exactly."""

import os
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from adapters.errors import InputError
from heatseam.linalg.graph import Graph
from heatseam.linalg.interface import LinearSolver
from heatseam.linalg.multifrontal import Multifrontal
from heatseam.linalg.multigrid.hierarchy import Multigrid
from heatseam.linalg.superlu import SuperLU

VARIABLE = "HEATSEAM_LINEAR_SOLVER"
SOLVERS: dict[str, type[LinearSolver]] = {
    "multigrid": Multigrid,
    "multifrontal": Multifrontal,
    "superlu": SuperLU,
}
BREAK_EVEN = 5000.0  # products of blocks for each cell, in a factorisation
WIDEST_BAND = 550.0  # cells; the factors of a wider matrix are not even counted
QUICK, BEARABLE = 3e10, 2e12  # multiplications in a factorisation: about 3 s, and 3 minutes
LARGEST = 5e8  # numbers in the factors: 2 GB


def chosen_solver() -> type[LinearSolver] | None:
    """The user's, if any."""
    name = os.environ.get(VARIABLE, "").strip()
    if name and name not in SOLVERS:
        raise InputError(
            f"{VARIABLE} is '{name}', which is no linear solver. "
            f"Set it to {' or '.join(SOLVERS)}, or unset it."
        )
    return SOLVERS.get(name)


class Choice:
    """The solver for each block size on one pattern: factors where they are cheap, else multigrid.

    With `exact` it is never the multigrid. On ranks it is always the `engine`'s.
    """

    def __init__(self, graph: Graph, engine: Any = None, exact: bool = False) -> None:
        self._graph, named = graph, chosen_solver()
        self._engine, self._free = engine, named is None and not engine
        self._replaced: dict[int, LinearSolver] = {}
        self._first: LinearSolver
        if engine:
            self._first = engine.solver(graph)
        elif named and not (exact and named is Multigrid):
            self._first = named(graph)
        elif exact or (self._narrow and self._direct.work <= BREAK_EVEN * len(graph)):
            self._first = self._direct
        else:
            self._first = Multigrid(graph)

    def solver(self, rows: int) -> LinearSolver:
        return self._replaced.get(rows, self._first)

    def may_widen(self, rows: int) -> bool:
        """Whether factors are in use, and so cheap that those of a wider pattern would be too."""
        factored = not self._engine and not isinstance(self.solver(rows), Multigrid)
        return factored and self._factors_quickly(rows)

    def _factors_quickly(self, rows: int) -> bool:
        return self._narrow and self._direct.work * rows**3 <= QUICK

    def can_fall_back(self, rows: int) -> bool:
        solver = self.solver(rows)
        return isinstance(solver, Multigrid) and (solver is self._first or self._factorable(rows))

    def fall_back(self, rows: int) -> None:
        """From a multigrid that stalls: to factors if they are quick, or else at the last."""
        solver = self.solver(rows)
        assert isinstance(solver, Multigrid)
        if solver is self._first and not (self._free and self._factors_quickly(rows)):
            self._replaced[rows] = solver.sturdier()
        else:
            self._replaced[rows] = self._direct

    def _factorable(self, rows: int) -> bool:
        if not self._free or 4 * (self._band * rows) ** 3 > BEARABLE:  # the last few fronts alone
            return False
        return self._direct.work * rows**3 <= BEARABLE and self._direct.fill * rows**2 <= LARGEST

    @cached_property
    def _direct(self) -> Multifrontal:
        return Multifrontal(self._graph)

    @property
    def _narrow(self) -> bool:
        return self._band <= WIDEST_BAND

    @cached_property
    def _band(self) -> float:
        """The mean width of Cuthill and McKee's fronts, in cells."""
        graph = self._graph
        if len(graph) <= WIDEST_BAND:
            return len(graph)
        rank = np.empty(len(graph), np.int32)
        rank[reverse_cuthill_mckee(graph.matrix, symmetric_mode=True)] = np.arange(len(graph))
        first = np.minimum.reduceat(rank[graph.entries], graph.starts[:-1].astype(np.intp))
        return float((rank - first).mean())
