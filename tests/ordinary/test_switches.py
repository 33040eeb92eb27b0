"""Steps land where a formula of time jumps or kinks."""

import pytest
from pytest import approx

from heatseam.inputs.quantities import read_field
from heatseam.inputs.switches import switch_times


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("15 * min(1, t / 5)", [5]),
        ("where(t < 31.7, 2, 0) * y * (0.41 - y)", [31.7]),
        ("clip(1 - (t - 7) / 10, 0, 1) + sin(t)", [7, 17]),
        ("where(abs(t - 20) < 0.05, 1e6, 0)", [19.95, 20.05]),
        ("100 * sin(pi * t / 40)", []),
        ("3 + 2 * t", []),
        ("tanh((t - 9) / 0.02) + exp(-(t - 30)^2) + sqrt(t)", []),
    ],
)
def test_switches_are_found_and_smooth_formulas_have_none(formula, expected):
    field = read_field(formula, "1", ("x", "y", "t"))
    assert [t for t in switch_times(field, 60) if t > 1e-4] == approx(expected, abs=1e-5)


def test_a_jump_is_met_from_before():
    (time,) = switch_times(read_field("where(t < 30, 1, 0)", "1", ("t",)), 60)
    assert 30 - 1e-7 < time < 30
