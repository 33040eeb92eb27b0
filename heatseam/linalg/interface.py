"""What the fluid asks of a linear solver.

A matrix has a dense block for each entry of a symmetric `Graph`, which includes the diagonal:
blocks[e, i, j] multiplies the unknown j of the entry's column in the equation i of its row.
Vectors are shaped (block size, cells).
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Array
from heatseam.linalg.graph import Graph

Reals = NDArray[np.floating[Any]]  # in single or double precision


class Inverse(Protocol):
    exact: bool  # but for rounding. If not, one `solve` may leave most of the error

    def solve(self, right: Array) -> Array:
        """A new array x with A x = right, nearly. It is linear in `right`, as GMRES requires."""

    def stalls(self, right: Array) -> bool:
        """Whether it is a poor preconditioner even for its own matrix. This may cost a solve."""


class LinearSolver(Protocol):
    @property
    def precision(self) -> type[np.floating[Any]]:
        """In which the blocks are best given."""

    def __init__(self, graph: Graph) -> None:
        """Do the work that depends on the pattern alone, such as ordering."""

    def setup(self, blocks: Reals, pressure: int = 0) -> Inverse:
        """Factor the matrix, or build a preconditioner. Raises LinAlgError if it is singular.

        `pressure` is the unknown whose own equation tells how strongly two cells are coupled.
        """
