"""Columns of numbers from files as spreadsheets and loggers save them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from adapters.arrays import Array
from adapters.errors import InputError
from heatseam.inputs.cells import NUMBER, is_drop_out, is_moment, is_number, is_value, readings
from heatseam.inputs.headers import Header, bare, plain_name
from heatseam.inputs.sheets import WORKBOOK, Row, holds_data, is_comment, read_rows
from heatseam.inputs.text import did_you_mean
from heatseam.inputs.units import common_kind

MAX_COLUMNS = 1000
MAX_HEADER = 200  # characters of a header that count
UNIT_CELL = re.compile(r"\[.*\]|\(.*\)|[cm]?m|.*(hh|mm):(mm|ss).*|(?!d)\S*[WJg]/.*|Btu.*")
HAS_UNIT = re.compile(r"[\[(°]")
STATISTIC = re.compile("|Smp|Avg|Max|Min|Tot|Std")  # a third row of headers in Campbell's TOA5
UNIT_COLUMN = re.compile(r"(ch\d*)?(units?|einheit|unité|unidad|unità)\d*")

Units = Sequence[str] | Mapping[str | int, str]  # one per column, or by a column's name or number


@dataclass(frozen=True, eq=False)
class Column:
    header: Header
    cells: Sequence[str]

    @property
    def name(self) -> str:
        return self.header.name

    @cached_property
    def is_moment(self) -> bool:
        """Whether it holds dates or clock times."""
        return is_moment(next((cell for cell in self.cells if is_value(cell)), ""))

    @cached_property
    def is_text(self) -> bool:
        return not any(re.match(r"[-+~<>≈]? ?[.,]?\d", cell) for cell in self.cells)

    @cached_property
    def counts(self) -> bool:
        """Whether it runs 0, 1, 2, ... or the like."""
        numbers = [int(cell) for cell in self.cells if cell.isdecimal() and len(cell) < 18]
        return len(numbers) == len(self.cells) and bool((np.diff(numbers) == 1).all())


@dataclass(frozen=True, eq=False)
class Table:
    path: Path
    columns: Sequence[Column]
    lines: Sequence[int]  # of the rows in the file
    decimal: str | None  # None if the file does not show which mark it uses
    notes: str  # all that stands above, among and below the numbers, but for the header
    empty: Sequence[Header] = ()  # of columns without values

    @property
    def has_header(self) -> bool:
        return any(column.header.text for column in self.columns)

    def column(self, wanted: str | int) -> Column:
        """By its name in any letter case, or by its place, counted from 1."""
        if isinstance(wanted, int):
            found = [self.columns[wanted - 1]] if 1 <= wanted <= len(self.columns) else []
        else:
            found = [c for c in self.columns if wanted in (c.name, c.header.text)]
            found = found or [c for c in self.columns if plain_name(c.name) == plain_name(wanted)]
        if len(found) == 1:
            return found[0]
        raise InputError(
            f"{self.path}: has {'several columns' if found else 'no column'} '{wanted}'."
            f"{'' if found else did_you_mean(str(wanted), (c.name for c in self.columns))} "
            f"Give the name or number of one of: {self.listing()}."
        )

    def listing(self, columns: Sequence[Column] | None = None) -> str:
        return ", ".join(
            f"{place} '{column.header.text}'"
            for place, column in enumerate(self.columns, 1)
            if columns is None or column in columns
        )

    def places(self) -> list[str]:
        return [f"{self.path}, line {line}" for line in self.lines]

    def numbers(self, column: Column, drop_outs: bool = False) -> Array:
        """The values in the column's own unit; NaN for an empty cell, or an allowed drop-out."""
        return np.array(
            [
                self._number(cell, row)
                if cell and not (drop_outs and is_drop_out(cell))
                else np.nan
                for row, cell in enumerate(column.cells)
            ]
        )

    def _number(self, cell: str, row: int) -> float:
        values, place = readings(cell, self.decimal), f"{self.path}, line {self.lines[row]}"
        if len(values) == 1 and math.isfinite(value := values.pop()):
            return value
        if len(values) == 2:
            raise InputError(
                f"{place}: '{cell}' is ambiguous: it may be {min(values):g} or "
                f"{max(values):g}. Add decimal: '.' or decimal: ',' beside the table's name."
            )
        if row == 0 and not holds_data(cells := [column.cells[0] for column in self.columns]):
            raise _incomplete(place, cells)
        mark = f" with '{self.decimal}' as its decimal mark" if self.decimal else ""
        raise InputError(
            f"{place}: '{cell[:40]}' is not a finite number{mark}. Correct the cell or remove the "
            "row; units belong in the header."
        )


