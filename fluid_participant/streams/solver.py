"""Each stream has a solver of its own. They meet only through the solid."""

from collections.abc import Iterable
from dataclasses import fields, replace

import numpy as np

from adapters.arrays import Array
from adapters.contract import Response, Solver, Stage, State
from adapters.errors import SolveFailed
from fluid_participant.radiation.solver import RadiatingSolver
from fluid_participant.solver import FluidSolver
from fluid_participant.streams.layout import StreamLayout
from fluid_participant.streams.view import StreamsView
from heatseam.fluid_problem import FluidProblem


class StreamsSolver(Solver):
    def __init__(self, problem: FluidProblem) -> None:
        self.interface = problem.interface
        self.starts_from_partner = problem.steady_start and len(self.interface.faces) > 0
        self._solvers = {
            name: _solver_of(replace(own, partner=problem.partner if _is_coupled(own) else None))
            for name, own in problem.streams.items()
        }
        self._layout = StreamLayout(problem, [x.unknown_count for x in self._solvers.values()])
        self.view = StreamsView(problem, self._layout, [x.view for x in self._solvers.values()])
        self._newest: tuple[Stage, list[Stage]] | None = None

    def initial_state(self, surface: Array | None) -> State:
        parts = zip(self._solvers.values(), self._layout.faces, strict=True)
        return self._layout.joined(
            [solver.initial_state(None if surface is None else surface[at]) for solver, at in parts]
        )

    def solve(self, stage: Stage) -> State:
        states = []
        for (name, solver), own in zip(self._solvers.items(), self._stages(stage), strict=True):
            try:
                states.append(solver.solve(own))
            except SolveFailed as failure:
                raise SolveFailed(f"in the stream '{name}', {failure}") from None
        return self._layout.joined(states)

    def scaled_error(self, stage: Stage, state: State, defect: Array) -> Array:
        parts = zip(self._solved(stage, state), self._layout.values, strict=True)
        return np.concatenate(
            [x.scaled_error(asked, own, defect[at]) for (x, asked, own), at in parts]
        )

    def admits(self, start: Array, state: State) -> bool:
        parts = self._solvers.values(), self._layout.values, self._layout.split(state)
        return all(solver.admits(start[at], own) for solver, at, own in zip(*parts, strict=True))

    def response(self, stage: Stage, state: State) -> Response | None:
        parts = [solver.response(asked, own) for solver, asked, own in self._solved(stage, state)]
        if len(found := [part for part in parts if part]) < len(parts):
            return None
        coefficient = self._layout.on_interface([part.coefficient for part in found])
        retained = [np.full_like(part.coefficient, part.retained) for part in found]
        taken = coefficient * self.interface.areas
        kept = taken @ self._layout.on_interface(retained)
        return Response(coefficient, float(kept / taken.sum()) if taken.any() else 0.0)

    def wall_conductance(self, state: State) -> Array:
        parts = zip(self._solvers.values(), self._layout.split(state), strict=True)
        return self._layout.on_interface([solver.wall_conductance(own) for solver, own in parts])

    def _solved(self, stage: Stage, state: State) -> Iterable[tuple[Solver, Stage, State]]:
        parts = self._solvers.values(), self._stages(stage), self._layout.split(state)
        return zip(*parts, strict=True)

    def _stages(self, stage: Stage) -> list[Stage]:
        """The same objects for the same stage, by which a solver knows its newest solve."""
        if self._newest is None or self._newest[0] is not stage:
            layout, given, stages = self._layout, stage.condition, []
            for name, values, faces in zip(layout.names, layout.values, layout.faces, strict=True):
                data = {x.name: getattr(given, x.name)[faces] for x in fields(given)}
                own = replace(
                    stage,
                    start=stage.start[values],
                    guess=stage.guess[values],
                    condition=replace(given, **data),
                    internal=layout.internal_of(name, stage.internal),
                )
                stages.append(own)
            self._newest = stage, stages
        return self._newest[1]


def _solver_of(problem: FluidProblem) -> FluidSolver | RadiatingSolver:
    return RadiatingSolver(problem) if problem.radiates else FluidSolver(problem)


def _is_coupled(problem: FluidProblem) -> bool:
    return any(given.type == "interface" for given in problem.boundaries.values())
