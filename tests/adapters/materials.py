"""A block under a stream, for any ratio of their properties, on heatseam's own two solvers."""

from functools import partial
from importlib import import_module

from heatseam.case import load_case
from heatseam.running.plan import dirichlet_side
from tests.runs.cases import channel, write

STEPS = 3


def block_case(folder, conductivity, capacity, step, held):
    """Ratios are the solid's over the fluid's; no step means steady.

    A `held` block has a fixed underside and meets cold fluid at once. The other is heated from
    below, so nothing fixes its temperature, and the fluid starts steady.
    """
    case = channel()
    fluid, solid = case["fluid"], case["solid"]
    case["time"] = {"end": STEPS * step, "step": step} if step else "steady"
    fluid["mesh"]["grid"]["x"]["cells"] = [16]
    fluid["mesh"]["grid"]["y"] |= {"cells": [10], "grading": [6]}
    solid["mesh"]["grid"]["x"]["cells"] = [7]
    solid["material"] = {
        "density": capacity,
        "heat-capacity": 1000,
        "conductivity": 0.2 * conductivity,
    }
    solid["boundaries"]["bottom"] = {"heat-flux": 1000 * min(conductivity, 1)}
    if held:
        solid["boundaries"]["bottom"] = {"temperature": 500}
        fluid["initial"] = {"temperature": 300, "velocity": [0.5, 0]}
    return load_case(write(folder, case, f"{conductivity}-{capacity}-{step}-{held}.yaml"))


def as_run(case):
    """For `couple_all`, with the sides that `heatseam run` would choose."""
    names = ("fluid", "solid") if dirichlet_side(case) == "fluid" else ("solid", "fluid")
    return (*(partial(build, case.path, name) for name in names), case.time, case.iteration)


def build(path, name):
    return import_module(f"{name}_participant.__main__").build(load_case(path))
