"""Vectors inside kernels: tuples of two or three numbers. They hide the dimension from the physics.

A tuple's length is part of its type, so a kernel is compiled for each dimension that it meets, with
one branch of each function here. `like` is any vector of that dimension.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from adapters.arrays import Array
from heatseam.kernels import inlined

Vector = tuple[float, ...]
Tensor = tuple[Vector, ...]  # by rows
Value = TypeVar("Value")


@inlined
def row(vectors: Array, index: int, like: Vector) -> Vector:
    if len(like) == 2:
        return vectors[index, 0], vectors[index, 1]
    return vectors[index, 0], vectors[index, 1], vectors[index, 2]


@inlined
def column(vectors: Array, index: int, like: Vector) -> Vector:
    if len(like) == 2:
        return vectors[0, index], vectors[1, index]
    return vectors[0, index], vectors[1, index], vectors[2, index]


@inlined
def set_row(vectors: Array, index: int, a: Vector) -> None:
    vectors[index, 0], vectors[index, 1] = a[0], a[1]
    if len(a) == 3:
        vectors[index, 2] = a[2]


@inlined
def set_column(vectors: Array, index: int, a: Vector) -> None:
    vectors[0, index], vectors[1, index] = a[0], a[1]
    if len(a) == 3:
        vectors[2, index] = a[2]


@inlined
def inner(a: Vector, b: Vector) -> float:
    if len(a) == 2:
        return a[0] * b[0] + a[1] * b[1]
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    """It has three components in any dimension."""
    if len(a) == 2:
        return 0.0, 0.0, a[0] * b[1] - a[1] * b[0]
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def scaled(factor: float, a: Vector) -> Vector:
    if len(a) == 2:
        return factor * a[0], factor * a[1]
    return factor * a[0], factor * a[1], factor * a[2]


@inlined
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor b"""
    if len(a) == 2:
        return a[0] + factor * b[0], a[1] + factor * b[1]
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def outer(a: Vector, b: Vector) -> Tensor:
    if len(a) == 2:
        return scaled(a[0], b), scaled(a[1], b)
    return scaled(a[0], b), scaled(a[1], b), scaled(a[2], b)


@inlined
def tensor_at(tensors: Array, index: int, like: Vector) -> Tensor:
    rows = tensors[index]
    if len(like) == 2:
        return row(rows, 0, like), row(rows, 1, like)
    return row(rows, 0, like), row(rows, 1, like), row(rows, 2, like)


@inlined
def applied(tensor: Tensor, a: Vector) -> Vector:
    if len(a) == 2:
        return inner(tensor[0], a), inner(tensor[1], a)
    return inner(tensor[0], a), inner(tensor[1], a), inner(tensor[2], a)


@inlined
def applied_transposed(tensor: Tensor, a: Vector) -> Vector:
    total = plus(scaled(a[0], tensor[0]), a[1], tensor[1])
    if len(a) == 2:
        return total
    return plus(total, a[2], tensor[2])


@inlined
def trace(tensor: Tensor) -> float:
    if len(tensor) == 2:
        return tensor[0][0] + tensor[1][1]
    return tensor[0][0] + tensor[1][1] + tensor[2][2]


@inlined
def contracted(a: Tensor, b: Tensor) -> float:
    """a : b"""
    if len(a) == 2:
        return inner(a[0], b[0]) + inner(a[1], b[1])
    return inner(a[0], b[0]) + inner(a[1], b[1]) + inner(a[2], b[2])


@inlined
def plus_tensor(a: Tensor, factor: float, b: Tensor) -> Tensor:
    if len(a) == 2:
        return plus(a[0], factor, b[0]), plus(a[1], factor, b[1])
    return plus(a[0], factor, b[0]), plus(a[1], factor, b[1]), plus(a[2], factor, b[2])


@inlined
def _adjugate(t: Tensor) -> Tensor:
    """Of a symmetric tensor."""
    if len(t) == 2:
        return (t[1][1], -t[0][1]), (-t[1][0], t[0][0])
    return cross(t[1], t[2]), cross(t[2], t[0]), cross(t[0], t[1])


@inlined
def solved(tensor: Tensor, a: Vector, least: float) -> Vector:
    """The shortest x with tensor x = a, for a positive semi-definite tensor and `a` in its range.

    A product of eigenvalues below `least` counts as zero.
    """
    adjugate = _adjugate(tensor)
    if len(a) == 3 and inner(tensor[0], adjugate[0]) < least <= trace(adjugate):
        tensor = plus_tensor(tensor, 1 / trace(adjugate), adjugate)  # fills the missing direction
        adjugate = _adjugate(tensor)
    determinant = inner(tensor[0], adjugate[0])
    if determinant >= least:
        return scaled(1 / determinant, applied(adjugate, a))
    return scaled(1 / trace(tensor) if trace(tensor) > 0 else 0.0, a)


@inlined
def per_axis(
    function: Callable[[Array, Array, Any], Value], values: Array, gradients: Array, face: Any
) -> tuple[Value, ...]:
    """What the function gives for each component of a vector field."""
    return _per_axis(function, values, gradients, face, face.normal)


@inlined
def _per_axis(
    function: Callable[[Array, Array, Any], Value],
    values: Array,
    gradients: Array,
    face: Any,
    like: Vector,
) -> tuple[Value, ...]:
    x, y = function(values[0], gradients[0], face), function(values[1], gradients[1], face)
    if len(like) == 2:
        return x, y
    return x, y, function(values[2], gradients[2], face)
