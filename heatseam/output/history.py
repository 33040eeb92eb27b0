"""One row per accepted step: written by each participant as it goes, and joined at the end."""

import csv
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from numbers import Real
from pathlib import Path
from typing import Any

from heatseam.output.layout import draft_of

Row = dict[str, float | None]
TAIL = 1 << 16  # bytes that hold the newest row

# Where a spreadsheet could begin a cell with a formula, whichever separator it splits at.
FORMULA = re.compile(r'(?:^|(?<=[,;\t]))(?=[\s"]*[-=+@])')


def column_name(key: str) -> str:
    """The key on one line, with an apostrophe before anything that looks like a formula."""
    return FORMULA.sub("'", re.sub(r"[\x00-\x08\n-\x1f]", lambda c: repr(c[0])[1:-1], key))


def flattened(nested: Mapping[str, Any], prefix: str = "") -> Row:
    """The numbers in a nested mapping, by their dotted keys."""
    row: Row = {}
    for key, value in nested.items():
        if isinstance(value, Mapping):
            row |= flattened(value, f"{prefix}{key}.")
        elif value is None or isinstance(value, Real):
            row[prefix + key] = value if value is None or type(value) is int else float(value)
    return row


class History:
    """The first two rows fix the columns, since an initial state may lack some figures."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._first: Row = {}
        self._columns: list[str] = []
        self._rows = 0

    def append(self, row: Row) -> None:
        starting = self._rows < 2
        if starting:
            self._columns = list(row | self._first)
        with self._path.open("w" if starting else "a", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, self._columns, extrasaction="ignore")
            if starting:
                writer.writerow({key: column_name(key) for key in self._columns})
            writer.writerows([self._first, row] if self._rows == 1 else [row])
        self._first, self._rows = self._first or row, self._rows + 1


def join_histories(parts: list[Path], joined: Path) -> None:
    """Set the parts side by side, at the times all have. A shared column is taken once."""
    with ExitStack() as stack:
        readers = [
            csv.DictReader(_whole_lines(stack.enter_context(p.open(newline="", encoding="utf-8"))))
            for p in parts
        ]
        columns = dict.fromkeys(name for reader in readers for name in reader.fieldnames or ())
        file = stack.enter_context(draft_of(joined).open("w", newline="", encoding="utf-8"))
        writer = csv.DictWriter(file, list(columns))
        writer.writeheader()
        for rows in _abreast(list(readers)):
            writer.writerow({name: value for row in rows for name, value in row.items()})
    draft_of(joined).replace(joined)


def newest_row(path: Path) -> Row:
    """The last whole row of a history that is being written, or nothing."""
    try:
        with path.open("rb") as file:
            header = file.readline()
            start = file.tell()
            file.seek(max(start, path.stat().st_size - TAIL))
            line = file.read().split(b"\n")[-2]
        names, values = csv.reader([header.decode(), line.decode()])
        return {name: float(x) if x else None for name, x in zip(names, values, strict=True)}
    except (OSError, IndexError, ValueError, csv.Error):
        return {}


def _abreast(readers: list[Iterator[dict[str, str]]]) -> Iterator[list[dict[str, str]]]:
    """One row of each at a time. In window coupling the sides meet only where windows end."""
    try:
        rows = [next(reader) for reader in readers]
        while rows:
            times = [float(row["time"]) for row in rows]
            behind = [n for n, time in enumerate(times) if time < max(times) * (1 - 1e-11)]
            if not behind:
                yield list(rows)
            for number in behind or range(len(rows)):
                rows[number] = next(readers[number])
    except StopIteration:
        return


def _whole_lines(lines: Iterator[str]) -> Iterator[str]:
    """A killed participant may leave half a line."""
    return (line for line in lines if line.endswith("\n"))
