"""`numba.njit` with this project's options."""

import fcntl
import inspect
import pickle
import shutil
import threading
from collections import namedtuple
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, wraps
from typing import Any, ClassVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from heatseam.kernels.borrowing import borrowing
from heatseam.kernels.cache import Function, cache_folder, helpers_of
from heatseam.output.terminal.notes import note

NOTHING = np.empty(0)  # stands for an array that a kernel can do without
FASTMATH = ("contract",)  # products and sums may be fused; inf and nan keep their meaning

_note_once, _compiling = cache(note), threading.Lock()


@dataclass(frozen=True, eq=False)
class Bundle:
    """A dataclass that a kernel receives as a named tuple: with its fields, but no methods."""

    Fields: ClassVar[Any] = None

    def __init_subclass__(cls) -> None:
        names = dict.fromkeys([*getattr(cls.Fields, "_fields", ()), *inspect.get_annotations(cls)])
        cls.Fields = cast(Any, namedtuple)(cls.__name__, names, module=cls.__module__)
        cls.Fields.__qualname__ = f"{cls.__qualname__}.Fields"  # by which the cache finds it

    @cached_property
    def packed(self) -> tuple[Any, ...]:
        return self.Fields(*pack(getattr(self, name) for name in self.Fields._fields))

    @cached_property
    def dimension_mark(self) -> int:
        return _dimension_mark(getattr(self, name) for name in self.Fields._fields)


def _dimension_mark(arguments: Iterable[Any]) -> int:
    """The summed lengths of the plain tuples, which are vectors. Each value has its own code."""
    mark = 0
    for each in arguments:
        if isinstance(each, Bundle):
            mark += each.dimension_mark
        elif type(each) is tuple:
            mark += len(each)
    return mark


def pack(arguments: Iterable[Any]) -> list[Any]:
    """A read-only array is copied, since numba would compile the kernel again for its type."""
    return [
        each.packed
        if isinstance(each, Bundle)
        else each.copy()
        if isinstance(each, np.ndarray) and not each.flags.writeable
        else each
        for each in arguments
    ]


def kernel(function: Function) -> Function:
    """A function that Python calls with numbers, arrays and bundles. It releases the GIL.

    It returns a number or nothing, and fills the arrays that it is given.
    """
    dispatchers: dict[int, Callable[..., Any]] = {}

    @wraps(function)
    def run(*arguments: Any) -> Any:
        packed, mark = pack(arguments), _dimension_mark(arguments)
        if mark not in dispatchers:
            with _compiling:
                dispatchers[mark] = _compile(function, packed, mark)
        return dispatchers[mark](*packed)

    return cast(Function, run)


def _compile(function: Callable[..., Any], arguments: list[Any], mark: int) -> Callable[..., Any]:
    """A dispatcher that has the code for these arguments, from the cache if possible."""
    if numba.config.DISABLE_JIT:
        return function
    for each in function, *helpers_of(function):
        _register(each)
    options = {"nogil": True, **_options(function)}
    settings = FASTMATH, numba.config.BOUNDSCHECK, _layout(arguments), mark
    if folder := cache_folder(function, settings):
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher = numba.njit(cache=True, **options)(borrowing(function))
            with (folder / "lock").open("a") as lock:  # ranks wait for the first to compile
                with suppress(OSError):  # a file system without locks
                    fcntl.flock(lock, fcntl.LOCK_EX)
                dispatcher.compile(tuple(map(numba.typeof, arguments)))
            return dispatcher
        except (OSError, EOFError, pickle.UnpicklingError):  # a damaged cache, or a full disk
            shutil.rmtree(folder, ignore_errors=True)
        finally:
            numba.config.CACHE_DIR = usual
    else:
        _note_once("No folder can keep compiled loops. Name one of your own in NUMBA_CACHE_DIR.")
    return numba.njit(**options)(borrowing(function))


def _layout(arguments: Iterable[Any]) -> list[object]:
    """The classes of the named tuples and the order of their fields, which numba does not watch."""
    return [
        (type(each), each._fields, _layout(each)) for each in arguments if hasattr(each, "_fields")
    ]


def _options(function: Callable[..., Any]) -> dict[str, Any]:
    return {"error_model": "numpy", "fastmath": {*FASTMATH, *getattr(function, "fastmath", ())}}


@cache
def _register(helper: Callable[..., Any]) -> None:
    register_jitable(forceinline=True, **_options(helper))(helper)


class _Announcer(event.Listener):
    def on_start(self, _: object) -> None:
        if _compiling.locked():
            _note_once("Compiling the fluid's loops, which takes up to a minute on a first run.")

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _Announcer())
