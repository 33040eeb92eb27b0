"""A Jacobian that is kept for as long as its coefficients stay close."""

import numpy as np

from adapters.arrays import Array
from solid_participant.equations import Balance, Equations

LINEAR_ACCURACY = 1e-2  # Newton's iteration does the rest


class Jacobian:
    """The derivative of the equations at some state, ready for solves on the free nodes."""

    def __init__(self, equations: Equations, balance: Balance, exact: bool) -> None:
        self.step = equations.stage.step
        self.matrix = equations.jacobian(balance, exact)
        free = equations.free
        self._dirichlet = equations.dirichlet
        self._coefficients = equations.coefficients(balance)
        self.uniform_slope = float((self.matrix @ free.astype(float))[free].sum())
        self._inverse = equations.model.inverses.of(self.matrix, free, symmetric=not exact)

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
        return self._inverse(load, accuracy)
