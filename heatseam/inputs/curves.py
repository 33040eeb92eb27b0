"""A quantity tabulated against temperature, time or a coordinate, as a field."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Array
from adapters.errors import InputError
from heatseam.fields import Field, Variables
from heatseam.inputs.tables import Column, Table, plain_name
from heatseam.inputs.units import conversion, converts

VARIABLE_UNITS = {"T": "K", "t": "s", "x": "m", "y": "m", "z": "m"}
CORNER = 0.05  # of the range of the values: a knot further off the straight line is a corner
MAX_CORNERS = 100
SUSPECT_BELOW = 150.0  # K: a table that begins lower may well be in Celsius
# What headers call the quantity of each SI unit, as `plain_name` gives it.
HEADERS = {
    "K": r"temp.*|theta|[θϑ]",
    "s": r"time.*|zeit|temps",
    "kg/m^3": r".*density|.*dichte|rho|\u03c1",
    "J/(kg K)": r".*heatcapacity|specificheat.*|.*w(ä|ae)rmekapazit.*|cp?",
    "W/(m K)": r".*conductivity|w(ä|ae)rmeleitf.*|k|lambda|λ",
    "Pa s": r"(dynamic)?viscosity|(dynamische)?viskosit.*|mu|eta|[μη]",
    "W/(m^2 K)": r".*coefficient|htc|h|alpha|\u03b1",
    "W/m^2": r".*flux|q",
}


@dataclass(frozen=True, eq=False)
class Curve:
    """Straight lines between the knots, and the end values beyond them. SI units."""

    variable: str
    knots: Array
    values: Array
    doubt: str = ""  # a warning about how the table was read

    def __call__(self, given: Variables) -> Array | float:
        return np.interp(given[self.variable], self.knots, self.values)

    def corners(self, low: float, high: float) -> list[float]:
        """The fewest knots between `low` and `high` that outline the curve, sharpest first."""
        knots = np.r_[low, self.knots[(low < self.knots) & (self.knots < high)], high]
        values = np.asarray(np.interp(knots, self.knots, self.values))
        chosen = [0, len(knots) - 1]
        while len(chosen) < MAX_CORNERS + 2:
            kept = sorted(chosen)
            misses = np.abs(values - np.interp(knots, knots[kept], values[kept]))
            if misses.max() <= CORNER * np.ptp(values):
                break
            chosen.append(int(misses.argmax()))
        return knots[chosen[2:]].tolist()

    def field(self) -> Field:
        valid = (float(self.knots[0]), float(self.knots[-1])) if self.variable == "T" else None
        return Field(self, frozenset([self.variable]), valid)


def ordered_curve(variable: str, knots: Array, values: Array, places: Sequence[str]) -> Curve:
    """Rows may rise or fall. `places` says where each one stands, for messages."""
    if len(knots) < 2:
        raise InputError("a table needs two rows or more. Add one, or give a plain number.")
    steps = np.diff(knots) * (-1 if knots[-1] < knots[0] else 1)
    if (steps <= 0).any():
        row = int(np.argmax(steps <= 0)) + 1
        fault = "repeats the row before" if steps[row - 1] == 0 else "is out of order"
        raise InputError(
            f"{places[row]}: {variable} = {knots[row]:g} {VARIABLE_UNITS[variable]} {fault}. "
            "Sort the rows; for a jump, give two rows a little apart."
        )
    order = np.argsort(knots)
    return Curve(variable, knots[order], values[order])


def table_curve(
    table: Table, unit: str, variables: Sequence[str], column: str | int | None = None
) -> Curve:
    """The column of SI unit `unit`, against the first of `variables` that the table has."""
    variable, argument = _argument(table, variables)
    chosen = _value_column(table, argument, unit) if column is None else table.column(column)
    if chosen is argument:
        raise InputError(
            f"{table.path}: column '{column}' is the table's argument. Name another of: "
            f"{table.listing()}."
        )
    knots = _in_si(table, argument, VARIABLE_UNITS[variable])
    values = _in_si(table, chosen, unit)
    given = ~np.isnan(values)  # a property may be known at only some of the temperatures
    places = [f"{table.path}, line {line}" for line in np.asarray(table.lines)[given]]
    if np.isnan(knots[given]).any():
        place = places[int(np.argmax(np.isnan(knots[given])))]
        raise InputError(f"{place}: has a value but no {variable}. Complete the row or remove it.")
    curve = ordered_curve(variable, knots[given], values[given], places)
    for used, temperatures in ((argument, curve.knots), (chosen, curve.values)):
        is_temperature = variable == "T" if used is argument else unit == "K"
        if is_temperature and not _unit(used, "K"):
            curve = replace(curve, doubt=_kelvin_doubt(table, temperatures))
    return curve


def _kelvin_doubt(table: Table, temperatures: Array) -> str:
    """Temperatures without a unit are kelvin, but spreadsheets often hold Celsius."""
    low, high = temperatures.min(), temperatures.max()
    text = f"the temperatures {low:g} to {high:g} of {table.path} have no unit"
    if re.search(r"(°|º|deg) ?[CF]|celsius", table.preamble, re.IGNORECASE):
        raise InputError(f"{text}, though the text above names one. Put [°C] or [K] in the header.")
    if low < SUSPECT_BELOW and high > 10:
        return f"{text} and are read as kelvin. Put [°C] or [K] in the header."
    return ""


def holds(table: Table, unit: str) -> bool:
    return any(_is_of(column, unit) for column in table.columns)


def _is_named(column: Column, unit: str) -> bool:
    if column.name in VARIABLE_UNITS:
        return VARIABLE_UNITS[column.name] == unit
    return unit in HEADERS and bool(re.fullmatch(HEADERS[unit], plain_name(column.name)))


def _is_of(column: Column, unit: str) -> bool:
    written = _unit(column, unit)
    return converts(written, unit) if written else _is_named(column, unit)


def _unit(column: Column, target: str) -> str:
    """The header's unit, also where it is only the last word, as in `temp_C` or `time min`."""
    if column.unit:
        return column.unit
    words = re.split(r"[\s_]+|(?<=[a-z])(?=[CFK]$)", column.name)
    for first in range(1, len(words)):
        if converts(tail := " ".join(words[first:]).replace(" per ", "/"), target):
            return tail
    is_symbol = len(column.name) == 1 and column.name not in "KCFs"  # such as k or h
    is_bare = target in ("K", "s") and not is_symbol and not _is_named(column, target)
    return column.name if is_bare and converts(column.name, target) else ""


