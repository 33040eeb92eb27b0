"""A Jacobian that is kept for as long as its coefficients stay close."""

import numpy as np

from adapters.arrays import Array
from solid_participant.equations import Balance, Equations
from solid_participant.linear import inverse

LINEAR_ACCURACY = 1e-2  # Newton's iteration does the rest


class Jacobian:
    """The derivative of the equations at some state, ready for solves on the free nodes."""

    def __init__(self, equations: Equations, balance: Balance, exact: bool) -> None:
        self.step = equations.stage.step
        self.matrix = equations.jacobian(balance, exact)
        self._free = free = equations.free
        self._dirichlet = equations.dirichlet
        self._coefficients = equations.coefficients(balance)
        inner = self.matrix if free.all() else self.matrix[free][:, free]
        self.uniform_slope = float(inner.data.sum())
        dimension = equations.model.space.mesh.dimension
        self._inverse = inverse(inner, dimension, not exact) if free.any() else None

    def suits(self, equations: Equations, balance: Balance, drift: float) -> bool:
        if equations.dirichlet != self._dirichlet:
            return False
        pairs = zip(self._coefficients, equations.coefficients(balance), strict=True)
        return all(
            (np.abs(new - old) <= drift * np.maximum(np.abs(old), np.abs(new))).all()
            for old, new in pairs
        )

    def solve(self, load: Array, accuracy: float = LINEAR_ACCURACY) -> Array:
        """Zero at the fixed nodes."""
        solution = np.zeros_like(load)
        if self._inverse is not None:
            solution[self._free] = self._inverse(load[self._free], accuracy)
        return solution
