"""The rows of a delimited text file or of a workbook, as cells of text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from adapters.errors import InputError
from heatseam.inputs.cells import is_drop_out, is_value, readings
from heatseam.inputs.text import TYPOGRAPHY, did_you_mean, read_text

MAX_BYTES = 16 * 2**20
MAX_UNPACKED = 16 * MAX_BYTES  # of a workbook's XML
MAX_CELLS = 5_000_000
DELIMITERS = "\t;|, "  # the first that fits wins: a comma may be a decimal mark
WORKBOOK = ""  # in place of a delimiter
SAMPLE_LINES = 200  # from which the delimiter is told
# A unit in brackets stays with the name before it, a leading # with the name after it, and AM or
# PM with its clock time.
SPACED_CELL = re.compile(
    r'"[^"]*"|(?:^ *# *)?\S+(?: +(?:\[[^][]*\]|\((?:[^()]|\([^()]*\))*\)|[AP]M\b))?'
)

Row = tuple[int, list[str]]  # line number and cells


def read_rows(path: Path, sheet: str | None, decimal: str | None) -> tuple[list[Row], str]:
    """The rows that are not empty, and what sets their cells apart. The content decides."""
    head = _head(path)
    if head.startswith(b"PK\3\4"):
        return _workbook_rows(path, sheet, decimal or "."), WORKBOOK
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path}: is a workbook in Excel's old format (.xls), or one with a password, and "
            "neither is read. Save it as .xlsx or CSV, without a password."
        )
    if sheet is not None:
        raise InputError(f"{path}: is text, and has no sheets. Remove the key `sheet`.")
    lines = read_text(path, MAX_BYTES, strict=True).translate(TYPOGRAPHY).split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    try:
        delimiter = declared[1] if declared else _delimiter(lines)
        return _rows(lines, delimiter), delimiter
    except csv.Error as error:
        raise InputError(f"{path}: is not CSV ({error}). Save the sheet as CSV again.") from None


def is_comment(cells: list[str]) -> bool:
    """A line from #, but not a spreadsheet's #N/A or #DIV/0!."""
    return cells[0].lstrip().startswith("#") and not is_drop_out(cells[0])


def holds_data(cells: list[str]) -> bool:
    return sum(map(is_value, cells)) >= 2 and not is_comment(cells)


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(4)
    except (OSError, ValueError):
        return b""  # reading it as text says why


def _rows(lines: Sequence[str], delimiter: str) -> list[Row]:
    if delimiter == " ":
        split = ([cell.strip('"') for cell in SPACED_CELL.findall(line)] for line in lines)
        rows = list(enumerate(split, 1))
    else:
        stream = io.StringIO("\n".join(lines))
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, [" ".join(cell.split()) for cell in row]) for row in reader]
    return _filled(rows)


def _filled(rows: list[Row]) -> list[Row]:
    """Without empty rows, and without the empty cells that fill a row up to the sheet's width."""
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    return [row for row in rows if row[1]]


def _delimiter(lines: Sequence[str]) -> str:
    """The one that gives most rows of numbers; of those, one that leaves no numbers joined."""
    sample = [line for line in lines if line.strip()][:SAMPLE_LINES]

    def merit(mark: str) -> tuple[int, int]:
        rows = [cells for _, cells in _rows(sample, mark) if holds_data(cells)]
        joined = [
            cell
            for cells in rows
            for cell in cells
            if re.fullmatch(r"[-+\d.,:;\s]+", cell) and not (is_value(cell) or is_drop_out(cell))
        ]
        return len(rows), -bool(joined)

    return max(DELIMITERS, key=merit)


def _workbook_rows(path: Path, wanted: str | None, decimal: str) -> list[Row]:
    sheets = _sheets(path, decimal)
    filled = [name for name, rows in sheets.items() if any(holds_data(c) for _, c in rows)]
    listing = ", ".join(f"'{name}'" for name in filled or sheets)
    if wanted is None and len(filled) > 1:
        raise InputError(
            f"{path}: has numbers on the sheets {listing}. Name one with "
            "{table: FILE, sheet: NAME}."
        )
    if wanted is None:
        return sheets[filled[0]] if filled else []
    for name, rows in sheets.items():
        if name.strip().casefold() == wanted.casefold():
            return rows
    raise InputError(
        f"{path}: has no sheet '{wanted}'.{did_you_mean(wanted, sheets)} Name one of {listing}."
    )


def _sheets(path: Path, decimal: str) -> dict[str, list[Row]]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            names, size = archive.namelist(), sum(part.file_size for part in archive.infolist())
        if not any(name.startswith("xl/") and name.endswith("workbook.xml") for name in names):
            kind = "an OpenDocument file" if "content.xml" in names else "an archive"
            raise InputError(f"{path}: is {kind}, which is not read. Save it as .xlsx or CSV.")
        if size > MAX_UNPACKED or path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"{path}: is larger than the limit of {MAX_BYTES >> 20} MiB, or "
                f"{MAX_UNPACKED >> 20} MiB unpacked. Save the table alone, or shorten it."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=own)
                for own in (True, False)
            )
            return {
                sheet.title: _sheet_rows(path, sheet, formulas[sheet.title], decimal)
                for sheet in values.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # of zipfile, the XML parser and openpyxl
        raise InputError(f"{path}: is not a whole workbook ({error}). Save it again.") from None


def _sheet_rows(path: Path, values: Any, formulas: Any, decimal: str) -> list[Row]:
    """Units that only a number format shows, as in 0.0 "°C", become a comment above."""
    rows, shown, count = [], set(), 0
    values.reset_dimensions(), formulas.reset_dimensions()  # writers declare them wrongly
    for line, (row, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        if (count := count + len(row) + 1) > MAX_CELLS:
            raise InputError(f"{path}: has more than {MAX_CELLS:,} cells. Save the table alone.")
        for cell, source in zip(row, typed, strict=True):
            if cell.value is None and source.data_type == "f" and cell.data_type != "str":
                raise InputError(
                    f"{path}, cell {source.coordinate}: has a formula but no value. Open the "
                    "workbook in a spreadsheet and save it, so that it is calculated."
                )
            if isinstance(cell.value, int | float):
                shown.update(re.findall(r'"([^"]+)"|(°\\?[CF])', cell.number_format))
        rows.append((line, [_text(cell.value, decimal) for cell in row]))
    units = sorted("".join(unit).replace("\\", "") for unit in shown)
    return _filled([(0, [f"# in {' '.join(units)}"] * bool(units)), *rows])


def _text(value: Any, decimal: str) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, float):
        text = repr(value).replace(".", decimal)
        return text if len(readings(text, None)) == 1 else re.sub(r"(?=e|$)", "0", text, count=1)
    return "" if value is None else " ".join(str(value).translate(TYPOGRAPHY).split())
