"""The one way loops are compiled."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from heatseam.output.notes import note

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use and cache. Division by zero gives inf or nan, as in numpy."""
    return _compile(function)


def reassociated(function: Function) -> Function:
    """As `compiled`, but sums may be taken in any fixed order, which lets them be vectorised."""
    return _compile(function, fastmath={"reassoc", "contract"})


def _compile(function: Function, **options: Any) -> Function:
    """numba caches beside the source, or else in the user's cache folder."""
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))
    except RuntimeError:  # it can write in neither
        _announce("No folder can keep compiled loops. Name one in NUMBA_CACHE_DIR to save time.")
        return cast(Function, numba.njit(error_model="numpy", **options)(function))


_announce = cache(note)


class _Announcer(event.Listener):
    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith(__package__):
            _announce("Compiling the fluid's loops, which takes some seconds on a first run.")

    def on_end(self, ended: event.Event) -> None:
        """Nothing to say."""


event.register("numba:compile", _Announcer())
