"""Stiffly accurate, singly diagonally implicit Runge-Kutta methods."""

import math
from dataclasses import dataclass

from adapters.settings import Method


@dataclass(frozen=True)
class Tableau:
    """The last row gives the weights, so the last stage is the step's result.

    The local error is estimated as the step times a sum of stage derivatives, and falls with
    the square of the step.
    """

    rows: tuple[tuple[float, ...], ...]
    error_weights: tuple[float, ...]
    past_error_weight: float = 0.0  # of the last derivative of the step before

    @property
    def stages(self) -> int:
        return len(self.rows)

    @property
    def weights(self) -> tuple[float, ...]:
        return self.rows[-1]

    @property
    def diagonal(self) -> float:
        return self.rows[0][0]


_ALPHA = 1 - math.sqrt(2) / 2
_ALPHA_HAT = 2 - 5 * math.sqrt(2) / 4

TABLEAUX: dict[Method, Tableau] = {
    "sdirk2": Tableau(
        ((_ALPHA,), (1 - _ALPHA, _ALPHA)), (_ALPHA_HAT - _ALPHA, _ALPHA - _ALPHA_HAT)
    ),
    "implicit-euler": Tableau(((1.0,),), (0.5,), -0.5),  # against the trapezoidal rule
}