def _argument(table: Table, variables: Sequence[str]) -> tuple[str, Column]:
    """The first column that is one of the variables; failing that, the first of all."""
    first = table.columns[0]
    if len(variables) == 1:  # the user has said which
        fitting = [column for column in table.columns if _is_variable(column, variables[0])]
        return variables[0], fitting[0] if fitting else first
    for column in table.columns:
        for variable in variables:
            is_doubtful = column.header == "t" and variables[0] == "T"  # t may be Celsius
            if _is_variable(column, variable) and not is_doubtful:
                return variable, column
    is_other = any(_is_of(first, unit) for unit in VARIABLE_UNITS.values())
    if is_other or "".join(variables).startswith("tT"):
        raise InputError(
            f"{table.path}: the header does not tell whether the first column '{first.header}' is "
            f"{' or '.join(variables)}. Name it, as in 'time [s]', or say so with "
            f"{{table: FILE, versus: {variables[0]}}}."
        )
    return variables[0], first


def _is_variable(column: Column, variable: str) -> bool:
    if variable in "xyz":
        return re.split(r"[\s_]", column.name)[0].lower() == variable
    return _is_of(column, VARIABLE_UNITS[variable])


def _value_column(table: Table, argument: Column, unit: str) -> Column:
    others = [column for column in table.columns if column is not argument]
    fitting = [column for column in others if _is_of(column, unit)]
    if len(fitting) == 1:
        return fitting[0]
    if len(others) == 1 and not any(_is_named(others[0], other) for other in HEADERS):
        return others[0]
    raise InputError(
        f"{table.path}: {'several columns' if fitting else 'no column'} of {table.listing()} "
        f"clearly holds this quantity, in {unit}. Name one with {{table: FILE, column: NAME}}."
    )


def _in_si(table: Table, column: Column, unit: str) -> Array:
    written = _unit(column, unit)
    try:
        factor, offset = conversion(written, unit) if written else (1.0, 0.0)
    except InputError as error:
        raise InputError(f"{table.path}, column '{column.header}': {error}") from None
    return table.numbers(column) * factor + offset
