"""Loops that numba compiles once. Later runs load the machine code alone.

Starting numba, even to read its own cache, takes longer than solving a small case. In return a
kernel cannot allocate, so its caller hands it the arrays to fill, and an exception in it would end
the process. Division by zero gives inf or nan, as in numpy.
"""

from fluid_participant.compiled.arguments import NOTHING, Bundle
from fluid_participant.compiled.kernels import kernel
from fluid_participant.compiled.sharing import Split, shared, span
from fluid_participant.compiled.sources import inlined

__all__ = ["NOTHING", "Bundle", "Split", "inlined", "kernel", "shared", "span"]
