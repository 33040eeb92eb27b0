"""`auto` on linear fixed-point problems whose answers are known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.experience import Exchange, Experience, Film, Situation, scaled_norm
from adapters.iteration import Goal, NotConverged, StageIteration, Sweep
from adapters.prediction import expected_miss
from adapters.settings import IterationSettings, TimeSettings
from tests.adapters.pair import couple_all

SIZE, TOLERANCE = 12, 1e-6
WAVES = np.cos(np.pi * np.outer(np.arange(SIZE), np.arange(SIZE) + 0.5) / SIZE)
WAVES /= np.linalg.norm(WAVES, axis=1, keepdims=True)
ANSWER = np.full(SIZE, 500.0)


def settle(rates, miss, past=None, step=1.0, iteration=None, **outcome):
    """Each wave of the guess's error comes back times minus its rate. Returns the error too."""
    goal, past = Goal(TOLERANCE, TOLERANCE), past or Experience()
    loop = StageIteration(iteration or IterationSettings(), goal, step, ANSWER + miss @ WAVES, past)
    while True:
        result = ANSWER - (rates * (WAVES @ (loop.guess - ANSWER))) @ WAVES
        if loop.settles(Sweep(result, 0.0, coefficient=1.0, **outcome)):
            return loop, scaled_norm(result - ANSWER, ANSWER)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.floats(-4, 1.5), st.integers(0, 2**16))
def test_no_stage_is_left_with_more_than_the_tolerance(exponent, seed):
    random, past = np.random.default_rng(seed), None
    rates = 10**exponent * np.sqrt(np.linspace(0, 1, SIZE))
    for _ in range(6):
        miss = random.normal(size=SIZE) * 10 ** random.uniform(-3, 1)
        loop, error = settle(rates, miss, past)
        assert error <= TOLERANCE
        past = loop.experience


def test_a_fast_iteration_takes_one_sweep_once_its_rate_is_known():
    rates, miss = np.full(SIZE, 1e-3), np.full(SIZE, 0.1)
    first, _ = settle(rates, miss)
    assert (first.sweeps, first.rate) == (2, pytest.approx(1e-3))
    assert settle(rates, miss, first.experience)[0].sweeps == 1
    assert settle(rates, miss, first.experience, step=100.0)[0].sweeps == 2
    assert settle(rates, miss, replace(first.experience, stages=50))[0].sweeps == 2
    assert settle(rates, miss, first.experience, reported=True)[0].sweeps == 2


def test_a_uniform_probe_does_not_vouch_for_uneven_updates():
    rates = np.r_[1e-9, np.full(SIZE - 1, 0.9)]
    first, _ = settle(rates, np.eye(SIZE)[0])
    assert first.rate < 1e-6
    later, error = settle(rates, np.eye(SIZE)[0] + 0.1 * np.eye(SIZE)[3], first.experience)
    assert later.sweeps > 1
    assert error <= TOLERANCE


def test_secants_of_earlier_stages_save_sweeps():
    rates, miss = np.linspace(0, 3, SIZE), np.ones(SIZE)
    first, _ = settle(rates, miss)
    assert settle(rates, -0.5 * miss, first.experience)[0].sweeps <= 3 < first.sweeps / 2


def test_unbooked_heat_calls_for_another_sweep():
    rates, miss = np.full(SIZE, 1e-3), np.full(SIZE, 0.1)
    past = settle(rates, miss)[0].experience
    assert settle(rates, miss, past, exchanges=(Exchange(1.0, 1e-4),))[0].sweeps == 1
    assert settle(rates, miss, past, exchanges=(Exchange(1.0, 1e-2),))[0].sweeps > 1


def test_the_books_of_a_long_run_of_single_sweeps_agree(tmp_path):
    air = {"k": 0.02, "c": 1e-6, "faces": 1, "film": 1.0, "start": None}
    block = {"k": 5.0, "c": 0.1, "faces": 1, "start": 900.0}
    time = TimeSettings(30.0, step=0.25, method="implicit-euler")
    ((left, right),) = couple_all(tmp_path, [(air, block, time, IterationSettings("auto", "none"))])
    assert left[-1].books.interface == pytest.approx(-right[-1].books.interface, rel=0.005)
    assert left[-1].stage_solves < 2 * 120


def test_divergence_is_reported_with_its_rate_and_history():
    with pytest.raises(
        NotConverged, match=r"diverged in 5 sweeps.* rate is 2, .* 3, 6, 12, 24, 48"
    ):
        settle(np.full(SIZE, 2.0), np.ones(SIZE), iteration=IterationSettings("none"))


def test_a_response_is_kept_until_flux_or_stored_heat_change():
    flux, then = np.full(SIZE, 100.0), Situation(1, 1.0, ANSWER)
    stream, still = (Film(flux, retained, flux, then) for retained in (1e-3, 1.0))
    longer = Situation(2, 3.0, ANSWER)
    assert stream.serves(longer, 0.95 * flux)
    assert not stream.serves(longer, 0.5 * flux)
    assert not still.serves(longer, flux)
    assert not stream.serves(Situation(40, 1.0, ANSWER), flux)


def test_only_a_miss_that_repeats_is_expected_again():
    assert expected_miss(((WAVES[1],), (WAVES[1],)), 0) == pytest.approx(WAVES[1])
    for older in WAVES[2], -WAVES[1], 0 * WAVES[1]:
        assert expected_miss(((WAVES[1],), (older,)), 0) == pytest.approx(0)


@pytest.mark.parametrize("rate", [0.0, 0.05, 2.0])
def test_a_large_steady_state_is_solved_roughly_at_first_and_closely_at_last(rate):
    time, random = TimeSettings(None), np.random.default_rng(1)
    goal = Goal.of(time, IterationSettings(), np.inf, Experience(), unknowns=10**6)
    loop = StageIteration(
        IterationSettings(), goal, np.inf, ANSWER + 5 * WAVES.sum(axis=0), Experience()
    )
    rates, tolerances = rate * np.linspace(0, 1, SIZE), []
    while True:
        tolerances.append(loop.solve_tolerance(time))
        result = ANSWER - (rates * (WAVES @ (loop.guess - ANSWER))) @ WAVES
        result *= 1 + tolerances[-1] * random.uniform(-1, 1, SIZE)
        if loop.settles(Sweep(result, 0.0, coefficient=1.0)):
            break
    assert tolerances[-1] <= 1e-6 < tolerances[0]
    assert scaled_norm(result - ANSWER, ANSWER) <= (1e-6 if rate < 1 else time.tolerance / 5)
