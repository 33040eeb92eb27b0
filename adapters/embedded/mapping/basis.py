"""Radial basis functions, under preCICE's names."""

import math
from collections.abc import Iterator

import numpy as np

from adapters.arrays import Array
from adapters.embedded.config import BasisFunction, MappingConfig

# Wendland's functions (1 - p)^n q(p), p = r / support radius: n and q from its highest power.
WENDLAND = {
    "compact-polynomial-c0": (2, (1,)),
    "compact-polynomial-c2": (4, (4, 1)),
    "compact-polynomial-c4": (6, (35, 18, 3)),
    "compact-polynomial-c6": (8, (32, 25, 8, 1)),
    "compact-polynomial-c8": (10, (1287, 1350, 630, 150, 15)),
}
PARAMETERS: dict[str, tuple[str, ...]] = {  # a function takes exactly one of these, if any
    **dict.fromkeys([*WENDLAND, "compact-tps-c2"], ("support-radius",)),
    "multiquadrics": ("shape-parameter",),
    "inverse-multiquadrics": ("shape-parameter",),
    "gaussian": ("support-radius", "shape-parameter"),
    "thin-plate-splines": (),
    "volume-splines": (),
}
INDEFINITE = ("multiquadrics", "thin-plate-splines", "volume-splines")
GAUSSIAN_CUTOFF = 1e-9


def evaluate(basis: BasisFunction, r: Array) -> Array:
    radius, shape = basis.support_radius or math.inf, basis.shape_parameter or 0.0
    if basis.kind == "thin-plate-splines":
        return r**2 * np.log(np.maximum(r, 1e-14))
    if basis.kind == "volume-splines":
        return r
    if basis.kind == "multiquadrics":
        return np.hypot(shape, r)
    if basis.kind == "inverse-multiquadrics":
        return 1 / np.hypot(shape, r)
    if basis.kind == "gaussian":
        shape = shape or math.sqrt(-math.log(GAUSSIAN_CUTOFF)) / radius
        bell = np.exp(-((shape * r) ** 2))
        return np.where(bell < GAUSSIAN_CUTOFF, 0.0, bell)
    p = np.minimum(r / radius, 1)
    if basis.kind == "compact-tps-c2":
        return np.polyval((-6, 45, -10, -30, 0, 1), p) - 60 * p**3 * np.log(np.maximum(p, 1e-14))
    power, coefficients = WENDLAND[basis.kind]
    return (1 - p) ** power * np.polyval(coefficients, p)


def basis_mistakes(mapping: MappingConfig, dimensions: int) -> Iterator[str]:
    """What is wrong with the options of an RBF mapping."""
    if (basis := mapping.basis) is None:
        yield "has no <basis-function:...>. Add one."
        return
    options = {"support-radius": basis.support_radius, "shape-parameter": basis.shape_parameter}
    given = {name: value for name, value in options.items() if value is not None}
    allowed = PARAMETERS[basis.kind]
    if len(given) != min(1, len(allowed)) or not set(given) <= set(allowed):
        yield f"uses {basis.kind}. Give it just {' or '.join(allowed) or 'its name'}."
    for name, value in given.items():
        if value <= 0 and basis.kind != "multiquadrics":
            yield f"has the {name} {value}. Give one above zero."
    if mapping.polynomial == "on" and basis.kind not in INDEFINITE:
        yield f'cannot combine polynomial="on" with {basis.kind}. Use "separate".'
    if all(mapping.dead_axes[:dimensions]) and mapping.kind != "rbf":
        yield "has no axis left. Keep at least one alive."
    if mapping.vertices_per_cluster < 1 or not 0 <= mapping.relative_overlap < 1:
        yield "needs vertices-per-cluster of 1 or more and a relative-overlap from 0 to below 1."