def read_table(
    path: Path, decimal: str | None = None, sheet: str | None = None, units: Units = ()
) -> Table:
    """Titles above the header, empty rows and columns, and lines from # become its notes."""
    rows, delimiter = read_rows(path, sheet, decimal)
    start, end = _extent(path, rows)
    body = [row for row in rows[start:end] if not is_comment(row[1])]
    above = rows[:start]
    if delimiter == " " and above:
        above = [*above[:-1], *_spaced_header(path, above[-1], body)]
    columns, empty, titles = _columns(path, above, body)
    remarks = [row for row in rows[start:end] if is_comment(row[1])]
    notes = "\n".join(" ".join(cells) for _, cells in titles + remarks + rows[end:])
    decimal = decimal or _decimal_mark(columns, delimiter)
    table = Table(path, columns, [line for line, _ in body], decimal, notes, empty)
    return _with_units(_with_unit_columns(table), units)


def _extent(path: Path, rows: list[Row]) -> tuple[int, int]:
    """The first row of the numbers, and the one after the last."""
    data = [at for at, (_, cells) in enumerate(rows) if holds_data(cells)]
    if not data:
        raise InputError(
            f"{path}: has no row with two numbers. Give the argument and the value in columns "
            "set apart by commas, semicolons or tabs, with units in the header only."
        )

    def pattern(at: int) -> list[bool]:
        return [is_value(cell) for cell in rows[at][1]]

    def is_header(at: int) -> bool:
        return len(pattern(at)) > 1 and not any(pattern(at)) and not is_comment(rows[at][1])

    # A logger's settings, as in `Started, 04.03.2025, 10:00`, stand above the header.
    start = data[0]
    for place, at in enumerate(data[:100]):
        if place and is_header(at - 1) and all(pattern(d) != pattern(at) for d in data[:place]):
            start = at
        if pattern(at)[0]:
            break
    while start and _begins_with_drop_out(rows[start - 1][1]):
        start -= 1
    end = len(rows)
    while not any(map(is_value, rows[end - 1][1])):
        end -= 1
    return start, end


def _begins_with_drop_out(cells: list[str]) -> bool:
    rest = [cell for cell in cells if cell and not is_value(cell)]
    return any(map(is_value, cells)) and all(map(is_drop_out, rest))


def _spaced_header(path: Path, row: Row, body: list[Row]) -> list[Row]:
    """Spaces set the columns apart, but may also stand within a header, as in `time s`."""
    (line, words), width = row, max(len(cells) for _, cells in body)
    cells = words[:1]
    for word in words[1:] if len(words) > width else ():
        is_unit = common_kind(word) or "/" in word or word == "in"
        cells = [*cells[:-1], f"{cells[-1]} {word}"] if is_unit else [*cells, word]
    first = body[0][1]
    if len(words) == width - 1 and sum(map(is_moment, first)) == 2:  # one name for date and time
        at = next(at for at, cell in enumerate(first) if is_moment(cell))
        return [(line, [*words[: at + 1], *words[at:]])]
    if len(words) <= width or len(cells) == width:
        return [(line, words if len(words) <= width else cells)]
    if is_comment(words):
        return [(line, [" ".join(words)])]
    raise InputError(
        f"{path}, line {line}: has {len(words)} words above {width} columns, so it is not clear "
        "which belong together. Put units in brackets and names in quotes, use tabs or commas, "
        "or begin a title with #."
    )


def _columns(
    path: Path, above: list[Row], body: list[Row]
) -> tuple[list[Column], list[Header], list[Row]]:
    """The columns, the headers of empty ones, and the rows above that are not their header."""
    width = max(len(cells) for _, cells in above + body)
    if width > MAX_COLUMNS:
        raise InputError(
            f"{path}: has {width} columns, above the limit of {MAX_COLUMNS}. Put each quantity "
            "in a column, not a row."
        )
    first = next(cells for _, cells in body if holds_data(cells))
    numeric = [at for at, cell in enumerate(first) if is_value(cell)]
    texts, titles = _headers(path, above, numeric, width)
    places = sorted({at for _, cells in body for at, cell in enumerate(cells) if cell})
    columns = {
        at: Column(
            Header.of(texts[at][:MAX_HEADER]),
            [cells[at] if at < len(cells) else "" for _, cells in body],
        )
        for at in places
    }
    # pandas leaves its index nameless.
    named = {at for at in places if texts[at] or (at == 0 and len(numeric) > 2 and any(texts))}
    for line, cells in body:
        stray = [at for at, cell in enumerate(cells) if at not in named and is_number(cell)]
        if stray and (any(texts) or len(cells) > len(first)):
            raise InputError(
                f"{path}, line {line}: '{cells[stray[0]]}' stands in a column with no header. "
                "If commas are both separator and decimal mark, save with semicolons; "
                "otherwise name the column."
            )
    empty = [
        Header.of(text[:MAX_HEADER]) for at, text in enumerate(texts) if text and at not in places
    ]
    return list(columns.values()), empty, titles


