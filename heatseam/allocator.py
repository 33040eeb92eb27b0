"""Memory management that suits a process of ours: many imports, then large temporary arrays."""

import atexit
import ctypes
import gc
import sys

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # glibc's
MEGABYTE = 2**20


def tune_memory() -> None:
    """Looking for cycles is a fifth of the start, and page faults half of a large residual."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # spares the collections at exit
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_MMAP_THRESHOLD, 32 * MEGABYTE)
        mallopt(M_TRIM_THRESHOLD, 256 * MEGABYTE)
