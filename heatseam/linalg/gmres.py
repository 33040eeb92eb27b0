"""GMRES without restarts.

SciPy's spends a further product on checking its answer. Most solves here take two or three.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array


@dataclass(frozen=True, eq=False)
class Solution:
    values: Array
    reduction: float  # of the residual's norm
    iterations: int


def gmres(product: Callable[[Array], Array], right: Array, goal: float, limit: int) -> Solution:
    """Reduce the residual of product(x) = right by the factor `goal`, from x = 0."""
    norm = float(np.linalg.norm(right))
    if norm == 0:
        return Solution(np.zeros_like(right), 0.0, 0)
    basis, hessenberg = np.empty((limit + 1, right.size)), np.zeros((limit + 1, limit))
    basis[0], first = right.ravel() / norm, np.eye(limit + 1)[0]
    for count in range(1, limit + 1):
        vector = product(basis[count - 1].reshape(right.shape)).ravel()
        overlaps = basis[:count] @ vector
        vector -= overlaps @ basis[:count]
        length = np.linalg.norm(vector)
        hessenberg[: count + 1, count - 1] = *overlaps, length
        small, target = hessenberg[: count + 1, :count], first[: count + 1]
        weights = np.linalg.lstsq(small, target, rcond=None)[0]
        reduction = float(np.linalg.norm(small @ weights - target))
        if reduction <= goal or length == 0:
            break
        basis[count] = vector / length
    return Solution((norm * weights @ basis[:count]).reshape(right.shape), reduction, count)
