"""Imports that a run would pay for and never use."""

import sys
from importlib.util import LazyLoader, find_spec, module_from_spec

import numpy

UNUSED = ("f2py", "testing")


def put_off_numpy_tools() -> None:
    """scipy copies all of numpy's names, and so loads these: a third of importing scipy.sparse."""
    for name in UNUSED:
        spec = None if f"numpy.{name}" in sys.modules else find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            module = sys.modules[spec.name] = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
