"""Loops over cells and faces, compiled by `numba.njit` at their first call and cached.

Division by zero gives inf or nan, as in numpy. NUMBA_DISABLE_JIT=1 runs them as Python, and
NUMBA_BOUNDSCHECK=1 checks their indices.
"""

from heatseam.kernels.cache import inlined, reassociated
from heatseam.kernels.jit import NOTHING, Bundle, kernel
from heatseam.kernels.parallel import Split, shared, span

__all__ = ["NOTHING", "Bundle", "Split", "inlined", "kernel", "reassociated", "shared", "span"]
