"""The steady transmission problem (6.10) of Birken and Monge, with multigrid on each side."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from adapters.arrays import Array
from adapters.criteria import Criterion

MAX_SWEEPS_PER_CELL = 40  # with equal conductivities the rate is about 1 - pi / cells
BLOW_UP = 1e6  # times the first update
MAX_CYCLES = 50  # of one solve, which rounding may keep from its limit
DAMPING, SMOOTHINGS = 2 / 3, 3  # of Jacobi's method, before and after the coarser level
DIRECT = 16  # fewer unknowns are solved for exactly


@dataclass(frozen=True)
class Course:
    """After each sweep: the norm of the interface's update, its error, and all cycles so far."""

    updates: list[float]
    errors: list[float]
    cycles: list[int]


class _Side:
    """Geometric multigrid on a square of `cells`. If open, its first line holds unknowns too."""

    def __init__(self, matrix: sparse.csr_array, cells: int, is_open: bool) -> None:
        self.matrix, self._coarser = matrix, None
        if matrix.shape[0] < DIRECT or cells < 4:
            self._inverse = np.linalg.inv(matrix.toarray())
            return
        self._weights = DAMPING / matrix.diagonal()
        line = _interpolation(cells)
        across = line[:-1, :-1] if is_open else line[1:-1, 1:-1]
        self._spread = sparse.csr_array(sparse.kron(sparse.csr_array(across), line[1:-1, 1:-1]))
        self._gather = sparse.csr_array(self._spread.T)
        self._coarser = _Side(self._gather @ matrix @ self._spread, (cells + 1) // 2, is_open)

    def cycle(self, load: Array) -> Array:
        """One V-cycle from zero."""
        if self._coarser is None:
            return self._inverse @ load
        values = self._smoothed(np.zeros_like(load), load)
        coarse = self._coarser.cycle(self._gather @ (load - self.matrix @ values))
        return self._smoothed(values + self._spread @ coarse, load)

    def _smoothed(self, values: Array, load: Array) -> Array:
        for _ in range(SMOOTHINGS):
            values = values + self._weights * (load - self.matrix @ values)
        return values

    def solve(self, load: Array, guess: Array, criterion: Criterion) -> tuple[Array, int]:
        """The solution, and the V-cycles it took."""
        values, residual = guess, load - self.matrix @ guess
        limit = criterion.limit(float(np.linalg.norm(load)), float(np.linalg.norm(residual)))
        cycles = 0
        while np.linalg.norm(residual) > limit and cycles < MAX_CYCLES:
            values, cycles = values + self.cycle(residual), cycles + 1
            residual = load - self.matrix @ values
        return values, cycles


class Transmission:
    """Central differences on [0, 2] x [0, 1], cut at x = 1. The left side takes the temperature.

    `ratio` is its conductivity over the right side's, and `scale` multiplies the source (6.15).
    """

    def __init__(self, cells: int, ratio: float = 1.0, scale: float = 1.0) -> None:
        self.cells, size = cells, cells - 1
        lines = np.arange(1, 2 * cells) / cells
        self.x, self.y = (part.ravel() for part in np.meshgrid(lines, lines[:size], indexing="ij"))
        links = np.repeat([ratio, 1.0], cells)
        diagonals = [-links[1:-1], links[:-1] + links[1:], -links[1:-1]]
        across = sparse.diags_array(diagonals, offsets=[-1, 0, 1])
        along = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size))
        self._matrix = cells**2 * sparse.csr_array(
            sparse.kron(across, sparse.eye_array(size))
            + sparse.kron(sparse.diags_array((links[:-1] + links[1:]) / 2), along)
        )
        self._load = -scale * _source(self.x, self.y)
        self._left, self._right = slice(0, size**2), slice(size**2, None)
        self._link = ratio * cells**2
        # The left side's flux is the difference across its last link; the rest of the
        # interface's equations belongs to the right side.
        neumann = self._matrix[self._right, self._right]
        own = np.r_[np.full(size, self._link), np.zeros(size**2)]
        self._dirichlet = _Side(self._matrix[self._left, self._left], cells, is_open=False)
        self._neumann = _Side(neumann - sparse.diags_array(own), cells, is_open=True)

    @cached_property
    def solution(self) -> Array:
        """Of the undivided problem, by a direct solve."""
        return np.asarray(spsolve(sparse.csc_array(self._matrix), self._load))

    def iterate(self, criterion: Criterion, tolerance: float) -> Course:
        """From zero, until the update is at most `tolerance`. Each solve starts from the last.

        The left side solves for what is left after a ramp up to the interface's values. Otherwise
        a loose solve would leave part of the jump in its last cell, and the flux far off.
        """
        size, course = self.cells - 1, Course([], [], [])
        left, right = np.zeros(size**2), np.zeros(size**2 + size)
        exact, cycles = self.solution[self._right][:size], 0
        for _ in range(MAX_SWEEPS_PER_CELL * self.cells):
            guess, load = right[:size], self._load.copy()
            lift = self.x[self._left] * np.tile(guess, size)
            load[self._left][-size:] += self._link * guess
            load[self._left] -= self._dirichlet.matrix @ lift
            left, first = self._dirichlet.solve(load[self._left], left, criterion)
            load[self._right][:size] += self._link * ((left + lift)[-size:] - guess)
            right, second = self._neumann.solve(load[self._right], right, criterion)
            cycles += first + second
            course.updates.append(float(np.linalg.norm(right[:size] - guess)))
            course.errors.append(float(np.linalg.norm(right[:size] - exact)))
            course.cycles.append(cycles)
            if not tolerance < course.updates[-1] < BLOW_UP * course.updates[0]:
                break
        return course


def _interpolation(cells: int) -> Array:
    """Linear, from every other point of a line and its last, to all of them."""
    fine, coarse = np.arange(cells + 1), np.r_[0:cells:2, cells]
    return np.column_stack([np.interp(fine, coarse, hat) for hat in np.eye(len(coarse))])


def _source(x: Array, y: Array) -> Array:
    """The Laplacian of sin(pi y^2) sin(pi x^2 / 2)."""
    a, b = np.pi * x**2 / 2, np.pi * y**2
    in_x = np.pi * np.cos(a) - (np.pi * x) ** 2 * np.sin(a)
    in_y = 2 * np.pi * np.cos(b) - (2 * np.pi * y) ** 2 * np.sin(b)
    return np.sin(b) * in_x + np.sin(a) * in_y
