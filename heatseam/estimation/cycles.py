"""Solve, estimate, refine, and again. Both participants take these steps side by side."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol, cast

import numpy as np

from adapters.arrays import Array
from adapters.contract import Solver, State
from adapters.errors import InputError, RunError, cause_of
from adapters.records import Record
from adapters.settings import Connection, IterationSettings
from heatseam.case import Case
from heatseam.case.rules.goal import Goal, curved_for_goal, goal_of
from heatseam.estimation.adjoint import Adjoint
from heatseam.estimation.budget import ErrorBudget, ErrorTotals
from heatseam.estimation.estimate import ErrorParts, Linearisation, Solved
from heatseam.estimation.steady_solves import SteadySolves
from heatseam.estimation.table import Table, write_table
from heatseam.mesh.adaptive import Refinement, refined_at
from heatseam.mesh.model import Mesh
from heatseam.output.layout import Layout
from heatseam.output.recorder import Recorder
from heatseam.output.terminal.progress import Progress
from heatseam.view import View

ADJOINT_ITERATION = IterationSettings(tolerance=1e-8, max_sweeps=200)
NOTHING = np.zeros(0)
SINGULAR = (
    "The goal's boundary ends at another of fixed temperature, or at an interface. The estimate "
    "cannot see how the heat of the shared node is divided, so it may be too small. Check the "
    "result with `heatseam study convergence`."
)

log = logging.getLogger(__name__)


class Estimating(Protocol):
    """A `Solver` that can estimate its error and move to a finer mesh."""

    mesh: Mesh
    unknowns: int

    @property
    def view(self) -> View: ...

    def linearised(self, state: State, goal: Goal) -> Linearisation: ...

    def remeshed(self, mesh: Mesh) -> "Estimating": ...

    def refined(self, state: State, refinement: Refinement) -> "Estimating": ...


class Cycles:
    """The folder holds the best result so far from the first cycle on."""

    _solver: Estimating
    _start_recorder: Callable[[Any], Recorder]
    _linearisation: Linearisation
    _adjoint: Adjoint
    _share: ErrorParts
    _budget: ErrorBudget

    def __init__(
        self,
        name: str,
        case: Case,
        connection: Connection | None,
        layout: Layout,
        progress: Progress | None,
    ) -> None:
        self._name, self._case, self._layout = name, case, layout
        self._solves, self._table = SteadySolves(connection, case.time), Table(progress)
        self._rows: list[dict[str, Any]] = []
        self._recorder: Recorder | None = None
        logging.getLogger("skfem").setLevel(logging.ERROR)

    def run(self, solver: Solver, start_recorder: Callable[[Any], Recorder]) -> None:
        self._solver, self._start_recorder = cast(Estimating, solver), start_recorder
        goal = goal_of(self._case)
        if goal is None:
            self._record(self._solves.solve(solver, self._case.iteration)[0])
            return
        if (mesh := curved_for_goal(self._case, self._name)) is not None:
            self._solver = self._solver.remeshed(mesh)
        try:
            while not self._cycle(goal):
                pass
        except (RunError, InputError) as error:
            if not self._rows:
                raise
            kind = RunError if isinstance(error, InputError) else type(error)
            raise kind(self._shortfall(goal, cause_of(error))) from error

    def _cycle(self, goal: Goal) -> bool:
        """Whether this was the last. At each exchange the participants wait for each other."""
        record, primal = self._solves.solve(cast(Solver, self._solver), self._case.iteration)
        try:
            budget = self._estimate(goal, primal)
        except Exception:
            if not self._rows:
                self._record(record)
            raise
        self._budget = budget = budget.following(self._budget) if self._rows else budget
        self._rows.append(budget.row(len(self._rows) + 1))
        done = goal.tolerance is None or budget.met
        obstacle = None if done else self._obstacle(goal, budget)

        def conclude() -> Array:
            self._report(goal, record)
            if not done and not obstacle:
                marked = budget.marked(self._name, self._share)
                refinement = refined_at(self._solver.mesh, marked)
                self._solver = self._solver.refined(primal.state, refinement)
            return np.array([self._solver.unknowns], dtype=float)

        unknowns = round(sum(n[0] for n in self._solves.exchange(conclude) if n is not None))
        if not done and not obstacle and unknowns > goal.max_unknowns:
            obstacle = (
                f"The next meshes would have {unknowns} unknowns, more than {goal.max_unknowns}. "
                "Raise goal.max-unknowns or goal.tolerance."
            )
        if obstacle:
            raise RunError(obstacle)
        return done

    def _estimate(self, goal: Goal, primal: Solved) -> ErrorBudget:
        def linearise() -> Array:
            self._linearisation = self._solver.linearised(primal.state, goal)
            self._adjoint = self._linearisation.adjoint()
            return NOTHING

        def weigh() -> Array:
            functional, value = self._linearisation.functional, self._linearisation.value
            self._share = self._linearisation.share(primal, self._adjoint, dual)
            singular = functional is not None and functional.singular
            del self._linearisation, self._adjoint
            packed = ErrorTotals.of(self._share, self._solver.unknowns, value, singular).packed()
            if not np.isfinite(packed).all():
                raise RunError(
                    f"The {self._name}'s error estimate is not finite. Check that the goal's "
                    "weight, the sources and the boundary values are finite everywhere."
                )
            return packed

        self._solves.exchange(linearise)
        log.info("cycle %d: the adjoint", len(self._rows) + 1)
        sweeps = max(ADJOINT_ITERATION.max_sweeps, self._case.iteration.max_sweeps)
        dual = self._solves.solve(self._adjoint, replace(ADJOINT_ITERATION, max_sweeps=sweeps))[1]
        own, other = self._solves.exchange(weigh)
        packed = {
            n: own if n == self._name or other is None else other for n in self._case.participants
        }
        return ErrorBudget(
            {name: ErrorTotals.unpacked(x) for name, x in packed.items()}, goal.tolerance
        )

    def _obstacle(self, goal: Goal, budget: ErrorBudget) -> str | None:
        assert goal.tolerance is not None
        if abs(budget.iteration) > max(goal.tolerance, budget.bound / 2):
            return (
                f"The unfinished coupling alone leaves an error of {budget.iteration:.3g} "
                f"{goal.unit}, which no mesh removes. Lower coupling.tolerance."
            )
        if len(self._rows) >= goal.max_cycles:
            return f"All {goal.max_cycles} cycles are used. Raise goal.max-cycles or the tolerance."
        return None

    @property
    def _best(self) -> dict[str, Any]:
        return min(reversed(self._rows), key=lambda row: row["bound"])

    def _shortfall(self, goal: Goal, cause: str) -> str:
        best = self._best
        return (
            f"The goal's tolerance of {goal.tolerance:g} {goal.unit} was not reached. {cause} "
            f"The results are those of the best cycle, {best['cycle']}: {best['value']:.8g} "
            f"{goal.unit}, with an estimated error of {best['estimated-error']:.3g} and a bound of "
            f"{best['bound']:.3g}."
            if goal.tolerance and best["bound"] > goal.tolerance
            else cause
        )

    def _record(self, record: Record) -> None:
        self._recorder = self._start_recorder(self._solver)
        self._recorder(record)

    def _report(self, goal: Goal, record: Record) -> None:
        best = self._best
        log.info("%s", self._rows[-1])
        if best is self._rows[-1]:
            self._record(record)
        assert self._recorder is not None
        part = self._recorder.part
        part["goal"] = {"quantity": goal.title, "unit": goal.unit}
        part["goal"] |= {key: x for key, x in best.items() if key != "tolerance"}
        if goal.tolerance is not None:
            part["goal"] |= {"tolerance": goal.tolerance, "met": self._budget.met}
        part["goal"]["cycles"] = self._rows
        if self._budget.singular:
            part["warnings"] = [*part.get("warnings", []), SINGULAR]
        if self._name == self._case.participants[-1]:
            write_table(self._layout.cycles, self._rows)
        self._table.show(self._rows)
