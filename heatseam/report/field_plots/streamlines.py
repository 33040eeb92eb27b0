"""Evenly spaced streamlines of a velocity that is given on pixels.

After Jobard and Lefer (1997): a line starts only far from the others, and ends where it meets one.
Positions and velocities are complex numbers, column + i row.
"""

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]

STEP = 3.0  # pixels, as all lengths here
SEED_SPACING = 20
CELL = 5  # of the grid that remembers where lines run
SHORTEST = 10  # steps
AT_REST = 1e-9  # a speed that is only rounding error


def streamlines(velocity: Points) -> list[Points]:
    """Lines in the direction of the flow. `velocity` is (rows, columns), and NaN outside it."""
    height, width = velocity.shape
    rows, columns = (np.arange(min(n, SEED_SPACING) / 2, n, SEED_SPACING) for n in (height, width))
    seeds = (columns + 1j * rows[:, None]).ravel()
    ahead, behind = _trace(velocity, seeds, int(1.2 * (height + width) / STEP))
    lengths = np.isfinite(ahead).sum(axis=1) + np.isfinite(behind).sum(axis=1)
    taken, lines = np.zeros((height // CELL + 1, width // CELL + 1), dtype=bool), []
    for seed in np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths > SHORTEST)]:
        row, column = int(seeds[seed].imag // CELL), int(seeds[seed].real // CELL)
        if taken[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3].any():
            continue
        own: dict[tuple[int, int], int] = {}
        forward = _until_crowded(ahead[seed], taken, own, 1)
        line = np.r_[_until_crowded(behind[seed], taken, own, -1)[:0:-1], forward]
        if len(line) > SHORTEST:
            taken[tuple(np.array(list(own)).T)] = True
            lines.append(line)
    return lines


def _trace(velocity: Points, seeds: Points, steps: int) -> Points:
    """Paths with and against the flow, by the midpoint rule: (2, seeds, steps), NaN once ended."""
    height, width = velocity.shape
    padded = np.pad(velocity, 1, constant_values=np.nan).ravel()
    corners = np.array([[0], [1], [width + 2], [width + 3]])

    def direction(at: Points) -> Points:
        """The bilinear interpolant, of unit length."""
        x, y = np.fmin(np.fmax(at.real + 1, 0), width), np.fmin(np.fmax(at.imag + 1, 0), height)
        column, row = x.astype(int), y.astype(int)
        near = padded.take(row * (width + 2) + column + corners)
        top, bottom = near[::2] + (x - column) * (near[1::2] - near[::2])
        value = top + (y - row) * (bottom - top)
        speed = np.abs(value)
        return value * (1 / np.where(speed > AT_REST, speed, np.nan))

    paths = np.full((2 * len(seeds), steps), np.nan, dtype=complex)
    alive, at = np.arange(len(paths)), np.tile(seeds, 2)
    length = np.repeat([STEP, -STEP], len(seeds))
    for step in range(steps):
        first = direction(at)
        middle = direction(at + length / 2 * first)
        paths[alive, step] = np.where(np.isfinite(first), at, np.nan)
        going = (middle * first.conj()).real > 0  # it turns back at a stagnation point
        alive, at, length = alive[going], (at + length * middle)[going], length[going]
        if not len(alive):
            break
    return paths.reshape(2, len(seeds), steps)


def _until_crowded(
    path: Points, taken: np.ndarray, own: dict[tuple[int, int], int], sense: int
) -> Points:
    """The path up to another line, or to where it closes. `own` gets its cells and their steps."""
    path = path[np.isfinite(path)]
    rows, columns = ((along // CELL).astype(int).tolist() for along in (path.imag, path.real))
    for step, cell in enumerate(zip(rows, columns, strict=True)):
        if taken[cell] or abs(own.setdefault(cell, sense * step) - sense * step) > SHORTEST / 2:
            return path[: step + 1]
    return path
