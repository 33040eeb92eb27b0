"""Pseudo-time continuation, the work of a failing stage, and remedies for a restless flow."""

import math
from dataclasses import replace

import numpy as np
import pytest

from adapters.contract import Stage
from adapters.errors import SolveFailed
from fluid_participant.equations.residual import Balances
from fluid_participant.nonlinear.pseudo_time import Step, continuation
from fluid_participant.solver import FluidSolver
from heatseam.problems import FluidProblem
from tests.fluid.tools import NO_INTERFACE, boundary, box, material


class Cubic:
    """x' = 2.1 + 3 x - x^3. Its only root is near 2; at x = -1, two others have just vanished."""

    steps = 0

    def rate(self, x):
        return 2.1 + 3 * x - x**3

    def step(self, start, length):
        self.steps += 1
        slope = 1 / length - 3 + 3 * start**2
        change = self.rate(start) / slope
        rest = (self.rate(start + change) - change / length) / slope
        return Step(start + change, abs(change), abs(rest / change))

    def finish(self, guess):
        if abs(self.rate(guess)) > 1e-3:
            raise self.stalled(guess)
        return guess

    def exhausted(self):
        return self.steps >= 100

    def stalled(self, guess):
        return SolveFailed("stalled")


def test_continuation_passes_a_fold_at_which_the_residual_must_rise():
    root = max(np.roots([-1, 0, 3, 2.1]).real)
    assert continuation(Cubic(), -1.5, 0.1, 1e-3) == pytest.approx(root, abs=1e-3)


def channel():
    mesh = box([0, 4], [0, 1], (12, 6))
    sides = dict.fromkeys(mesh.boundaries, boundary("wall", temperature=310.0))
    sides |= {"left": boundary("inlet", (1, 0), temperature=300.0), "right": boundary("outlet")}
    return FluidSolver(FluidProblem(mesh, material(viscosity=0.01), sides, 300.0))


@pytest.fixture
def noise(monkeypatch):
    """Counts the flow's residuals. While `on`, those of second order have no root."""
    exact = Balances.flow_rows
    state = {"on": False, "count": 0}

    def flow_rows(self, unknowns, temperature, lag):
        residual, flow = exact(self, unknowns, temperature, lag)
        state["count"] += 1
        if state["on"] and not self.rough and self.equations.upwinded is None:
            residual[0, 30] += 0.05 * np.sign(unknowns[0, 30] - state["at"])
        return residual, flow

    monkeypatch.setattr(Balances, "flow_rows", flow_rows)
    return state


def test_a_stage_without_a_solution_gives_up_soon_and_names_the_quantity(noise):
    solver = channel()
    start = solver.initial_state(None)
    stage = Stage(start.stored, 1.0, 1.0, NO_INTERFACE, start.values, 1e-7)
    noise["at"], good = solver.solve(stage).values[30], noise["count"]
    noise.update(on=True, count=0)
    with pytest.raises(SolveFailed, match=r"the (velocity|pressure) at .* keeps changing"):
        solver.solve(replace(stage, time=2.0))
    assert noise["count"] < 5 * 4 * good  # five steps, of two stages with two sweeps each


def test_a_steady_flow_that_does_not_settle_is_upwinded_and_stays_so_when_resumed(noise):
    solver = channel()
    start = solver.initial_state(None)
    stage = Stage(start.stored, math.inf, 0.0, NO_INTERFACE, start.values, 1e-7)
    sound = channel().solve(stage)
    assert not sound.internal
    noise.update(on=True, at=sound.values[30])
    damped = solver.solve(stage)
    assert damped.internal["upwinded"][30] == 1
    assert any("first order" in warning for warning in solver.view.warnings(damped))
    noise.update(on=False)
    resumed = channel().solve(replace(stage, internal=damped.internal))
    assert resumed.values == pytest.approx(damped.values, abs=1e-4)
    assert np.abs(sound.values - damped.values).max() > 1e-3
