"""Calling a function's machine code, which is found, or else made, at its first call."""

import ctypes
import struct
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, cast

from fluid_participant.compiled import store
from fluid_participant.compiled.arguments import REAL, WHOLE, Kind, pack
from fluid_participant.compiled.sources import Function, fingerprint
from heatseam.output.notes import note

# It gets the same words twice: to read as whole numbers and as real ones.
Entry = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_char_p, ctypes.c_char_p)

_announce = cache(note)


def kernel(function: Function) -> Function:
    """It takes numbers, contiguous arrays and bundles, and returns a number or nothing."""
    variants: dict[tuple[Kind, ...], tuple[Callable[..., float], struct.Struct]] = {}
    convert = function.__annotations__["return"]

    @wraps(function)
    def call(*arguments: Any) -> Any:
        kinds, words = pack(arguments)
        if (variant := variants.get(kinds)) is None:
            layout = "".join(REAL if isinstance(word, float) else WHOLE for word in words)
            variant = variants[kinds] = Entry(_address(function, kinds)), struct.Struct(layout)
        packed = variant[1].pack(*words)
        result = variant[0](packed, packed)
        return convert and convert(result)

    return cast(Function, call)


def _address(function: Callable[..., Any], kinds: tuple[Kind, ...]) -> int:
    from fluid_participant.compiled import machine

    symbol = (
        f"{function.__name__.strip('_')}_{fingerprint(function, (kinds, machine.description()))}"
    )
    if (code := store.load(f"{symbol}.o")) is None:
        _announce("Compiling the fluid's loops, which takes some seconds on a first run.")
        from fluid_participant.compiled.translation import translate

        code = translate(function, kinds, symbol)
        if not store.save(f"{symbol}.o", code):
            _announce("No folder can keep compiled loops. Name one in NUMBA_CACHE_DIR.")
    return machine.link(code, symbol)
