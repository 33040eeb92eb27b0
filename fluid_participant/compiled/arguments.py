"""A kernel's arguments as a row of 8-byte words, and the kinds that tell how to read them."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

WHOLE, REAL = "q", "d"  # as in the module `struct`


class ArrayKind(NamedTuple):
    """Passed as its address and its shape."""

    dtype: str
    dimensions: int


class BundleKind(NamedTuple):
    names: tuple[str, ...]
    kinds: tuple["Kind", ...]


Kind = str | ArrayKind | BundleKind
Words = list[int | float]


@dataclass(frozen=True, eq=False)
class Bundle:
    """Arguments that travel together. A kernel sees the fields, but no methods."""

    @cached_property
    def packed(self) -> tuple[BundleKind, Words]:
        names = tuple(field.name for field in fields(self))
        kinds, words = pack(getattr(self, name) for name in names)
        return BundleKind(names, kinds), words


def pack(arguments: Iterable[Any]) -> tuple[tuple[Kind, ...], Words]:
    kinds: list[Kind] = []
    words: Words = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            if not argument.flags.c_contiguous:
                raise TypeError(f"argument {len(kinds)} of a kernel is not contiguous")
            kinds.append(ArrayKind(argument.dtype.str, argument.ndim))
            words += argument.ctypes.data, *argument.shape
        elif isinstance(argument, Bundle):
            kinds.append(argument.packed[0])
            words += argument.packed[1]
        else:
            real = isinstance(argument, float | np.floating)
            kinds.append(REAL if real else WHOLE)
            words.append(float(argument) if real else int(argument))
    return tuple(kinds), words
