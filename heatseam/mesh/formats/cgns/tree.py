"""The tree of nodes in a CGNS file, in either of its encodings: HDF5 or ADF."""

import struct
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from adapters.errors import InputError
from heatseam.mesh.formats.raw import damaged, decoded, read_array

ADF_BLOCK, ADF_ROOT = 4096, 266  # bytes
ADF_TYPES = {"I4": "i4", "I8": "i8", "U4": "u4", "U8": "u8", "R4": "f4", "R8": "f8", "C1": "i1"}


class Node:
    """Its children and data are read when they are asked for."""

    name: str
    label: str

    @property
    def data(self) -> np.ndarray:
        """Flat, with Fortran's first index running fastest."""
        raise NotImplementedError

    @property
    def children(self) -> list["Node"]:
        raise NotImplementedError

    @property
    def text(self) -> str:
        return decoded(self.data)

    def all(self, label: str) -> list["Node"]:
        return [child for child in self.children if child.label == label]

    def get(self, name: str) -> "Node | None":
        return next((child for child in self.children if child.name == name), None)

    def __getitem__(self, name: str) -> "Node":
        if (child := self.get(name)) is None:
            raise damaged(f"its node {self.name} lacks {name}")
        return child


def _linked(name: str) -> InputError:
    return InputError(f"its node {name} is a link, which is not followed. Save it as one file.")


class HdfNode(Node):
    def __init__(self, group: Any) -> None:
        self._group, self.name = group, group.name.rpartition("/")[2]
        self.label = decoded(group.attrs.get("label", b""))

    @property
    def data(self) -> np.ndarray:
        return read_array(self._group[" data"]).ravel() if " data" in self._group else np.zeros(0)

    @cached_property
    def children(self) -> list[Node]:
        if " link" in self._group:
            raise _linked(self.name)
        return [HdfNode(self._group[key]) for key in self._group if not key.startswith(" ")]


@dataclass(frozen=True)
class _Adf:
    content: bytes
    order: str  # of the bytes of a number
    binary: bool  # version B has its pointers and sizes so; version A, as hexadecimal text

    def pointer(self, at: int) -> int:
        if self.binary:
            block, offset = struct.unpack_from(f"{self.order}QI", self.content, at)
        else:
            block, offset = self.hex(at, 8), self.hex(at + 8, 4)
        return block * ADF_BLOCK + offset

    def size(self, at: int) -> int:
        if self.binary:
            return struct.unpack_from(f"{self.order}Q", self.content, at)[0]
        return self.hex(at, 8)

    def hex(self, at: int, digits: int) -> int:
        return int(self.content[at : at + digits], 16)

    def require(self, at: int, tag: bytes) -> None:
        if self.content[at : at + 4] != tag:
            raise damaged(f"it lacks the mark {tag.decode()} at byte {at}")


class AdfNode(Node):
    """A header of 246 bytes, which points to a table of children and to chunks of data."""

    def __init__(self, file: _Adf, at: int) -> None:
        file.require(at, b"NoDe")
        self._file, self._at = file, at
        self.name, self.label, self._type = (
            decoded(file.content[at + start : at + start + 32]) for start in (4, 36, 96)
        )

    @classmethod
    def root(cls, content: bytes) -> "AdfNode":
        order = ">" if content[100:101] == b"B" else "<"
        return cls(_Adf(content, order, content[25:26] != b"A"), ADF_ROOT)

    @property
    def data(self) -> np.ndarray:
        file, at = self._file, self._at
        if self._type == "LK":
            raise _linked(self.name)
        if not (chunks := file.hex(at + 226, 4)):
            return np.zeros(0)
        starts = [file.pointer(at + 230)]
        if chunks > 1:
            file.require(starts[0], b"DCtb")
            starts = [file.pointer(starts[0] + 16 + 24 * chunk) for chunk in range(chunks)]
        data = b"".join(file.content[start + 16 : file.pointer(start + 4)] for start in starts)
        count = int(np.prod([file.size(at + 130 + 8 * n) for n in range(file.hex(at + 128, 2))]))
        return np.frombuffer(data, file.order + ADF_TYPES[self._type], count)

    @cached_property
    def children(self) -> list[Node]:
        file = self._file
        if self._type == "LK":
            raise _linked(self.name)
        table = file.pointer(self._at + 84) + 16
        entries = range(table, table + 44 * file.hex(self._at + 68, 8), 44)
        return [AdfNode(file, file.pointer(entry + 32)) for entry in entries]
