"""What the fluid asks of a linear solver.

A matrix has a dense block for each entry of a symmetric `Graph`, which includes the diagonal:
blocks[e, i, j] multiplies the unknown j of the entry's column in the equation i of its row.
Vectors are shaped (block size, cells).
"""

from typing import Protocol

from adapters.arrays import Array
from heatseam.linalg.graph import Graph


class Inverse(Protocol):
    def solve(self, right: Array) -> Array:
        """A new array x with A x = right, nearly. It is linear in `right`, as GMRES requires."""


class LinearSolver(Protocol):
    def __init__(self, graph: Graph) -> None:
        """Do the work that depends on the pattern alone, such as ordering."""

    def setup(self, blocks: Array) -> Inverse:
        """Factor the matrix, or build a preconditioner. Raises LinAlgError if it is singular."""
