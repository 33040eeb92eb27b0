"""The largest meshes that are taken."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from adapters.errors import InputError

MAX_CELLS = 10_000_000
MAX_NODES = 50_000_000  # also bounds a file's elements of all dimensions, and any list in it
MAX_COORDINATE = 1e30
MAX_FILE_BYTES = 2**30  # with its includes; also of one array once it is decompressed

_FACTOR = ContextVar("factor", default=1)


@contextmanager
def limits_times(factor: int) -> Iterator[None]:
    """Meanwhile meshes and their files may be so many times larger, as for a run on ranks."""
    token = _FACTOR.set(factor)
    try:
        yield
    finally:
        _FACTOR.reset(token)


def max_file_bytes() -> int:
    return MAX_FILE_BYTES * _FACTOR.get()


def require_cell_count(count: int) -> None:
    if count > (limit := MAX_CELLS * _FACTOR.get()):
        raise InputError(
            f"the mesh would have {count:,} cells, more than the limit of {limit:,}. "
            "Use fewer cells or less refinement, or run on more ranks with --ranks."
        )


def require_length(count: int, what: str) -> None:
    limit = MAX_NODES * _FACTOR.get()
    if not 0 <= count <= limit:
        raise InputError(
            f"it declares {count:,} {what}, where the limit is {limit:,}. "
            "It is damaged or too large: export it again, coarser if need be."
        )
