"""One row per accepted step: written by each participant as it goes, and joined at the end."""

import csv
import io
import os
import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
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


@dataclass(frozen=True)
class Mark:
    """How far a history has been written."""

    rows: int = 0
    columns: tuple[str, ...] = ()
    first: Row = field(default_factory=dict)
    size: int = 0  # bytes
    checksum: int = 0  # CRC-32

    def describes(self, path: Path) -> bool:
        """Whether the file starts with what was written. One row alone can be written again."""
        if self.rows < 2:
            return True
        left, checksum = self.size, 0
        with suppress(FileNotFoundError), path.open("rb") as file:
            while chunk := file.read(min(left, TAIL)):
                left, checksum = left - len(chunk), zlib.crc32(chunk, checksum)
        return not left and checksum == self.checksum


class History:
    """The first two rows fix the columns, since an initial state may lack some figures."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.mark = Mark()

    def append(self, row: Row) -> None:
        mark, text = self.mark, io.StringIO(newline="")
        starting = mark.rows < 2
        columns = tuple(row | mark.first) if starting else mark.columns
        writer = csv.DictWriter(text, columns, extrasaction="ignore")
        if starting:
            writer.writerow({key: column_name(key) for key in columns})
        writer.writerows([mark.first, row] if mark.rows == 1 else [row])
        data = text.getvalue().encode()
        with self._path.open("wb" if starting else "ab") as file:
            file.write(data)
        size, checksum = (0, 0) if starting else (mark.size, mark.checksum)
        self.mark = Mark(
            mark.rows + 1, columns, mark.first or row, size + len(data), zlib.crc32(data, checksum)
        )

    def rewind(self, mark: Mark) -> None:
        """Drop the rows after a mark that `describes` the file."""
        if mark.rows < 2:
            self.mark = Mark()
            self.append(mark.first)
        else:
            os.truncate(self._path, mark.size)
            self.mark = mark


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
