"""All that a kernel is compiled from, so that a change to any of it is noticed."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_inlined: set[Callable[..., Any]] = set()


def inlined(function: Function) -> Function:
    """Lets kernels call the function."""
    _inlined.add(function)
    return function


def helpers_of(function: Callable[..., Any]) -> list[Callable[..., Any]]:
    """The inlined functions that it calls, directly or not."""
    called = [v for _, v in _globals_of(function) if isinstance(v, FunctionType) and v in _inlined]
    return list(dict.fromkeys([*called, *(each for one in called for each in helpers_of(one))]))


def fingerprint(function: Callable[..., Any], circumstances: object) -> str:
    parts: list[object] = [circumstances, sys.implementation.cache_tag, _own_source()]
    for each in [function, *helpers_of(function)]:
        code = each.__code__
        parts += code.co_code, code.co_consts, code.co_names
        for name, value in _globals_of(each):
            if isinstance(value, int | float | tuple):
                parts += name, value
            parts += getattr(value, "_fields", ())
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _globals_of(function: Callable[..., Any]) -> Iterator[tuple[str, Any]]:
    """With those that it reaches through another module of its package."""
    names, scope = function.__code__.co_names, function.__globals__
    package = function.__module__.partition(".")[0]
    modules = [scope[name] for name in names if isinstance(scope.get(name), ModuleType)]
    for known in scope, *(vars(m) for m in modules if m.__name__.startswith(package)):
        yield from ((name, known[name]) for name in names if name in known)


@cache
def _own_source() -> str:
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()
