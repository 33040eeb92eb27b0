"""The folder in which numba caches a kernel.

numba watches one source file for each kernel, and unpickles whatever it finds. So each folder
is named after all the code and constants that the kernel reaches, and is private to the user.
"""

import hashlib
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_inlined: set[Callable[..., Any]] = set()


def inlined(function: Function) -> Function:
    """Lets kernels call the function. It stays plain Python for other callers."""
    _inlined.add(function)
    return function


def reassociated(function: Function) -> Function:
    """Lets the compiler reorder a helper's sums, so that they vectorise."""
    function.fastmath = ("reassoc",)  # type: ignore[attr-defined]
    return function


def helpers_of(function: Callable[..., Any]) -> list[Callable[..., Any]]:
    """The inlined functions that it calls, directly or not."""
    called = [v for v in _globals_of(function) if isinstance(v, FunctionType) and v in _inlined]
    return list(dict.fromkeys([*called, *(each for one in called for each in helpers_of(one))]))


def cache_folder(function: Callable[..., Any], settings: object) -> Path | None:
    """Under NUMBA_CACHE_DIR, beside the source, or in the user's cache: the first that serves."""
    name = f"{function.__name__.strip('_')}-{_fingerprint(function, settings)}"
    places = [os.environ.get("NUMBA_CACHE_DIR"), Path(__file__).with_name("__pycache__")]
    with suppress(RuntimeError):  # a user without a home
        places.append(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    for place in filter(None, places):
        with suppress(OSError):
            own = Path(place).resolve() / f"heatseam-{os.geteuid()}"
            own.mkdir(0o700, parents=True, exist_ok=True)
            if _is_private(own):
                (own / name).mkdir(exist_ok=True)
                if os.access(own / name, os.W_OK):  # or numba would choose another folder
                    return own / name
    return None


def _is_private(folder: Path) -> bool:
    """No other user but root can write into it, or put another in its place."""
    own, parent, user = folder.lstat(), folder.parent.stat(), os.geteuid()
    replaceable = parent.st_mode & stat.S_IWOTH and not parent.st_mode & stat.S_ISVTX
    closed = stat.S_ISDIR(own.st_mode) and not own.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    return closed and own.st_uid == user and parent.st_uid in (user, 0) and not replaceable


def _fingerprint(function: Callable[..., Any], settings: object) -> str:
    parts = [settings, function.__module__]
    for each in function, *helpers_of(function):
        for code in _code_objects(each.__code__):
            constants = [value for value in code.co_consts if not isinstance(value, CodeType)]
            parts += code.co_code, code.co_names, code.co_varnames, constants
        for value in each.__defaults__, getattr(each, "fastmath", ()), *_globals_of(each):
            if isinstance(value, np.ndarray):
                parts += value.shape, value.dtype, value.tobytes()
            elif isinstance(value, FunctionType | type):
                parts += value.__module__, value.__qualname__, getattr(value, "_fields", ())
            elif isinstance(value, int | float | str | tuple | slice | np.generic):
                parts.append(value)
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


def _globals_of(function: Callable[..., Any]) -> list[Any]:
    """The values of the names that it uses, also as `module.name`, and of its closure."""
    names = [name for code in _code_objects(function.__code__) for name in code.co_names]
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [vars(value) for value in values if isinstance(value, ModuleType)]
    values += [module[name] for module in modules for name in names if name in module]
    return values + [cell.cell_contents for cell in function.__closure__ or ()]
