"""The kinds of value that a key may take. Each goes into `Annotated` beside its type."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from pydantic_core import core_schema

from adapters.errors import InputError
from heatseam.case.schema.section import KeyFault
from heatseam.fields import Field
from heatseam.inputs.clock import DATE_ORDERS
from heatseam.inputs.curves import ordered_curve, table_curve
from heatseam.inputs.expressions import Expression, parse_expression
from heatseam.inputs.headers import VARIABLE_UNITS
from heatseam.inputs.quantities import described, read_field, read_number
from heatseam.inputs.tables import Table, read_table
from heatseam.inputs.text import did_you_mean
from heatseam.inputs.units import conversion, converts
from heatseam.materials.fluids import sutherland

TABLE_SUFFIXES = (".csv", ".tsv", ".dat", ".txt", ".prn", ".log", ".xlsx", ".xlsm", ".xls", ".ods")
SCALAR = {"type": ["number", "string"]}
SUTHERLAND_UNITS = {"viscosity": "Pa s", "temperature": "K", "constant": "K"}
TABLE_KEYS: dict[str, Any] = {
    "table": {
        "description": "A text file or workbook, or rows of [argument, value]",
        "type": ["string", "array"],
        "items": {"type": "array", "items": SCALAR, "minItems": 2, "maxItems": 2},
    },
    "column": {"description": "Name, or number from 1", "type": ["string", "integer"]},
    "versus": {"enum": list(VARIABLE_UNITS)},
    "argument": {"description": "Name, or number from 1", "type": ["string", "integer"]},
    "units": {"description": "One per column, or by column", "type": ["array", "object"]},
    "sheet": {"type": "string"},
    "decimal": {"enum": [".", ","]},
    "dates": {"enum": list(DATE_ORDERS)},
}
DEFINITIONS = {  # of the JSON schema
    "Table": {
        "type": "object",
        "properties": TABLE_KEYS,
        "required": ["table"],
        "additionalProperties": False,
    }
}


class Kind:
    """Reads one value, and describes it for editors."""

    def read(self, value: Any) -> Any:
        raise NotImplementedError

    def json(self) -> dict[str, Any]:
        raise NotImplementedError

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.no_info_plain_validator_function(lambda value: self.read(value))

    def __get_pydantic_json_schema__(self, core: Any, handler: Any) -> Any:
        return self.json()


@dataclass(frozen=True)
class Number(Kind):
    """A constant, which may carry a unit."""

    unit: str = "1"
    sign: Literal["any", "positive", "not negative"] = "any"
    at_most: float = np.inf

    def read(self, value: Any) -> float:
        number = read_number(value, self.unit)
        if self.sign != "any" and (number < 0 or (number == 0 and self.sign == "positive")):
            wanted = "above 0" if self.sign == "positive" else "of 0 or more"
            raise InputError(f"must be {self.sign}, but is {number:g}. Give a value {wanted}.")
        if number > self.at_most:
            raise InputError(f"{number:g} is too large. Give at most {self.at_most:g}.")
        return number

    def json(self) -> dict[str, Any]:
        bound = {"any": {}, "positive": {"exclusiveMinimum": 0}, "not negative": {"minimum": 0}}
        unit = {} if self.unit == "1" else {"description": self.unit}
        return SCALAR | bound[self.sign] | unit


class Scale(Number):
    """Metres per mesh unit: 0.001, 1 mm, or just mm."""

    def read(self, value: Any) -> float:
        if isinstance(value, str) and value.isalpha() and converts(value, "m"):
            return conversion(value, "m")[0]
        return super().read(value)


@dataclass(frozen=True)
class Count(Kind):
    least: int = 1
    most: int = 10**9

    def read(self, value: Any) -> int:
        number = read_number(value, "1")
        if number != int(number) or not self.least <= number <= self.most:
            raise InputError(
                f"cannot be {number:g}. Give a whole number from {self.least} to {self.most}."
            )
        return int(number)

    def json(self) -> dict[str, Any]:
        return {"type": "integer", "minimum": self.least, "maximum": self.most}


class Text(Kind):
    def read(self, value: Any) -> str:
        if isinstance(value, dict | list) or value is None or not str(value).strip():
            raise InputError(f"expected text, but found {described(value)}. Put it in quotes.")
        return str(value).strip()

    def json(self) -> dict[str, Any]:
        return dict(SCALAR)


class Flag(Kind):
    def read(self, value: Any) -> bool:
        word = str(value).lower()
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise InputError(f"cannot be {described(value)}. Give true or false.")
        return word in ("true", "yes", "on", "1")

    def json(self) -> dict[str, Any]:
        return {"type": "boolean"}


class Choice(Kind):
    """One of the words of a `Literal`, in any letter case."""

    def __init__(self, literal: Any, **synonyms: str) -> None:
        self.words, self.synonyms = (*get_args(literal), *synonyms), synonyms

    def read(self, value: Any) -> str:
        word = re.sub(r"[\s_]+", "-", str(value).strip().lower())
        if word not in self.words:
            raise InputError(
                f"cannot be {described(value)}.{did_you_mean(word, self.words)} "
                f"Use one of {', '.join(self.words)}."
            )
        return self.synonyms.get(word, word)

    def json(self) -> dict[str, Any]:
        return {"enum": list(self.words)}


@dataclass(frozen=True)
class Several(Kind):
    """A list; a single value counts as a list of one."""

    item: Kind

    def read(self, value: Any) -> list[Any]:
        if not isinstance(value, list):
            return [self.item.read(value)]
        items = []
        for place, item in enumerate(value):
            try:
                items.append(self.item.read(item))
            except InputError as error:
                below = f".{error.key}" if isinstance(error, KeyFault) else ""
                raise KeyFault(f"{place}{below}", str(error)) from None
        return items

    def json(self) -> dict[str, Any]:
        return {"anyOf": [{"type": "array", "items": self.item.json()}, self.item.json()]}


class Vector(Several):
    def read(self, value: Any) -> list[Any]:
        if not isinstance(value, list) or len(value) not in (2, 3):
            found = f"{len(value)} values" if isinstance(value, list) else described(value)
            raise InputError(
                f"expected one value per direction, but found {found}. Write it as [1.5, 0], "
                "with decimal points and with quotes around an expression that holds commas."
            )
        return super().read(value)

    def json(self) -> dict[str, Any]:
        return {"type": "array", "items": self.item.json(), "minItems": 2, "maxItems": 3}


class Condition(Kind):
    """A comparison of coordinates."""

    def read(self, value: Any) -> Expression:
        expression = parse_expression(Text().read(value), "xyz")
        if not expression.is_test:
            raise InputError(f"'{value}' is not a comparison. Write it as in x < 1e-9 and y > 0.")
        return expression

    def json(self) -> dict[str, Any]:
        return {"type": "string", "description": "A comparison, such as x < 1e-9 and y > 0"}


class ColumnName(Kind):
    """A column of a table: its name, or its number from 1."""

    def read(self, value: Any) -> str | int:
        return value if isinstance(value, int) else Text().read(value)

    def json(self) -> dict[str, Any]:
        return dict(TABLE_KEYS["column"])


class ColumnUnits(Kind):
    """A unit for each column of a table, or for some by their names or numbers."""

    def read(self, value: Any) -> list[str] | dict[str | int, str]:
        if not isinstance(value, dict):
            return Several(Text()).read(value)
        return {int(k) if str(k).isdecimal() else k: Text().read(unit) for k, unit in value.items()}

    def json(self) -> dict[str, Any]:
        return dict(TABLE_KEYS["units"])


def table_of(keys: dict[str, Any]) -> Table:
    """The file that `table` names, read as `decimal`, `sheet` and `units` say."""
    if keys.get("decimal", ".") not in (".", ","):
        raise KeyFault("decimal", "is not a decimal mark. Give '.' or ',', in quotes.")
    sheet = Text().read(keys["sheet"]) if "sheet" in keys else None
    units = ColumnUnits().read(keys.get("units", []))
    return read_table(Path(Text().read(keys["table"])), keys.get("decimal"), sheet, units)


@dataclass(frozen=True)
class Varying(Kind):
    """A number, an expression or a table. A table runs over the first variable unless it says."""

    unit: str
    variables: str = "txyz"

    def read(self, value: Any) -> Field:
        if isinstance(value, str) and value.lower().endswith(TABLE_SUFFIXES):
            value = {"table": value}
        if isinstance(value, dict):
            return self._tabulated(value)
        return read_field(value, self.unit, tuple(self.variables))

    def json(self) -> dict[str, Any]:
        return {
            "description": f"{self.unit}; may depend on {', '.join(self.variables)}",
            "anyOf": [dict(SCALAR), {"table": True}],  # which `json_schema` makes a reference
        }

    def _tabulated(self, keys: dict[str, Any]) -> Field:
        check_keys(keys, list(TABLE_KEYS), ["table"])
        variables = [keys["versus"]] if "versus" in keys else list(self.variables)
        if variables[0] not in list(self.variables):
            raise KeyFault("versus", f"is not allowed here. Use {' or '.join(self.variables)}.")
        if isinstance(keys["table"], list):
            check_keys(keys, ["table", "versus"], [])
            if "".join(variables).startswith("tT"):
                raise KeyFault("versus", "is missing. Give t for time, or T for temperature.")
            return self._from_rows(keys["table"], variables[0])
        if (dates := keys.get("dates")) not in (None, *DATE_ORDERS):
            raise KeyFault("dates", f"is not known. Use one of {', '.join(DATE_ORDERS)}.")
        column, argument = (
            ColumnName().read(keys[key]) if key in keys else None for key in ("column", "argument")
        )
        table, versus = table_of(keys), keys.get("versus")
        return table_curve(
            table, self.unit, variables, column, argument=argument, versus=versus, dates=dates
        ).field()

    def _from_rows(self, rows: list[Any], variable: str) -> Field:
        if not all(isinstance(row, list) and len(row) == 2 for row in rows):
            raise KeyFault("table", "needs pairs. Write it as [[0, 300], [10, 900]].")
        knots = np.array([read_number(row[0], VARIABLE_UNITS[variable]) for row in rows])
        values = np.array([read_number(row[1], self.unit) for row in rows])
        places = [f"row {place + 1}" for place in range(len(rows))]
        return ordered_curve(variable, knots, values, places).field()


class Viscosity(Varying):
    def read(self, value: Any) -> Field:
        if not isinstance(value, dict) or "table" in value:
            return super().read(value)
        check_keys(value, ["sutherland", "table"], ["sutherland"])
        try:
            check_keys(value["sutherland"], list(SUTHERLAND_UNITS), list(SUTHERLAND_UNITS))
        except KeyFault as fault:
            raise KeyFault(f"sutherland.{fault.key}".rstrip("."), str(fault)) from None
        numbers = {}
        for key, unit in SUTHERLAND_UNITS.items():
            try:
                numbers[key] = Number(unit, "positive").read(value["sutherland"][key])
            except InputError as error:
                raise KeyFault(f"sutherland.{key}", str(error)) from None
        return sutherland(**numbers)

    def json(self) -> dict[str, Any]:
        law = {
            "type": "object",
            "properties": {key: Number(unit).json() for key, unit in SUTHERLAND_UNITS.items()},
            "required": list(SUTHERLAND_UNITS),
            "additionalProperties": False,
        }
        schema = super().json()
        schema["anyOf"].append(
            {"type": "object", "properties": {"sutherland": law}, "required": ["sutherland"]}
        )
        return schema


def check_keys(given: Any, known: Sequence[str], required: Sequence[str]) -> None:
    listing = f"The keys here are {', '.join(known)}."
    if not isinstance(given, dict):
        raise KeyFault("", f"expected keys and values, but found {described(given)}. {listing}")
    for key in given:
        if key not in known:
            raise KeyFault(key, f"is not a known key.{did_you_mean(key, known)} {listing}")
    for key in required:
        if key not in given:
            raise KeyFault(key, "is missing. Add it.")
