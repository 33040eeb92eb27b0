"""A kernel's arguments as a row of 8-byte words, and the kinds that tell how to read them."""

import ctypes
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

WHOLE, REAL = "q", "d"  # as in the module `struct`
NOTHING = np.empty(0)  # stands for an array that a kernel can do without
# A kernel's code gets the address of its words twice: to read whole numbers, and real ones.
Entry = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p)


class BundleKind(NamedTuple):
    names: tuple[str, ...]
    kinds: tuple["Kind", ...]


# An array's kind is its type and its number of dimensions, and its word is the object's address.
Kind = str | tuple[np.dtype[Any], int] | BundleKind
Words = list[int | float]


@dataclass(frozen=True, eq=False)
class Bundle:
    """Arguments that travel together. A kernel sees the fields, but no methods."""

    @cached_property
    def packed(self) -> tuple[BundleKind, Words]:
        names = tuple(self.__dataclass_fields__)
        kinds, words = pack([getattr(self, name) for name in names])
        return BundleKind(names, kinds), words

    def __getstate__(self) -> dict[str, Any]:
        """A copy has other addresses."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}


def pack(arguments: Iterable[Any]) -> tuple[tuple[Kind, ...], Words]:
    kinds: list[Kind] = []
    words: Words = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            if not argument.flags.c_contiguous:
                raise TypeError(f"argument {len(kinds)} of a kernel is not contiguous")
            kinds.append((argument.dtype, argument.ndim))
            words.append(id(argument))
        elif isinstance(argument, Bundle):
            kind, members = argument.packed
            kinds.append(kind)
            words += members
        else:
            real = isinstance(argument, float | np.floating)
            kinds.append(REAL if real else WHOLE)
            words.append(float(argument) if real else int(argument))
    return tuple(kinds), words
