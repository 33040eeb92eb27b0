"""A number or an expression, with or without a unit, as a field in SI units."""

import re
from collections.abc import Sequence

from adapters.errors import InputError
from heatseam.fields import Field
from heatseam.inputs.expressions import (
    CONSTANTS,
    FUNCTIONS,
    MAX_LENGTH,
    UNSIGNED,
    Expression,
    parse_expression,
)
from heatseam.inputs.text import TYPOGRAPHY
from heatseam.inputs.units import conversion

UNIT_START = r"(?:[^\W\d]|[°%℃℉]|1/(?=\D)|/(?=K|°|deg))"
NUMBER_AND_UNIT = re.compile(rf"([-+]?(?>{UNSIGNED})) *({UNIT_START}.*)")
LARGEST = 1e100  # so that squares and products stay finite
LAST_SPACES = 4  # that may precede the unit of an expression


def read_number(value: object, unit: str) -> float:
    return float(read_field(value, unit, ()).function({}))  # type: ignore[arg-type]


def read_field(value: object, unit: str, variables: Sequence[str]) -> Field:
    """`unit` is the SI unit of the quantity. The variables are always in SI units."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f"expected a number, but found {described(value)}. Give a number.")
    if not isinstance(value, str):
        return _constant(value)
    expression, factor, offset = _split(value.translate(TYPOGRAPHY).strip(), unit, variables)
    if not expression.names:
        return _constant(expression({}) * factor + offset)
    if (factor, offset) == (1, 0):
        return Field(expression, expression.names)
    return Field(lambda given: expression(given) * factor + offset, expression.names)


def described(value: object) -> str:
    """A value of the wrong kind, in the words of a case file."""
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "keys and values"
    return "nothing" if value is None else f"'{str(value)[:60]}'"


def _constant(value: float) -> Field:
    if not abs(value) < LARGEST:
        raise InputError(f"the value is not finite. Give a number below {LARGEST:g} in size.")
    return Field.constant(float(value))


def _split(text: str, unit: str, variables: Sequence[str]) -> tuple[Expression, float, float]:
    """The expression, and the factor and offset of the unit that follows it."""
    try:
        return parse_expression(text, variables), 1.0, 0.0
    except InputError as error:
        if len(text) > MAX_LENGTH:
            raise
        refusal = error
    if found := NUMBER_AND_UNIT.fullmatch(text):
        try:
            return parse_expression(found[1]), *conversion(found[2], unit)
        except InputError as error:
            word = re.split(r"\W", found[2])[0]
            is_factor = word in (*variables, *CONSTANTS, *FUNCTIONS)
            hint = " Write a product with *." if is_factor else ""
            raise InputError(f"cannot read '{text}': {error}{hint}") from None
    for space in list(re.finditer(rf" +(?={UNIT_START})", text))[-LAST_SPACES:]:
        head, tail = text[: space.start()], text[space.end() :]
        try:
            expression, (factor, offset) = parse_expression(head, variables), conversion(tail, unit)
        except InputError:
            continue
        if not expression.is_term:
            raise InputError(
                f"in '{text}' the unit could belong to the last term or to all. Write "
                f"'({head}) {tail}' for all, or use SI units throughout."
            )
        return expression, factor, offset
    raise refusal
