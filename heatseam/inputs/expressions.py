"""Arithmetic on arrays from text. The syntax tree is walked; nothing is passed to eval."""

import ast
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from adapters.errors import InputError
from heatseam.fields import Variables
from heatseam.inputs.text import TYPOGRAPHY, did_you_mean

MAX_LENGTH = 4000
MAX_DEPTH = 100

Evaluator = Callable[[Variables], Any]
UNSIGNED = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
TOKEN = re.compile(rf"{UNSIGNED}|[A-Za-z_][A-Za-z_0-9]*|\*\*|[<>=!]=|[-+*/%^()<>,]|(\S)")


def _special(name: str) -> Callable[[Any], Any]:
    def function(value: Any) -> Any:
        from scipy import special

        return getattr(special, name)(value)

    return function


def _truth(test: Callable[..., Any]) -> Callable[..., Any]:
    """A test that gives 1.0 or 0.0, so that its result can be added and negated."""
    return lambda *values: test(*values) * 1.0


CONSTANTS = {"pi": math.pi, "e": math.e}
OF_ONE = "sin cos tan sinh cosh tanh exp log log10 sqrt abs sign floor ceil"
# Name to function and number of arguments; None stands for two or more.
FUNCTIONS: dict[str, tuple[Callable[..., Any], int | None]] = {
    **{name: (getattr(np, name), 1) for name in OF_ONE.split()},
    **{f"a{name}": (getattr(np, f"arc{name}"), 1) for name in ("sin", "cos", "tan")},
    "ln": (np.log, 1),
    "erf": (_special("erf"), 1),
    "erfc": (_special("erfc"), 1),
    "atan2": (np.arctan2, 2),
    "hypot": (np.hypot, 2),
    "pow": (np.power, 2),
    "min": (lambda *values: reduce(np.minimum, values), None),
    "max": (lambda *values: reduce(np.maximum, values), None),
    "clip": (np.clip, 3),
    "where": (np.where, 3),
}
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: _truth(np.logical_not),
    ast.And: _truth(np.logical_and),
    ast.Or: _truth(np.logical_or),
    ast.Lt: _truth(np.less),
    ast.LtE: _truth(np.less_equal),
    ast.Gt: _truth(np.greater),
    ast.GtE: _truth(np.greater_equal),
    ast.Eq: _truth(np.equal),
    ast.NotEq: _truth(np.not_equal),
}


@dataclass(frozen=True, eq=False)
class Expression:
    evaluate: Evaluator
    names: frozenset[str]  # the variables it uses
    is_test: bool  # a comparison, or comparisons joined by and, or, not
    is_term: bool  # a product or a bracket, so that a unit after it has one meaning

    def __call__(self, given: Variables) -> Any:
        """Values outside a function's domain are NaN or infinite; callers check."""
        with np.errstate(all="ignore"):
            return self.evaluate(given)


def parse_expression(text: str, variables: Iterable[str] = ()) -> Expression:
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"the expression is longer than the limit of {MAX_LENGTH} characters. Use a table."
        )
    builder = _Builder(text, tuple(variables))
    source = builder.source()
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise builder.unreadable() from None
    evaluate = builder.build(tree, 0)
    operator = getattr(tree, "op", None)
    is_test = isinstance(tree, ast.Compare | ast.BoolOp) or isinstance(operator, ast.Not)
    loose = is_test or isinstance(tree, ast.IfExp) or isinstance(operator, ast.Add | ast.Sub)
    return Expression(evaluate, frozenset(builder.used), is_test, not loose or tree.col_offset > 0)


class _Builder:
    """Turns a syntax tree into nested functions, and refuses all but arithmetic."""

    def __init__(self, text: str, variables: tuple[str, ...]) -> None:
        self.text = text
        self.variables = variables
        self.used: set[str] = set()

    def source(self) -> str:
        """The tokens, set apart, in Python's spelling."""
        tokens = []
        for match in TOKEN.finditer(self.text.translate(TYPOGRAPHY)):
            if match[1]:
                raise self.refusal(f"'{match[1]}' has no meaning here. Remove it")
            token = "**" if match[0] == "^" else match[0]
            tokens.append(f"{token}.0" if token.isdigit() else token)
        return " ".join(tokens)

    def refusal(self, cause: str) -> InputError:
        shown = self.text if len(self.text) < 80 else f"{self.text[:70]}..."
        return InputError(f"cannot read '{shown}': {cause}{'' if cause[-1] == '?' else '.'}")

    def unreadable(self) -> InputError:
        return self.refusal(
            "it is not a number or an expression. Write decimals with a point, products "
            "with *, powers with ^, and close every bracket"
        )

    def build(self, node: ast.expr, depth: int) -> Evaluator:
        if depth > MAX_DEPTH:
            raise self.refusal(f"it nests deeper than the limit of {MAX_DEPTH}. Use a table")
        if isinstance(node, ast.Constant) and isinstance(node.value, float):
            value = node.value
            return lambda _: value
        if isinstance(node, ast.Name):
            return self._name(node.id)
        function, operands = self._operation(node)
        parts = [self.build(operand, depth + 1) for operand in operands]
        return lambda given: function(*[part(given) for part in parts])

    def _operation(self, node: ast.expr) -> tuple[Callable[..., Any], list[ast.expr]]:
        match node:
            case ast.BinOp(left, op, right) if type(op) in OPERATORS:
                return OPERATORS[type(op)], [left, right]
            case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
                return OPERATORS[type(op)], [operand]
            case ast.BoolOp(op, values):
                join = OPERATORS[type(op)]
                return lambda *tests: reduce(join, tests), values
            case ast.Compare(left, ops, others) if all(type(op) in OPERATORS for op in ops):
                return _chain([OPERATORS[type(op)] for op in ops]), [left, *others]
            case ast.IfExp(test, body, orelse):
                return np.where, [test, body, orelse]
            case ast.Call(ast.Name(name), arguments, []):
                return self._function(name, len(arguments)), arguments
        raise self.unreadable()

    def _name(self, name: str) -> Evaluator:
        if name in self.variables:
            self.used.add(name)
            return lambda given: given[name]
        if name in CONSTANTS:
            return lambda _: CONSTANTS[name]
        known = ", ".join([*self.variables, *CONSTANTS])
        raise self.refusal(f"'{name}' is not known here. Use numbers and {known}")

    def _function(self, name: str, count: int) -> Callable[..., Any]:
        if name not in FUNCTIONS:
            raise self.refusal(
                f"there is no function '{name}'.{did_you_mean(name, FUNCTIONS)} "
                f"The functions are {', '.join(FUNCTIONS)}"
            )
        function, wanted = FUNCTIONS[name]
        if count != wanted and (wanted is not None or count < 2):
            raise self.refusal(f"{name} takes {wanted or 'two or more'} argument(s), not {count}")
        return function


def _chain(tests: list[Callable[..., Any]]) -> Callable[..., Any]:
    """a < b < c holds where each neighbouring pair does."""
    return lambda *values: math.prod(
        test(left, right) for test, left, right in zip(tests, values, values[1:], strict=False)
    )
