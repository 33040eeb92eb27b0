"""The acceleration methods on fixed-point problems with known answers."""

import numpy as np
import pytest

from adapters.acceleration import Aitken, Constant, QuasiNewton, Scaling
from adapters.acceleration.filters import filtered_qr
from adapters.errors import InputError

SIZE = 6
RANDOM = np.random.default_rng(3)
ROTATION = np.linalg.qr(RANDOM.normal(size=(SIZE, SIZE)))[0]
DIVERGENT = ROTATION @ np.diag(np.linspace(-7, -0.5, SIZE)) @ ROTATION.T
LOADS = RANDOM.normal(size=(4, SIZE))


def solve(method, matrix, load, blocks=None):
    """Iterate x = matrix x + load; returns the number of evaluations."""
    guess = np.zeros(len(load))
    for count in range(1, 200):
        result = matrix @ guess + load
        if np.all(np.abs(result - guess) <= 1e-9 * np.abs(load)):
            method.finish(guess, result, blocks)
            exact = np.linalg.solve(np.eye(len(load)) - matrix, load)
            np.testing.assert_allclose(guess, exact, rtol=1e-6)
            return count
        guess = method.next(guess, result, blocks)
    pytest.fail("no convergence")


def test_the_optimal_constant_factor_needs_one_step():
    assert solve(Constant(1 / 8), np.array([[-7.0]]), np.ones(1)) == 2


def test_aitken_is_the_secant_method_and_starts_from_its_last_factor():
    method = Aitken(0.5)
    assert [solve(method, np.array([[-7.0]]), np.ones(1)) for _ in range(2)] == [3, 2]


def test_aitken_tames_a_divergent_iteration():
    assert solve(Aitken(0.1), DIVERGENT, LOADS[0]) < 50


@pytest.mark.parametrize("name", [None, "QR1", "QR1-absolute", "QR2", "QR3"])
def test_quasi_newton_is_exact_after_one_column_per_unknown(name):
    method = QuasiNewton(0.1, filter=name, filter_limit=1e-12)
    assert solve(method, DIVERGENT, LOADS[0]) <= SIZE + 2


def test_reused_columns_solve_the_next_problem_at_once():
    method = QuasiNewton(0.1, filter_limit=1e-4)
    counts = [solve(method, DIVERGENT, load) for load in LOADS]
    assert counts[0] == SIZE + 2
    assert max(counts[1:]) <= 3


def test_without_reuse_every_problem_starts_afresh():
    method = QuasiNewton(0.1, windows_reused=0, enforce_relaxation=True, filter_limit=1e-12)
    assert [solve(method, DIVERGENT, load) for load in LOADS] == [SIZE + 2] * 4


def test_the_oldest_columns_give_way():
    method = QuasiNewton(0.1, max_columns=3)
    guess = np.zeros(SIZE)
    for _ in range(6):  # five differences
        guess = method.next(guess, DIVERGENT @ guess + LOADS[0])
    assert (method.columns, method.dropped_columns) == (3, 2)


@pytest.mark.parametrize("kind", ["constant", "value", "residual"])
def test_scaling_makes_the_iteration_independent_of_units(kind):
    def iterations(unit):
        units = np.repeat([1, unit], SIZE // 2)
        method = QuasiNewton(0.1, scaling=Scaling(kind, (1, unit)))
        matrix = units[:, None] * DIVERGENT / units
        return solve(method, matrix, units * LOADS[0], [SIZE // 2] * 2)

    assert iterations(2.0**30) == iterations(1.0)


@pytest.mark.parametrize("make", [Aitken, QuasiNewton])
def test_entries_after_the_blocks_follow_without_steering(make):
    alone, followed = make(0.1), make(0.1)
    guess, extended = np.zeros(SIZE), np.zeros(2 * SIZE)
    for _ in range(4):
        result = DIVERGENT @ guess + LOADS[0]
        guess = alone.next(guess, result)
        extended = followed.next(extended, np.concatenate([result, 1e6 * result]), [SIZE])
    np.testing.assert_allclose(extended, np.concatenate([guess, 1e6 * guess]), rtol=1e-10)


@pytest.mark.parametrize("make", [Constant, Aitken, QuasiNewton])
def test_a_fixed_point_stays_and_the_arguments_are_left_alone(make):
    method, point = make(0.5), np.array([1.0, 2.0])
    point.flags.writeable = False
    for _ in range(4):
        np.testing.assert_array_equal(method.next(point, point), point)


@pytest.mark.parametrize("name", ["QR1", "QR1-absolute", "QR2"])
def test_a_filter_drops_the_older_of_two_dependent_columns(name):
    columns = np.array([[1, 0, 0], [1, 1e-6, 0], [1, 1, 1.0]])
    kept, q, r = filtered_qr(columns, name, 1e-3)
    assert kept == [0, 2]
    np.testing.assert_allclose(r.T @ q, columns[kept], atol=1e-15)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Constant(0),
        lambda: Aitken(1.5),
        lambda: QuasiNewton(np.nan),
        lambda: QuasiNewton(max_columns=0),
        lambda: QuasiNewton(filter="QR9"),
        lambda: Scaling("none"),
        lambda: Scaling("constant", (0,)),
    ],
)
def test_bad_settings_are_refused(make):
    with pytest.raises(InputError):
        make()
