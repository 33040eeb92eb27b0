"""Columns of numbers from CSV files as spreadsheets save them."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.arrays import Array
from adapters.errors import InputError
from heatseam.inputs.text import TYPOGRAPHY, did_you_mean, read_text

MAX_BYTES = 16 * 2**20
MAX_COLUMNS = 1000
MAX_HEADER = 200  # characters of a header that count
DELIMITERS = "\t;|, "  # the first that fits wins: a comma may be a decimal mark
SAMPLE_LINES = 200  # from which the delimiter is told

Row = tuple[int, list[str]]  # line number and cells


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '\u2019][0-9]{{3}})+)"
    return re.compile(
        rf"[-+]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}  # by decimal mark
HEADER = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\)|(?:\s+in\s+|\s+/\s*|,\s*)(\S.*))")
UNIT_CELL = re.compile(r"\[.*\]|\(.*\)|(°|º|deg) ?[CFK]|[-℃CFK]|m?s|sec|min|h|[cm]?m")
# A unit in brackets stays with the name before it, and a leading # with the name after it.
SPACED_CELL = re.compile(r"(?:^ *# *)?\S+(?: +(?:\[[^][]*\]|\((?:[^()]|\([^()]*\))*\)))?")
HAS_UNIT = re.compile(r"[\[(°]")


@dataclass(frozen=True, eq=False)
class Column:
    header: str  # empty if the file has none
    name: str
    unit: str
    cells: Sequence[str]


@dataclass(frozen=True, eq=False)
class Table:
    path: Path
    columns: Sequence[Column]
    lines: Sequence[int]  # of the rows in the file
    decimal: str | None  # None if the file does not show which mark it uses
    preamble: str  # all that stands above the numbers

    def column(self, wanted: str | int) -> Column:
        """By its name in any letter case, or by its place, counted from 1."""
        if isinstance(wanted, int):
            found = [self.columns[wanted - 1]] if 1 <= wanted <= len(self.columns) else []
        else:
            found = [column for column in self.columns if wanted in (column.name, column.header)]
            found = found or [c for c in self.columns if plain_name(c.name) == plain_name(wanted)]
        if len(found) == 1:
            return found[0]
        raise InputError(
            f"{self.path}: has {'several columns' if found else 'no column'} '{wanted}'."
            f"{'' if found else did_you_mean(str(wanted), (c.name for c in self.columns))} "
            f"Give the name or number of one of: {self.listing()}."
        )

    def listing(self) -> str:
        return ", ".join(f"{i} '{column.header}'" for i, column in enumerate(self.columns, 1))

    def numbers(self, column: Column) -> Array:
        """The values as written, in the column's own unit; NaN for an empty cell."""
        pairs = zip(column.cells, self.lines, strict=True)
        return np.array([self._number(cell, line) if cell else np.nan for cell, line in pairs])

    def _number(self, cell: str, line: int) -> float:
        values = {
            float(re.sub(rf"[^-+0-9eE{mark}]", "", cell).replace(",", "."))
            for mark in self.decimal or NUMBER
            if NUMBER[mark].fullmatch(cell)
        }
        if len(values) == 1 and math.isfinite(value := values.pop()):
            return value
        if len(values) == 2:
            raise InputError(
                f"{self.path}, line {line}: '{cell}' is ambiguous: it may be {min(values):g} or "
                f"{max(values):g}. Add decimal: '.' or decimal: ',' beside the table's name."
            )
        mark = f" with '{self.decimal}' as its decimal mark" if self.decimal else ""
        raise InputError(
            f"{self.path}, line {line}: '{cell[:40]}' is not a finite number{mark}. Correct the "
            "cell or remove the row; units belong in the header."
        )


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def read_table(path: Path, decimal: str | None = None) -> Table:
    """Titles above the header, empty rows and columns, and lines from # are passed over."""
    lines = read_text(path, MAX_BYTES, strict=True).translate(TYPOGRAPHY).split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    try:
        delimiter = declared[1] if declared else _delimiter(lines)
        rows = _rows(lines, delimiter)
    except csv.Error as error:
        raise InputError(f"{path}: is not CSV ({error}). Save the sheet as CSV again.") from None
    start = next((i for i, (_, cells) in enumerate(rows) if _holds_data(cells)), None)
    if start is None:
        raise InputError(
            f"{path}: has no row with two numbers. Give the argument and the value in columns "
            "set apart by commas, semicolons or tabs, with units in the header only."
        )
    body = [row for row in rows[start:] if not _is_comment(row[1])]
    columns = _columns(path, rows[:start], body)
    decimal = decimal or _decimal_mark(columns, delimiter)
    preamble = " ".join(cell for _, cells in rows[:start] for cell in cells)
    return Table(path, columns, [line for line, _ in body], decimal, preamble)


