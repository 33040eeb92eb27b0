"""Parts of NumPy that importing scipy would load, though no solver uses them."""

import sys
from importlib.util import LazyLoader, find_spec, module_from_spec

import numpy as np

UNUSED = ("f2py", "testing")  # a quarter of the solid's imports


def defer_unused_imports() -> None:
    """scipy copies every name in NumPy. These now load when something within them is asked for."""
    for name in UNUSED:
        spec = None if f"numpy.{name}" in sys.modules else find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            module = sys.modules[spec.name] = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, name, module)