def _headers(
    path: Path, above: list[Row], numeric: list[int], width: int
) -> tuple[list[str], list[Row]]:
    """The last row of names above the numbers, joined to a row of units below it."""
    padded = [(line, cells + [""] * (width - len(cells))) for line, cells in above]
    for line, cells in padded[-1:]:
        if not is_comment(cells) and any(is_number(cells[at]) for at in numeric):
            raise _incomplete(f"{path}, line {line}", cells)
    filled = [
        (line, [re.sub(r"^[#%!]+ *(?=\S)", "", cells[0]), *cells[1:]])
        for line, cells in padded
        if (sum(map(bool, cells)) >= 2 or _gives_units(cells, numeric))
        and not (len(above) > 2 and all(map(STATISTIC.fullmatch, cells)))
    ]
    headers, used = filled[-1][1] if filled else [""] * width, filled[-1:]
    names = filled[-2][1] if len(filled) > 1 else []
    if names and all(names[at] or not (at and headers[at]) for at in numeric):
        if _gives_units(headers, numeric):
            units, used = ["" if unit == "-" else bare(unit) for unit in headers], filled[-2:]
            headers = [f"{n} [{unit}]" if unit else n for n, unit in zip(names, units, strict=True)]
        passed_over = filled[-2:-1]
    else:
        passed_over = [] if filled else padded[-1:]
    for line, cells in passed_over:
        if line and HAS_UNIT.search("".join(cells)) and not HAS_UNIT.search("".join(headers)):
            raise InputError(
                f"{path}, line {line}: seems to give units, but is not the header of the columns. "
                "Keep one header, with a cell per column, right above the numbers."
            )
    lines = [line for line, _ in used]
    return headers, [row for row in above if row[0] not in lines]


def _gives_units(cells: list[str], numeric: list[int]) -> bool:
    """Unlike `T, k` or `Time, T`, which are names."""
    given = [cells[at] for at in numeric if cells[at]]
    units = [c for c in given if (common_kind(c) and c not in "kcfrSR") or UNIT_CELL.fullmatch(c)]
    return bool(units) and not {"T", "t"} & set(given)


def _incomplete(place: str, cells: list[str]) -> InputError:
    return InputError(
        f"{place}: the row '{' | '.join(filter(None, cells))[:60]}' has only one number. "
        "Complete the row or remove it."
    )


def _decimal_mark(columns: Sequence[Column], delimiter: str) -> str | None:
    """The mark that some cell proves. Failing that a point, if the delimiter tells no other."""
    if delimiter == WORKBOOK:  # a cell of text may have another mark than the true numbers
        return None
    grouped = False
    for cell in (cell for column in columns for cell in column.cells):
        marks = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
        grouped |= bool(marks) and "," in cell
    return None if grouped or delimiter in ";\t" else "."


def _with_unit_columns(table: Table) -> Table:
    """Some loggers repeat the unit on each row, in a column after the value."""
    columns = list(table.columns)
    for at, (values, units) in enumerate(zip(table.columns, table.columns[1:], strict=False)):
        given = {cell for cell in units.cells if cell}
        is_named = UNIT_COLUMN.fullmatch(plain_name(units.name))
        if values.is_text or not units.is_text or not (is_named or all(map(common_kind, given))):
            continue
        if len(given) > 1:
            raise InputError(
                f"{table.path}: column {table.listing([units])} changes between "
                f"{' and '.join(sorted(given)[:4])}. Give all rows in one unit."
            )
        if not values.header.unit and given != {"-"}:
            columns[at] = replace(values, header=replace(values.header, unit=given.pop()))
    return replace(table, columns=columns)


def _with_units(table: Table, units: Units) -> Table:
    if not isinstance(units, Mapping):
        if units and len(units) != len(table.columns):
            raise InputError(
                f"{table.path}: has {len(table.columns)} columns, but `units` lists {len(units)}. "
                "Give one for each, with '-' for a column that has none."
            )
        units = dict(enumerate(units, 1))
    stated = {table.column(wanted): unit for wanted, unit in units.items() if unit != "-"}
    columns = [
        replace(c, header=replace(c.header, unit=stated[c], stated=True)) if c in stated else c
        for c in table.columns
    ]
    return replace(table, columns=columns)
