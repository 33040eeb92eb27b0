"""A kernel's arrays as views whose references are not counted.

numba counts a reference, atomically, whenever an array is handed to a helper, and its optimiser
removes few of those counts from a loop with branches. They make a loop over faces 5 to 20 times
slower. A view from `numba.carray` has no count, and the caller keeps the memory alive.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numba
from numba import types
from numba.extending import overload


def borrowing(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function of the same name that calls this one on borrowed arguments."""
    names = [f"a{i}" for i in range(function.__code__.co_argcount)]
    entry = _call_on_borrowed(function, ", ".join(names), names)
    entry.__name__ = entry.__qualname__ = f"{function.__module__}.{function.__name__}_entry"
    return entry


def borrowed(value: Any) -> Any:
    return value


@overload(borrowed, jit_options={"forceinline": True})
def _compile_borrowed(value):  # type: ignore[no-untyped-def]
    if isinstance(value, types.Array) and value.layout == "C":
        return lambda value: numba.carray(_address(value.ctypes), value.shape, value.dtype)
    if isinstance(value, types.BaseNamedTuple):
        members = [f"value.{name}" for name in value.fields]
        return _call_on_borrowed(value.instance_class, "value", members)
    return lambda value: value


def _call_on_borrowed(target: Any, parameters: str, arguments: Iterable[str]) -> Any:
    """numba cannot loop over a tuple of mixed types to build another, so the call is spelt out."""
    source = f"lambda {parameters}: target({', '.join(f'borrowed({a})' for a in arguments)})"
    scope = {"__name__": __name__, "target": target, "borrowed": borrowed}
    return eval(compile(source, __file__, "eval"), scope)


@numba.njit(forceinline=True, locals={"pointer": types.voidptr})
def _address(data: Any) -> Any:
    pointer = data
    return pointer  # noqa: RET504
