"""Calling a function's machine code, which is found, or else made, at its first call."""

import struct
import threading
from collections.abc import Callable, Iterable
from functools import cache, wraps
from typing import Any, NamedTuple, cast

from fluid_participant.compiled import store
from fluid_participant.compiled.arguments import REAL, WHOLE, Entry, Kind, Words, pack
from fluid_participant.compiled.sources import Function, fingerprint
from heatseam.output.notes import note

_announce, _loading = cache(note), threading.Lock()


class Variant(NamedTuple):
    """The code for one set of kinds of arguments."""

    address: int
    entry: Callable[[bytes, bytes], float]
    layout: struct.Struct


class Variants:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._known: dict[tuple[Kind, ...], Variant] = {}

    def find(self, arguments: Iterable[Any]) -> tuple[Variant, Words]:
        """The words hold addresses, so the caller must keep the arguments alive."""
        kinds, words = pack(arguments)
        if (variant := self._known.get(kinds)) is None:
            layout = "".join(REAL if isinstance(word, float) else WHOLE for word in words)
            with _loading:
                address = _address(self._function, kinds)
            variant = self._known[kinds] = Variant(address, Entry(address), struct.Struct(layout))
        return variant, words


def kernel(function: Function) -> Function:
    """It takes numbers, contiguous arrays and bundles, and returns a number or nothing."""
    variants, convert = Variants(function), function.__annotations__["return"]

    @wraps(function)
    def run(*arguments: Any) -> Any:
        variant, words = variants.find(arguments)
        packed = variant.layout.pack(*words)
        result = variant.entry(packed, packed)
        return convert and convert(result)

    return cast(Function, run)


@cache
def _address(function: Callable[..., Any], kinds: tuple[Kind, ...]) -> int:
    from fluid_participant.compiled import machine

    key = fingerprint(function, (kinds, machine.description()))
    symbol = f"{function.__name__.strip('_')}_{key}"
    if (code := store.load(f"{symbol}.o")) is None:
        _announce("Compiling the fluid's loops, which takes some seconds on a first run.")
        from fluid_participant.compiled.translation import translate

        code = translate(function, kinds, symbol)
        if not store.save(f"{symbol}.o", code):
            _announce("No folder can keep compiled loops. Name one in NUMBA_CACHE_DIR.")
    return machine.link(code, symbol)
