"""An earlier path of `heatseam.kernels`."""

from heatseam.kernels import NOTHING, Bundle, Split, inlined, kernel, shared, span

__all__ = ["NOTHING", "Bundle", "Split", "inlined", "kernel", "shared", "span"]
