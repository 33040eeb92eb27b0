"""The files of a polyMesh: lists after a FoamFile header, as text or binary, perhaps gzipped."""

import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from heatseam.mesh.formats.faces import face_table
from heatseam.mesh.formats.raw import damaged, decoded, file_text, numbers_in, whole
from heatseam.mesh.limits import max_file_bytes, require_length

COMMENT = rb"//[^\n]*+|/\*.*?\*/"
GAP = rb"(?:\s|" + COMMENT + rb")*+"
HEADER = re.compile(rb"(?:\xef\xbb\xbf)?" + GAP + rb"FoamFile" + GAP + rb"(?=\{)", re.S)
OPENING = re.compile(GAP + rb"(\d{0,18})" + GAP + rb"([({]?)", re.S)
TOKEN = re.compile(COMMENT + rb'|("[^"]*"|[{};]|[^\s{};"()]+)', re.S)
ZONE = re.compile(rb"([^\s{}();]+)\s*\{[^{}]*?cellLabels\s+(?:List<label>)?")
BINARY = re.compile(rb"\bformat\s+binary\s*;")
NESTED_END = re.compile(rb"\)\s*\)")
HEAD_BYTES, BYTES_AT_ONCE = 4096, 2**24


def stored(folder: Path, name: str) -> Path | None:
    return next((path for end in ("", ".gz") if (path := folder / f"{name}{end}").is_file()), None)


class FoamFile:
    """Reads one list after another."""

    def __init__(self, folder: Path, name: str) -> None:
        if (path := stored(folder, name)) is None:
            raise InputError(f"{folder} lacks the file {name}. Copy the whole polyMesh folder.")
        self._where, self._data = f"its file {name}", _content(path)
        if (start := HEADER.match(self._data)) is None:
            raise damaged(f"{self._where} does not begin with a FoamFile header")
        self._at = start.end()
        header = self._dictionary()
        self._binary = header.get("format") == "binary"
        self._compact = "Compact" in header.get("class", "")
        machine = header.get("arch", "")
        order = ">" if "MSB" in machine else "<"
        self._label = np.dtype(order + ("i8" if "label=64" in machine else "i4"))
        self._scalar = np.dtype(order + ("f4" if "scalar=32" in machine else "f8"))
        if not self._binary:
            self._data, self._at = re.sub(COMMENT, b" ", self._data[self._at :], flags=re.S), 0

    def labels(self) -> Indices:
        return whole(self._list(self._label, 1), self._where)

    def points(self) -> Array:
        return self._list(self._scalar, 3).reshape(-1, 3)

    def faces(self) -> Indices:
        if self._compact:
            counts = np.diff(self.labels())
            return face_table(self.labels(), counts)
        count, _ = self._open()
        if self._binary:
            rows = [self.labels() for _ in range(count or 0)] or [np.zeros(0, np.int64)]
            return face_table(np.concatenate(rows), np.array([len(row) for row in rows]))
        text = self._text(nested=True).replace(b"(", b" -1 ").replace(b")", b" -2 ")
        words = whole(numbers_in(decoded(text), self._where), self._where)
        starts, ends = np.flatnonzero(words == -1), np.flatnonzero(words == -2)
        if len(starts) != len(ends) or count not in (None, len(ends)):
            raise damaged(f"{self._where} does not hold as many faces as it declares")
        sized = words[starts - 1] >= 0  # a face may state its count of corners
        if (words[starts - 1] != ends - starts - 1)[sized].any():
            raise damaged(f"{self._where} has a face without the corners that it declares")
        words[starts[sized] - 1] = -1
        return face_table(words[words >= 0], ends - starts - 1)

    def dictionaries(self) -> Iterator[tuple[str, dict[str, str]]]:
        """The name and the entries of each."""
        self._open()
        while name := next(self._tokens(), ""):
            yield name.strip('"'), self._dictionary()

    def zones(self) -> Iterator[tuple[str, Indices]]:
        while found := ZONE.search(self._data, self._at):
            self._at = found.end()
            yield decoded(found[1]).strip('"'), self.labels()

    def _tokens(self) -> Iterator[str]:
        while found := TOKEN.search(self._data, self._at):
            self._at = found.end()
            if found[1]:
                yield decoded(found[1])

    def _dictionary(self) -> dict[str, str]:
        """The entries between the next braces, without those of inner dictionaries."""
        entries: dict[str, str] = {}
        words: list[str] = []
        depth = 0
        for token in self._tokens():
            depth += (token == "{") - (token == "}")
            if depth <= 0:
                if token == "}":
                    return entries
                break
            if token == ";" and words and depth == 1:
                entries[words[0]] = " ".join(words[1:])
            words = [] if token in "{};" else [*words, token]
        raise damaged(f"{self._where} has a dictionary without its braces")

    def _open(self) -> tuple[int | None, bytes]:
        """A list's length, if it is stated, and its bracket. An empty binary list has none."""
        found = OPENING.match(self._data, self._at)
        if found is None or not (found[2] or found[1] == b"0"):
            raise damaged(f"{self._where} lacks a list")
        self._at, count = found.end(), int(found[1]) if found[1] else None
        require_length(count or 0, f"entries in {self._where}")
        return count, found[2]

    def _text(self, nested: bool) -> bytes:
        """Up to the bracket that closes the list."""
        found = (NESTED_END if nested else re.compile(rb"[)}]")).search(self._data, self._at)
        if found is None:
            raise damaged(f"{self._where} ends within a list")
        start, self._at = self._at, found.end()
        return self._data[start : self._at - 1]

    def _list(self, dtype: np.dtype, width: int) -> np.ndarray:
        count, bracket = self._open()
        if count == 0:
            self._text(nested=False) if bracket else None
            return np.zeros(0)
        if self._binary and count and bracket == b"(":
            start, self._at = self._at, self._at + count * width * dtype.itemsize + 1
            if self._data[self._at - 1 : self._at] != b")":
                raise damaged(f"{self._where} does not hold as many entries as it declares")
            return np.frombuffer(self._data, dtype, count * width, start)
        text = self._text(nested=width > 1).translate(bytes.maketrans(b"()", b"  "))
        values = numbers_in(decoded(text), self._where)
        if bracket == b"{" and count and len(values) == width:  # all entries are the same
            return np.tile(values, count)
        if len(values) % width or count not in (None, len(values) // width):
            raise damaged(f"{self._where} does not hold as many entries as it declares")
        return values


def _content(path: Path) -> bytes:
    with path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    zipped = head.startswith(b"\x1f\x8b")
    if not zipped and not BINARY.search(head):
        return file_text(path).encode()
    try:
        with gzip.open(path) if zipped else path.open("rb") as stream:
            data = bytearray()
            while len(data) <= max_file_bytes() and (more := stream.read(BYTES_AT_ONCE)):
                data += more
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise damaged(f"its file {path.name} cannot be unpacked ({error})") from None
    if len(data) > max_file_bytes():
        raise InputError(
            f"its file {path.name} passes the limit of {max_file_bytes() >> 20} MiB. Coarsen it."
        )
    return bytes(data)
