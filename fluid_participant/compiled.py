"""The one way loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use and cache. Division by zero gives inf or nan, as in numpy."""
    return cast(Function, numba.njit(cache=True, error_model="numpy")(function))


def reassociated(function: Function) -> Function:
    """As `compiled`, but sums may be taken in any fixed order, which lets them be vectorised."""
    options = {"cache": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
    return cast(Function, numba.njit(**options)(function))
