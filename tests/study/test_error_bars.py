"""Error bars on sequences whose limit is known."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heatseam.study.error_bars import mesh_error


def sequence(error):
    return [5 + error(size) for size in (4, 2, 1)]


@pytest.mark.parametrize("order", [0.7, 1, 2, 4])
def test_a_power_law_gives_its_order_and_limit(order):
    found = mesh_error(*sequence(lambda h: -0.01 * h**order), noise=1e-9)
    assert (found.order, found.extrapolated) == pytest.approx((order, 5))
    assert found.irregularity is None
    assert 0.01 < found.bar < (0.013 if order <= 2 else 0.3)


@settings(derandomize=True, max_examples=100)
@given(st.floats(0, 1), st.floats(-0.2, 1))
def test_the_bar_holds_the_limit_of_mixed_orders(second, third):
    values = sequence(lambda h: 0.1 * (1 + second) * h**2 + 0.02 * third * h**3)
    assert abs(values[-1] - 5) <= mesh_error(*values, noise=1e-9).bar


@pytest.mark.parametrize(
    ("values", "word"),
    [
        ((1.0, 1.4, 1.3), "oscillates"),
        ((1.0, 1.1, 1.3), "diverges"),
        ((1.0, 1.1, 1.19), "too slow"),
        ((1.0, 2.0, 2.001), "too fast"),
    ],
)
def test_irregular_sequences_are_named_and_get_wide_bars(values, word):
    found = mesh_error(*values, noise=1e-9)
    assert (found.irregularity, found.extrapolated) == (word, None)
    assert found.bar > 2 * abs(values[2] - values[1])


def test_changes_within_the_noise_show_no_order():
    found = mesh_error(1.0, 1.002, 1.001, noise=0.01)
    assert (found.order, found.irregularity, found.bar) == (None, None, pytest.approx(0.002))


@pytest.mark.parametrize("order", [0.7, 1, 2])
def test_cells_need_not_halve(order):
    sizes = 3.0, 1.5, 1.0
    found = mesh_error(*(5 + 0.01 * size**order for size in sizes), 0.0, sizes=sizes)
    assert (found.order, found.extrapolated, found.bar) == pytest.approx((order, 5, 0.0125))
