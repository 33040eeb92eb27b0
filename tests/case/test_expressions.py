"""Expressions, and the units that may follow them."""

import math
import operator

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.errors import InputError
from heatseam.inputs.expressions import parse_expression
from heatseam.inputs.quantities import read_field, read_number
from heatseam.inputs.units import MULTIPLES, conversion
from tests.case.cases import value

SEEDED = settings(max_examples=150, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*x^2", 19),
        ("-x**2", -9),
        ("2^-1 + 2^3^2", 512.5),
        ("1/2 + 007", 7.5),
        ("\u22121.5E+1", -15),
        ("100*sin(pi*t/40)", 100 * math.sin(math.pi / 8)),
        ("(x > 1) + (t > 1) - (not x)", 2),
        ("1 < x < 2 or t >= 5 and x != 3", 0),
        ("10 if x < 0 else where(t == 5, 20, 30)", 20),
        ("min(x, t, 4) + max(x, t) + clip(t, 0, 1) + t % 2", 10),
        ("erf(x) + erfc(x) + ln(e)", 2),
    ],
)
def test_values(text, expected):
    assert parse_expression(text, "xt")({"x": 3.0, "t": 5.0}) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    ["", "x.real", "__import__('os')", "open(x)", "[x]", "lambda: 1", "1,5", "2 x", "1j", "0x10",
     "1_000", "x # note", "True", "x is x", "sin", "sin(x, x)", "min(x)", "y", "x(1)", "x = 1",
     "(" * 500 + "1" + ")" * 500, "-" * 1000 + "1", "1+" * 5000 + "1"],
    ids=lambda text: text[:20],
)  # fmt: skip
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        parse_expression(text, "x")


@pytest.mark.parametrize("text", ["9^9^9^9", "1/0", "sqrt(-1)", "1e999", "nan", ".inf"])
def test_constants_must_be_finite(text):
    with pytest.raises(InputError):
        read_number(text, "1")


OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
X = np.array([-1.5, 0.25, 2.0])
TREES = st.recursive(
    st.just(("x", X)) | st.floats(0, 9).map(lambda number: (repr(number), number)),
    lambda inner: (
        st.tuples(inner, st.sampled_from(sorted(OPERATIONS)), inner).map(
            lambda p: (f"({p[0][0]}{p[1]}{p[2][0]})", OPERATIONS[p[1]](p[0][1], p[2][1]))
        )
        | inner.map(lambda part: (f"cos( {part[0]} )", np.cos(part[1])))
        | inner.map(lambda part: (f"-{part[0]}", -part[1]))
    ),
    max_leaves=10,
)


@SEEDED
@given(TREES)
def test_random_trees_evaluate_as_built(tree):
    text, expected = tree
    expression = parse_expression(text, "x")
    assert expression({"x": X}) == pytest.approx(expected)
    assert expression.names == set("x") & set(text)


PIECES = [
    "x",
    "1",
    ".",
    "e",
    "-",
    "*",
    "^",
    "(",
    ")",
    ",",
    " ",
    "<",
    "if",
    "else",
    "min",
    "K",
    "°",
    "/",
]


@SEEDED
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join) | st.text(max_size=12))
def test_random_text_is_a_field_or_an_input_error(text):
    try:
        field = read_field(text, "K", "x")
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert field(np.ones((3, 2))).shape == (3,)


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("627 degC", "K", 900.15), ("627 °C", "K", 900.15), ("-40°F", "K", 233.15),
        ("20 ℃", "K", 293.15), ("20 ºC", "K", 293.15), ("20 deg C", "K", 293.15),
        ("300K", "K", 300), ("40 W/m/K", "W/(m K)", 40),
        ("2 mm", "m", 2e-3), ("5\u00a0µm", "m", 5e-6), ("1e3mm", "m", 1), ("2 in", "m", 0.0508),
        ("6 bar", "Pa", 6e5), ("2 min", "s", 120), ("5 ms", "s", 5e-3), ("72 km/h", "m/s", 20),
        ("7.85 g/cm³", "kg/m^3", 7850), ("40 W/mK", "W/(m K)", 40), ("25 mW/mK", "W/(m K)", 0.025),
        ("40 W/(m·°C)", "W/(m K)", 40), ("40 W m-1 K-1", "W/(m K)", 40),
        ("0.46 kJ/kgK", "J/(kg K)", 460), ("0.46 kJ/kg°C", "J/(kg K)", 460),
        ("2 kW/m2K", "W/(m^2 K)", 2000), ("1 W/mm^2", "W/m^2", 1e6), ("1 mPa s", "Pa s", 1e-3),
        ("1 cP", "Pa s", 1e-3), ("2e-4 1/°C", "1/K", 2e-4), ("2e-4 /K", "1/K", 2e-4),
        ("1 BTU/(hr ft degF)", "W/(m K)", 1.730735), ("2*pi mm", "m", 2e-3 * math.pi),
    ],
)  # fmt: skip
def test_units(text, unit, expected):
    assert read_number(text, unit) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "unit"),
    [("2 kg", "m"), ("6 barg", "Pa"), ("1,5 mm", "m"), ("3 m", "1"), ("1 m^9^9^9", "m"),
     ("20 degC", "s"), ("1 m + 2 mm", "m"), ("5 W/m", "W/(m K)"), ("1 mm2/s", "Pa s")],
)  # fmt: skip
def test_wrong_units(text, unit):
    with pytest.raises(InputError):
        read_number(text, unit)


def test_the_multiples_known_without_pint_are_pints(monkeypatch):
    pairs = [(unit, target) for target, units in MULTIPLES.items() for unit in units]
    quick = [conversion(*pair) for pair in pairs]
    monkeypatch.setattr("heatseam.inputs.units.MULTIPLES", {})
    np.testing.assert_allclose(quick, [conversion(*pair) for pair in pairs], rtol=1e-14)


def test_unit_after_an_expression_covers_all_of_it():
    assert value(read_field("(20 + 5*t) degC", "K", "t"), t=2) == pytest.approx(303.15)
    with pytest.raises(InputError, match=r"Write '\(20 \+ 5\*t\) degC'"):
        read_field("20 + 5*t degC", "K", "t")
    with pytest.raises(InputError, match=r"product with \*"):
        read_field("5 t", "K", "t")
