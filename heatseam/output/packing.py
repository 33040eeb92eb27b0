"""Nested records as JSON and one vector of numbers, and back by their type hints.

Nothing in the data names a class or runs code. A field that the data lack takes its default, so
records may gain fields within a format; renaming one needs a new format.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from adapters.arrays import Array

SCALARS = {float, int, bool, str, type(None)}


@dataclass(frozen=True, eq=False)
class Streamed:
    """Stands for an array that no process holds. It comes in flat chunks, on demand."""

    shape: tuple[int, ...]
    chunks: Callable[[], Iterable[Array]]

    @property
    def size(self) -> int:
        return math.prod(self.shape)


def packed(record: object) -> tuple[Any, list[Any]]:
    """Each array becomes its offset in the vector and its shape. The vector comes in pieces."""
    packer = _Packer()
    tree = packer.plain(record)
    return tree, [
        x if isinstance(x, Streamed) else np.ascontiguousarray(x, dtype=float).ravel()
        for x in packer.arrays
    ]


def chunks_of(pieces: Iterable[Array | Streamed]) -> Iterator[Array]:
    for piece in pieces:
        yield from piece.chunks() if isinstance(piece, Streamed) else [piece]


class _Packer:
    """Not a closure: one that calls itself is a cycle, and would keep the arrays alive."""

    def __init__(self) -> None:
        self.arrays: list[Array | Streamed] = []
        self._offsets: dict[int, int] = {}  # by identity: an array that is met twice is stored once
        self._size = 0

    def plain(self, value: Any) -> Any:
        if type(value) in SCALARS:
            return value
        if isinstance(value, np.ndarray | Streamed):
            if id(value) not in self._offsets:
                self._offsets[id(value)] = self._size
                self._size += value.size
                self.arrays.append(value)
            return {"offset": self._offsets[id(value)], "shape": value.shape}
        if names := _field_names(value.__class__):
            return {name: self.plain(getattr(value, name)) for name in names}
        if isinstance(value, Mapping):
            return {key: self.plain(item) for key, item in value.items()}
        if isinstance(value, tuple | list):
            return [self.plain(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value


def unpacked(kind: Any, tree: Any, numbers: Array) -> Any:
    """Arrays stay on the disk if the `numbers` are mapped from there."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):  # always X | None
        return None if tree is None else unpacked(arguments[0], tree, numbers)
    if origin is np.ndarray:
        array = numbers[tree["offset"] :][: math.prod(tree["shape"])].reshape(tree["shape"])
        return np.asarray(array) if isinstance(numbers, np.memmap) else array.copy()
    if origin is tuple:
        return tuple(unpacked(arguments[0], item, numbers) for item in tree)
    if origin in (Mapping, dict):
        return {key: unpacked(arguments[1], item, numbers) for key, item in tree.items()}
    if _field_names(kind):
        hints = get_type_hints(kind)
        return kind(**{name: unpacked(hints[name], x, numbers) for name, x in tree.items()})
    return tree


@cache
def _field_names(kind: Any) -> tuple[str, ...]:
    """Of a dataclass or a named tuple."""
    if is_dataclass(kind):
        return tuple(field.name for field in fields(kind))
    return getattr(kind, "_fields", ())
