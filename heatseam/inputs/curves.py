"""A quantity tabulated against temperature, time or a coordinate, as a field."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Array
from adapters.errors import InputError
from heatseam.fields import Field, Variables
from heatseam.inputs.columns import argument_column, in_si, value_column, variable_of
from heatseam.inputs.headers import VARIABLE_UNITS
from heatseam.inputs.tables import Table

CORNER = 0.05  # of the range of the values: a knot further off the straight line is a corner
MAX_CORNERS = 100


@dataclass(frozen=True, eq=False)
class Curve:
    """Straight lines between the knots, and the end values beyond them. SI units."""

    variable: str
    knots: Array
    values: Array
    doubts: tuple[str, ...] = ()  # warnings about how the table was read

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
    table: Table,
    unit: str,
    variables: Sequence[str],
    column: str | int | None = None,
    *,
    argument: str | int | None = None,
    versus: str | None = None,
    dates: str | None = None,
) -> Curve:
    """The column of SI unit `unit`, against the first of `variables` that the table has.

    The other parameters are the keys of those names in a case.
    """
    over = None if argument is None else table.column(argument)
    variable = versus or variable_of(table, variables, over)
    chosen = value_column(table, unit, variable, over) if column is None else table.column(column)
    if chosen is over:
        raise InputError(
            f"{table.path}: column '{column}' is the table's argument. Name another of: "
            f"{table.listing()}."
        )
    values, doubts = in_si(table, chosen, unit, drop_outs=variable == "t")
    given = ~np.isnan(values)  # a property may be known at only some of the temperatures
    knots, more = argument_column(table, variable, chosen, over, told=bool(versus), dates=dates)
    places = [place for place, has in zip(table.places(), given, strict=True) if has]
    if np.isnan(knots[given]).any():
        place = places[int(np.argmax(np.isnan(knots[given])))]
        raise InputError(f"{place}: has a value but no {variable}. Complete the row or remove it.")
    curve = ordered_curve(variable, knots[given], values[given], places)
    return replace(curve, doubts=(*more, *doubts))
