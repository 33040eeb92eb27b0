"""Vectors inside kernels. They hide from the physics that there are two dimensions."""

from collections.abc import Callable
from typing import Any, TypeVar

from adapters.arrays import Array
from heatseam.kernels import inlined

DIMENSION = 2
Vector = tuple[float, float]
Tensor = tuple[Vector, Vector]  # by rows
ZERO: Vector = 0.0, 0.0
Value = TypeVar("Value")


@inlined
def row(vectors: Array, index: int) -> Vector:
    return vectors[index, 0], vectors[index, 1]


@inlined
def column(vectors: Array, index: int) -> Vector:
    return vectors[0, index], vectors[1, index]


@inlined
def set_row(vectors: Array, index: int, a: Vector) -> None:
    vectors[index, 0], vectors[index, 1] = a


@inlined
def set_column(vectors: Array, index: int, a: Vector) -> None:
    vectors[0, index], vectors[1, index] = a


@inlined
def inner(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1]


@inlined
def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1]


@inlined
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor b"""
    return a[0] + factor * b[0], a[1] + factor * b[1]


@inlined
def applied(tensor: Tensor, a: Vector) -> Vector:
    return inner(tensor[0], a), inner(tensor[1], a)


@inlined
def applied_transposed(tensor: Tensor, a: Vector) -> Vector:
    return plus(scaled(a[0], tensor[0]), a[1], tensor[1])


@inlined
def trace(tensor: Tensor) -> float:
    return tensor[0][0] + tensor[1][1]


@inlined
def plus_outer(tensor: Tensor, a: Vector, b: Vector) -> Tensor:
    return plus(tensor[0], a[0], b), plus(tensor[1], a[1], b)


@inlined
def pseudo_inverse(tensor: Tensor, least: float) -> Tensor:
    """Of a positive semi-definite tensor, taken as singular below the determinant `least`."""
    (a, b), (c, d) = tensor
    if a * d - b * c >= least:
        return scaled(1 / (a * d - b * c), (d, -b)), scaled(1 / (a * d - b * c), (-c, a))
    factor = 1 / (a + d) ** 2 if a + d > 0 else 0.0
    return scaled(factor, tensor[0]), scaled(factor, tensor[1])


@inlined
def per_axis(
    function: Callable[[Array, Array, Any], Value], values: Array, gradients: Array, face: Any
) -> tuple[Value, Value]:
    """What the function gives for each component of a vector field."""
    return function(values[0], gradients[0], face), function(values[1], gradients[1], face)
