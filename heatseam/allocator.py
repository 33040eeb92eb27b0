"""Memory management that suits a process of ours: many imports, then large temporary arrays."""

import atexit
import ctypes
import gc
import sys

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # glibc's
MEGABYTE = 2**20
USUAL_THRESHOLD = gc.get_threshold()


def collect_rarely() -> None:
    """Looking for cycles is a fifth of the time that imports take."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # spares the collections at exit


def collect_as_usual() -> None:
    """Once the imports are over, so that the garbage of many steps does not pile up."""
    if gc.get_threshold() != USUAL_THRESHOLD:
        gc.freeze()
        gc.set_threshold(*USUAL_THRESHOLD)


def keep_freed_memory() -> None:
    """Faulting the same pages in again is half the cost of a large finite-volume residual."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_MMAP_THRESHOLD, 32 * MEGABYTE)
        mallopt(M_TRIM_THRESHOLD, 256 * MEGABYTE)