def _rows(lines: Sequence[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        rows = list(enumerate(map(SPACED_CELL.findall, lines), 1))
    else:
        stream = io.StringIO("\n".join(lines))
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, [" ".join(cell.split()) for cell in row]) for row in reader]
    return [(line, _trimmed(cells)) for line, cells in rows if any(cells)]


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that fill a row up to the sheet's width."""
    while not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in NUMBER.values())


def _is_comment(cells: list[str]) -> bool:
    """A line from #, but not a spreadsheet's #N/A or #DIV/0!."""
    return cells[0].lstrip().startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]?|##+", cells[0])


def _holds_data(cells: list[str]) -> bool:
    return sum(map(_is_number, cells)) >= 2 and not _is_comment(cells)


def _delimiter(lines: Sequence[str]) -> str:
    """The one that gives most rows of numbers."""
    sample = [line for line in lines if line.strip()][:SAMPLE_LINES]
    return max(DELIMITERS, key=lambda mark: sum(_holds_data(c) for _, c in _rows(sample, mark)))


def _columns(path: Path, above: list[Row], body: list[Row]) -> list[Column]:
    width = max(len(cells) for _, cells in above + body)
    if width > MAX_COLUMNS:
        raise InputError(
            f"{path}: has {width} columns, above the limit of {MAX_COLUMNS}. Put each quantity "
            "in a column, not a row."
        )
    places = sorted({i for _, cells in body for i, cell in enumerate(cells) if cell})
    numeric = [i for i, cell in enumerate(body[0][1]) if _is_number(cell)]
    headers = [header[:MAX_HEADER] for header in _headers(path, above, numeric, width)]
    for line, cells in body:
        stray = [i for i, cell in enumerate(cells) if not headers[i] and _is_number(cell)]
        if stray and (any(headers) or len(cells) > len(body[0][1])):
            raise InputError(
                f"{path}, line {line}: '{cells[stray[0]]}' stands in a column with no header. "
                "If commas are both separator and decimal mark, save with semicolons; "
                "otherwise name the column."
            )
    return [
        Column(
            headers[i],
            *_name_and_unit(headers[i]),
            [cells[i] if i < len(cells) else "" for _, cells in body],
        )
        for i in places
    ]


def _headers(path: Path, above: list[Row], numeric: list[int], width: int) -> list[str]:
    """The last row of names above the numbers, joined to a row of units below it."""
    padded = [(line, cells + [""] * (width - len(cells))) for line, cells in above]
    for line, cells in padded[-1:]:
        if not _is_comment(cells) and any(_is_number(cells[i]) for i in numeric):
            raise InputError(
                f"{path}, line {line}: the row '{' | '.join(filter(None, cells))[:60]}' has only "
                "one number. Complete the row or remove it."
            )
    filled = [
        (line, [cells[0].lstrip("# "), *cells[1:]])
        for line, cells in padded
        if sum(map(bool, cells)) >= 2
    ]
    headers = filled[-1][1] if filled else [""] * width
    if len(filled) > 1 and all(filled[-2][1][i] for i in numeric):
        names = filled[-2][1]
        if any(UNIT_CELL.fullmatch(headers[i]) for i in numeric):
            units = ["" if unit == "-" else _bare(unit) for unit in headers]
            return [f"{n} [{unit}]" if unit else n for n, unit in zip(names, units, strict=True)]
        passed_over = filled[-2:-1]
    else:
        passed_over = [] if filled else padded[-1:]
    for line, cells in passed_over:
        if HAS_UNIT.search("".join(cells)) and not HAS_UNIT.search("".join(headers)):
            raise InputError(
                f"{path}, line {line}: seems to give units, but is not the header of the columns. "
                "Keep one header, with a cell per column, right above the numbers."
            )
    return headers


def _bare(unit: str) -> str:
    return unit[1:-1] if re.fullmatch(r"\[.*\]|\(.*\)", unit) else unit


def _name_and_unit(header: str) -> tuple[str, str]:
    """`k [W/(m K)]`, `k (W/mK)`, `k in W/mK`, `k / W/mK`, `k, W/mK`, `T °C` or `T/K`."""
    found = HEADER.fullmatch(header) or re.fullmatch(r"(.*?)\s*/?\s*([°º℃].*)", header)
    if not found or "/" in found[1]:  # the brackets of W/(m K) are part of the unit
        found = re.fullmatch(r"(.*?)(?:\s+in)?[\s,_]+(\S+/.*)", header) or re.fullmatch(
            r"([^/]*)/(.*)", header
        )
    if not found:
        return header, ""
    return found[1], _bare(next(unit for unit in found.groups()[1:] if unit is not None).strip())


def _decimal_mark(columns: Sequence[Column], delimiter: str) -> str | None:
    """The mark that some cell proves. Failing that a point, if the delimiter tells no other."""
    grouped = False
    for cell in (cell for column in columns for cell in column.cells):
        marks = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
        grouped |= bool(marks) and "," in cell
    return None if grouped or delimiter in ";\t" else "."
