"""The largest meshes that are taken."""

from adapters.errors import InputError

MAX_CELLS = 10_000_000
MAX_NODES = 50_000_000  # also bounds a file's elements of all dimensions, and any list in it
MAX_COORDINATE = 1e30
MAX_FILE_BYTES = 2**30  # with its includes; also of one array once it is decompressed


def require_cell_count(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"the mesh would have {count:,} cells, more than the limit of {MAX_CELLS:,}. "
            "Use fewer cells or less refinement."
        )


def require_length(count: int, what: str) -> None:
    if not 0 <= count <= MAX_NODES:
        raise InputError(
            f"it declares {count:,} {what}, where the limit is {MAX_NODES:,}. "
            "It is damaged or too large: export it again, coarser if need be."
        )
