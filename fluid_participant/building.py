"""The finite-volume solver that a problem needs."""

from typing import TYPE_CHECKING

from fluid_participant.solver import FluidSolver
from heatseam.fluid_problem import FluidProblem

if TYPE_CHECKING:
    from heatseam.running.participant import Viewed


def fluid_solver(problem: FluidProblem) -> "Viewed":
    """`FluidSolver`, or a solver that wraps it for several streams or for an enclosure."""
    if problem.streams:
        from fluid_participant.streams.solver import StreamsSolver

        return StreamsSolver(problem)
    if problem.radiates:
        from fluid_participant.radiation.solver import RadiatingSolver

        return RadiatingSolver(problem)
    return FluidSolver(problem)
