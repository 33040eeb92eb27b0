"""Which column of a table is its argument, which its value, and their numbers in SI units."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adapters.arrays import Array
from adapters.errors import InputError
from heatseam.inputs.cells import date_and_clock, is_drop_out
from heatseam.inputs.clock import elapsed_seconds
from heatseam.inputs.headers import NAMES, NO_UNIT, VARIABLE_UNITS
from heatseam.inputs.tables import Column, Table
from heatseam.inputs.units import common_kind, conversion, converts

SUSPECT_BELOW = 150.0  # K: a table that begins lower may well be in Celsius
OVERLOAD = 9e37  # instruments send 9.9e37 for an open or overloaded input
ERROR_CODES = (9999.0, 9999.9, 9999.99, 99999.0, 999999.0, 3276.7, 3276.8, 6553.5)  # of any sign
SPIKE = 3.0  # times the range of all other readings, of which there are at least
SPIKE_ROWS = 8
FLAG = re.compile(r"err|fail|fault|fehler|bad|invalid|open|burn|over|under", re.IGNORECASE)
CUSTOMARY = re.compile(
    r"[°º]F|℉|deg ?F|[(\[]F[)\]]|Btu|BTU|\blbm?\b|(?i:imperial|(us|english) units)"
)
INTERVAL = re.compile(r"interval|sampl\w* (rate|period)|abtast|\bHz\b", re.IGNORECASE)
UNIX_TIMES = (1e9, 4e9)  # s, from 2001 to 2096
SAME_TEMPERATURE = 0.6  # K, between one column in two scales, each rounded
EXAMPLE = {"T": "T [°C]", "t": "time [s]", "x": "x [mm]", "y": "y [mm]", "z": "z [mm]"}
# Where a title states the unit of a column whose header has none.
NOTED_UNITS = {
    "K": r"(?:°|º|deg(?:rees?)?\.?) ?[CF]\b|celsius|fahrenheit|℃|℉|(?<=[\[(])[CF](?=[\])])"
    r"|(?:units?|einheit)\W+[CF]\b",
    "s": r"(?:\bin|\ben|\bunits?|einheit|time|zeit)(?=\W+([^\W\d]+))",
    "m": r"(?:\bin|\bunits?)\W+(?:[cm]m|inch(?:es)?|f(?:ee)?t)\b|[\[(][cm]m[\])]",
}
NOTED_COMPOUND = r"[^\s\[(,;]+ ?/ ?(?:\([^()]*\)|[^\s\]),;]+(?: °?[KCF]\b)?)|\bBtu\b|\b[GMk]Pa\b"

Reading = tuple[Array, list[str]]  # values in SI units, and doubts about them


def variable_of(table: Table, variables: Sequence[str], argument: Column | None) -> str:
    """That of the first column that is one of the variables; failing that, the first of them."""
    if len(variables) == 1:
        return variables[0]
    columns = [argument] if argument else _numeric(table)
    for column in columns:
        for variable in variables:
            is_doubtful = column.header.text == "t" and variables[0] == "T"  # t may be Celsius
            if is_variable(column, variable) and not (is_doubtful and not column.header.unit):
                return variable
    first = argument or next((c for c in table.columns if not c.is_text), table.columns[0])
    is_other = any(first.header.is_of(unit) for unit in VARIABLE_UNITS.values())
    if is_other or first.is_moment or "".join(variables).startswith("tT"):
        raise InputError(
            f"{table.path}: the header does not tell whether the first column "
            f"'{first.header.text}' is {' or '.join(variables)}. Name it, as in 'time [s]', or "
            f"say so with {{table: FILE, versus: {variables[0]}}}."
        )
    return variables[0]


def is_variable(column: Column, variable: str) -> bool:
    if column.is_moment or column.is_text:
        return column.is_moment and variable == "t"
    if variable in "xyz":
        return re.split(r"[\s_]", column.name)[0].lower() == variable
    return column.header.is_of(VARIABLE_UNITS[variable])


def is_counter(table: Table, column: Column) -> bool:
    nameless = table.has_header and not column.header.text and not column.header.stated
    return column.header.is_counter or (nameless and column.counts)


def value_column(table: Table, unit: str, variable: str, argument: Column | None) -> Column:
    others = [column for column in _numeric(table) if not column.is_moment]
    taken = [argument] if argument else [c for c in _numeric(table) if is_variable(c, variable)]
    others = [column for column in others if column not in (taken or others[:-1][:1])]
    fitting = [column for column in others if column.header.is_of(unit)]
    if unit == "K":  # a logger's channels go by any name
        fitting += [c for c in others if fitting and c not in fitting and _is_unknown(c)]
    if len(fitting) == 1:
        return fitting[0]
    if len(others) == 1 and not others[0].header.is_look_alike:
        named = [other for other in NAMES if others[0].header.names(other)]
        if not named or unit in named:
            return others[0]
    raise InputError(
        f"{table.path}: {'several columns' if fitting else 'no column'} of {table.listing()} "
        f"clearly holds this quantity, in {unit}. Name one with {{table: FILE, column: NAME}}."
    )


def argument_column(
    table: Table,
    variable: str,
    value: Column,
    argument: Column | None,
    *,
    told: bool,
    dates: str | None,
) -> Reading:
    """`told` says that the case names the variable, so that the header need not."""
    columns = [argument] if argument else _arguments_for(table, variable, value)
    columns = columns or [_first_column(table, variable, value, told)]
    plain = [column for column in columns if not column.is_moment]
    unit = VARIABLE_UNITS[variable]
    if len(plain) < len(columns):
        if variable != "t":
            raise InputError(f"{table.path}: runs over time, but must run over {variable} here.")
        moments = [column for column in columns if column.is_moment]
        plain = [c for c in plain if c.header.unit_as("s") and c.name != "ms"]
        if not plain:
            return _clock(table, moments, dates)
    # Columns that say the same in several units are one; a unit that is written is the surest.
    plain.sort(key=lambda column: not column.header.unit_as(unit))
    (knots, doubts), *others = (in_si(table, column, unit) for column in plain)
    if variable == "t" and UNIX_TIMES[0] < np.fmin.reduce(knots) < UNIX_TIMES[1]:
        knots = knots - np.nanmin(knots)
    for other, _ in others:
        if variable == "t":
            other = other - other[0] + knots[0]
        slack = SAME_TEMPERATURE if variable == "T" else 0.01 * np.nanmax(np.abs(knots))
        if (np.abs(other - knots) > slack).any():
            raise InputError(
                f"{table.path}: each of the columns {table.listing(plain)} may be the table's "
                f"{variable}. Name one with {{table: FILE, argument: NAME}}."
            )
    return knots, doubts


def in_si(table: Table, column: Column, unit: str, drop_outs: bool = False) -> Reading:
    header, where = column.header, f"{table.path}, column {table.listing([column])}"
    written = header.unit_as(unit)
    try:
        factor, offset = conversion(written, unit) if written else (1.0, 0.0)
    except InputError as error:
        raise InputError(
            f"{where}: {error} The key `units` beside the table's name overrules a header."
        ) from None
    if header.has_factor(written):
        raise InputError(
            f"{where}: the factor may apply to the quantity or to its unit. Put it in the unit, "
            "as in [1e-6 Pa s], there or under `units` beside the table's name."
        )
    numbers = table.numbers(column, drop_outs)
    values, doubts = numbers * factor + offset, []
    if drop_outs:
        lost = np.array([is_drop_out(cell) for cell in column.cells]) | (np.abs(numbers) > OVERLOAD)
        if unit == "K":
            lost |= np.isin(np.abs(numbers), ERROR_CODES) | np.isin(numbers, (-999.0, -999.9))
        values[lost] = np.nan
        if lost.any():
            first = int(lost.argmax())
            doubts.append(
                f"{where} has {lost.sum()} drop-out(s), the first '{column.cells[first]}' on line "
                f"{table.lines[first]}. Straight lines bridge them; fill them in if that is wrong."
            )
        doubts += _suspect_rows(table, column, values, unit)
    if written and unit == "K" and (values < 0).any():
        row = int(np.argmax(values < 0))
        raise InputError(
            f"{table.places()[row]}: {column.cells[row]} {written} is below absolute zero. "
            "Correct the cell or the unit, or remove the row."
        )
    if not written and not np.isnan(values).all():
        doubts += _without_unit(table, column, unit, values, drop_outs)
    return values, doubts


def _suspect_rows(table: Table, column: Column, values: Array, unit: str) -> list[str]:
    """Readings that the logger flags, or a temperature far from all others."""
    rows = np.flatnonzero(~np.isnan(values)).tolist()
    found = [
        (row, f"is marked '{other.cells[row]}'")
        for other in table.columns
        if other.is_text
        for row in rows
        if FLAG.match(other.cells[row])
    ]
    if unit == "K" and len(rows) > SPIKE_ROWS:
        distances = np.abs(values[rows] - np.median(values[rows]))
        rest = np.ptp(np.delete(values[rows], farthest := int(distances.argmax())))
        if 0 < farthest < len(rows) - 1 and distances[farthest] > SPIKE * rest > 0:
            found.append((rows[farthest], "lies far from all others"))
    return [
        f"{table.path}, line {table.lines[row]}: the reading {column.cells[row]} {fault}, and is "
        "used all the same. Remove the row if it is an error."
        for row, fault in found[:1]
    ]


def _numeric(table: Table) -> list[Column]:
    columns = [c for c in table.columns if not c.is_text]
    return [c for c in columns if not is_counter(table, c)]


def _is_unknown(column: Column) -> bool:
    header = column.header
    return not (header.unit or column.counts or any(header.is_of(unit) for unit in NAMES))


def _arguments_for(table: Table, variable: str, value: Column) -> list[Column]:
    """Tables set side by side have an argument each: the nearest to the left counts."""
    runs: list[list[Column]] = [[]]
    for column in _numeric(table):
        if column is value and any(runs):
            break
        if column is not value and is_variable(column, variable):
            runs[-1].append(column)
        else:
            runs.append([])
    filled = [run for run in runs if run]
    if (
        len(filled) > 1
        and len({tuple(c.name.rstrip("0123456789._ ") for c in r) for r in filled}) > 1
    ):
        return [column for run in filled for column in run]  # no repeats of one header
    return filled[-1] if filled else []


def _first_column(table: Table, variable: str, value: Column, told: bool) -> Column:
    """Where no header names the variable."""
    others = [column for column in _numeric(table) if column is not value]
    first = others[0] if others else table.columns[0]
    may_count = first.counts and len(others) > 1
    if others and not may_count and (told or not table.has_header or first.header.unit):
        return first
    fault = "may only count the rows" if may_count or not others else "is not known by its header"
    raise InputError(
        f"{table.path}: no column is clearly {variable}, and {table.listing([first])} {fault}. "
        f"Head the right one '{EXAMPLE[variable]}', or give its unit beside the table's name, as "
        f"in {{table: FILE, argument: 1, units: {{1: {VARIABLE_UNITS[variable]}}}}}."
    )


def _clock(table: Table, columns: list[Column], dates: str | None) -> Reading:
    """From one column, or from one of dates and one of clock times."""
    first = [date_and_clock(next(filter(None, column.cells))) for column in columns]
    dated = [column for column, (day, _) in zip(columns, first, strict=True) if day]
    timed = [column for column, (day, _) in zip(columns, first, strict=True) if not day]
    used = dated[:1] or timed[:1]
    days = [re.sub("[T ]00:00:00$", "", cell) for cell in used[0].cells]  # as workbooks hold dates
    if dated and timed and not any(":" in day for day in days):
        used = [replace(dated[0], cells=days), timed[0]]
    cells = [" ".join(parts).strip() for parts in zip(*(c.cells for c in used), strict=True)]
    header = " ".join(f"{c.header.text} {c.header.unit}" for c in used)
    rows = np.flatnonzero([bool(cell) for cell in cells])
    places, seconds = table.places(), np.full(len(cells), np.nan)
    seconds[rows], doubts = elapsed_seconds(
        [cells[row] for row in rows], header, [places[row] for row in rows], dates
    )
    for column in table.columns:
        if column.header.text == "ms":  # the fraction of the clock's second
            seconds += table.numbers(column) / 1000
            seconds -= np.nanmin(seconds)
    return seconds, doubts


def _without_unit(
    table: Table, column: Column, unit: str, values: Array, is_history: bool
) -> list[str]:
    """Such a column is in SI units, but spreadsheets often hold others."""
    low, high = np.nanmin(values), np.nanmax(values)
    what = "temperatures" if unit == "K" else "values"
    text = (
        f"the {what} {low:g} to {high:g} of {table.path}, {table.listing([column])}, have no unit"
    )
    remedy = "Put it in the header, or under `units` beside the table's name."
    for noted in re.findall(NOTED_UNITS.get(unit, NOTED_COMPOUND), table.notes, re.IGNORECASE):
        fits = common_kind(noted) == "s" if unit == "s" else converts(noted, unit)
        is_plain = unit in ("K", "m") or (noted.lower() == "btu" and re.search("[WJ]", unit))
        if is_plain or (fits and conversion(noted, unit) != (1, 0)):
            raise InputError(f"{text}, though the text around them names {noted}. {remedy}")
    headers = " ".join(other.header.text for other in table.columns)
    if unit == "K":
        reason = "a letter in the header may be one" * column.header.hints_at_scale()
    elif unit == "s":
        reason = "they may count the samples" * bool(column.counts and INTERVAL.search(table.notes))
    elif (
        column.header.unit == "-"
        and unit != "1"
        and any(c.header.unit not in NO_UNIT for c in table.columns)
    ):
        reason = f"the quantity is in {unit}"
    else:
        is_customary = unit != "1" and CUSTOMARY.search(f"{table.notes} {headers}")
        reason = "the table uses US customary units" * bool(is_customary)
    if reason:
        raise InputError(f"{text}, but {reason}. {remedy}")
    # Loggers seldom record kelvin, whereas data sheets often give it.
    is_doubtful = is_history and not np.isclose(values % 1, 0.15).all()
    if unit == "K" and high > 10 and (low < SUSPECT_BELOW or is_doubtful):
        return [f"{text} and are read as kelvin. Put [°C] or [K] in the header."]
    return []
