import math
from dataclasses import replace

import numpy as np
import pytest

from adapters.contract import Solver, State
from adapters.errors import RunError
from adapters.interface import Interface
from adapters.marching import run_alone
from adapters.messages import Action, Order, Outcome, Report, decode, encode
from adapters.records import Tally
from adapters.settings import TimeSettings
from tests.adapters.slab import Slab


class Relaxing(Solver):
    """u' = rate (g - u) + g', whose solution from u = g is g."""

    interface = Interface.none()

    def __init__(self, g=math.sin, slope=math.cos, rate=1.0):
        self.g, self.slope, self.rate = g, slope, rate
        self.stages = []

    def state(self, time, value):
        return State(time, np.array([value]), np.array([value]), np.zeros(0), np.zeros(0))

    def initial_state(self, surface):
        return self.state(0.0, self.g(0.0))

    def solve(self, stage):
        self.stages.append(stage)
        forcing = self.rate * self.g(stage.time) + self.slope(stage.time)
        value = (stage.start[0] + stage.step * forcing) / (1 + stage.step * self.rate)
        return self.state(stage.time, value)


def records(solver, end=2.0, **settings):
    seen = []
    assert run_alone(solver, TimeSettings(end, **settings), seen.append) is seen[-1]
    return seen


def error(**settings):
    return abs(records(Relaxing(), **settings)[-1].state.values[0] - math.sin(2))


@pytest.mark.parametrize(("method", "order"), [("sdirk2", 2), ("implicit-euler", 1)])
def test_order(method, order):
    coarse, fine = (error(step=step, method=method) for step in (0.02, 0.01))
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.03)


@pytest.mark.parametrize(("method", "fall"), [("sdirk2", 30), ("implicit-euler", 5)])
def test_error_follows_the_tolerance(method, fall):
    loose, tight = (error(tolerance=tolerance, method=method) for tolerance in (1e-4, 1e-6))
    assert tight < loose / fall


def test_fixed_steps_do_not_drift():
    times = [record.state.time for record in records(Relaxing(), 5.0, step=0.01)]
    assert times == [0.01 * count for count in range(500)] + [5.0]


def test_fixed_steps_return_to_their_grid_after_a_stop():
    seen = records(Relaxing(), 0.45, step=0.1, stops=(0.25, 0.3))
    assert [r.state.time for r in seen] == pytest.approx([0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.45])


def test_stops_are_hit_without_slivers():
    seen = records(Relaxing(), stops=(0.5001, 1.0), first_step=0.1, max_step=0.1, tolerance=0.1)
    assert {0.5001, 1.0, 2.0} < {record.state.time for record in seen}
    assert all(0.045 < record.step < 0.1 + 1e-9 for record in seen[1:])
    assert [record.last for record in seen] == [False] * (len(seen) - 1) + [True]


def test_guesses_never_reach_back_to_the_initial_state():
    solver = Relaxing(g=lambda t: float(t > 0), slope=lambda t: 0.0, rate=1e12)
    records(solver, step=0.5)
    assert [stage.guess[0] for stage in solver.stages[1:]] == pytest.approx([1] * 7)


def test_a_jump_in_the_data_is_crossed():
    solver = Relaxing(g=lambda t: float(t > 1), slope=lambda t: 0.0, rate=1e20)
    assert records(solver)[-1].state.values[0] == pytest.approx(1)


@pytest.mark.parametrize("settings", [{"first_step": 2.0, "tolerance": 0.01}, {"step": 1.0}])
def test_a_failed_solve_is_retried_shorter(settings):
    seen = records(Slab(heating=100, longest=0.05), **settings)
    reference = records(Slab(heating=100), step=0.01)[-1].state
    assert seen[-1].rejected_steps > 0
    assert seen[-1].state.time == 2
    assert seen[-1].state.values == pytest.approx(reference.values, abs=0.5)


@pytest.mark.parametrize(("end", "text"), [(2.0, "No step from t = 1 s"), (None, "No steady")])
def test_a_lasting_failure_names_its_place_and_cause(end, text):
    with pytest.raises(RunError, match=rf"{text}.*Newton stalled at \(0.5, 0.5\)"):
        records(Slab(fault=(1.0 if end else 0.0, "fail")), end)


def test_a_singularity_ends_the_run():
    solver = Relaxing(g=lambda t: 1 / (1.1 - t), slope=lambda t: (1.1 - t) ** -2)
    with pytest.raises(RunError, match=r"At t = 1.1 s.*singular"):
        records(solver, tolerance=1e-3)


def test_the_books_close():
    last = records(Slab(heating=100, film=2, bend=1e-3), first_step=1.0)[-1]
    assert last.rejected_steps > 0
    gained = last.state.energy - last.books.initial_energy
    assert gained == pytest.approx(-sum(last.books.lost.values()), rel=1e-11)


def test_steady_is_one_solve():
    last = records(Slab(start=500, film=2), None)[-1]
    assert (last.stage_solves, last.step, last.last) == (1, 0, True)
    assert last.state.values == pytest.approx(300)


@pytest.mark.parametrize(
    "message",
    [
        Order(Action.SOLVE, math.inf, math.inf, 1, 7, 1e-6, keep=True, tally=Tally(0.1, rate=0.5)),
        Report(Outcome.FAILED, 1e-300, 12, cause="zu heiß: 900 °C"),
    ],
)
def test_messages_survive_as_finite_numbers(message):
    assert np.isfinite(encode(message)).all()
    assert decode(type(message), encode(message)) == message


def test_steps_begin_short_again_after_a_restart():
    steps = {r.state.time: r for r in records(Relaxing(), stops=(1.0,), restarts=(1.0,))}
    after = steps[min(time for time in steps if time > 1)]
    assert after.step == pytest.approx(0.004) and steps[1.0].step > 0.02


def test_internal_variables_pass_through_accepted_stages_only():
    class Counting(Relaxing):
        def solve(self, stage):
            count = stage.internal.get("stages", np.zeros(1)) + 1
            return replace(super().solve(stage), internal={"stages": count})

    last = records(Counting(), first_step=2.0)[-1]
    assert last.rejected_steps > 0
    assert last.state.internal["stages"] == 2 * last.steps


def test_a_start_that_the_solver_does_not_admit_gives_two_implicit_euler_steps():
    class Positive(Relaxing):
        def initial_state(self, surface):
            return self.state(0.0, 1.0)

        def admits(self, start, state):
            return bool(start[0] > 0)

    alpha = 1 - math.sqrt(0.5)
    last = records(Positive(lambda t: 0.0, lambda t: 0.0, rate=10.0), 1.0, step=1.0)[-1]
    assert last.state.values[0] == pytest.approx(1 / (1 + 10 * (1 - alpha)) / (1 + 10 * alpha))
