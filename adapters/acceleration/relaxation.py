"""Constant and Aitken relaxation: x <- w H(x) + (1 - w) x."""

import math
from collections.abc import Sequence
from typing import Protocol, TypeAlias

from adapters.acceleration.scaling import BlockWeights, Scaling
from adapters.arrays import Array
from adapters.errors import InputError

Blocks: TypeAlias = Sequence[int] | None


class Acceleration(Protocol):
    def next(self, guess: Array, result: Array, blocks: Blocks = None) -> Array:
        """The next guess, given result = H(guess)."""

    def finish(self, guess: Array, result: Array, blocks: Blocks = None) -> None:
        """This problem has converged with the given pair; the next one begins."""


def checked_relaxation(factor: float) -> float:
    if not 0 < factor <= 1:
        raise InputError(f"The relaxation factor is {factor}. Choose one above 0 and at most 1.")
    return factor


def relax(guess: Array, result: Array, factor: float) -> Array:
    return result * factor + guess * (1 - factor)


class Constant:
    """The same factor in every iteration."""

    def __init__(self, relaxation: float) -> None:
        self._factor = checked_relaxation(relaxation)

    def next(self, guess: Array, result: Array, blocks: Blocks = None) -> Array:
        return relax(guess, result, self._factor)

    def finish(self, guess: Array, result: Array, blocks: Blocks = None) -> None:
        """Nothing carries over to the next problem."""


class Aitken:
    """The secant factor w <- -w r_old . (r - r_old) / |r - r_old|^2, with r = H(x) - x.

    A problem starts with the last factor of the one before, limited to the initial relaxation.
    """

    def __init__(self, initial_relaxation: float = 0.5, *, scaling: Scaling | None = None) -> None:
        self._initial = self._factor = checked_relaxation(initial_relaxation)
        self._scaling = scaling or Scaling()
        self._weights: BlockWeights | None = None
        self._residual: Array | None = None
        self._values: Array | None = None

    def next(self, guess: Array, result: Array, blocks: Blocks = None) -> Array:
        blocks = blocks or [result.size]
        rows = sum(blocks)
        self._weights = self._weights or BlockWeights(self._scaling, blocks)
        self._values = result[:rows].copy()
        residual = self._values - guess[:rows]
        weights = self._weights.update(self._values, residual)
        if self._residual is None:
            self._factor = math.copysign(min(self._initial, abs(self._factor)), self._factor)
        else:
            change = weights * (residual - self._residual)
            slope = float((weights * self._residual) @ change)
            if slope != 0:  # else the factor would be 0 or 0/0, and stay so
                self._factor *= -slope / float(change @ change)
        self._residual = residual
        return relax(guess, result, self._factor)

    def finish(self, guess: Array, result: Array, blocks: Blocks = None) -> None:
        blocks = blocks or [result.size]
        self._weights = self._weights or BlockWeights(self._scaling, blocks)
        self._weights.finish(result[: sum(blocks)] if self._values is None else self._values)
        self._residual = None
