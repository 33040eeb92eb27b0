"""Colours for the cells of a symmetric graph with its diagonal, so that no row meets one twice."""

import numpy as np

from adapters.arrays import Indices
from heatseam.kernels import inlined, kernel
from heatseam.linalg.graph import Graph


def colouring(graph: Graph) -> Indices:
    """Greedy, which takes 12 colours for hexahedra. In rows and columns they need only 7."""
    tries = [np.full(len(graph), -1)]
    if (lattice := _on_lattice(graph)) is not None:
        tries.append(lattice)
    for colours in tries:
        _mend(graph, colours, np.full(len(graph) + 1, -1))
    return min(tries, key=np.max)


def _on_lattice(graph: Graph) -> Indices | None:
    """(i + 2 j + 3 k) mod 7 for the cell (i, j, k), or (i + 2 j) mod 5. Some cells may get none."""
    lengths = np.diff(graph.starts)
    seeds, count = np.flatnonzero(lengths == lengths.max()), int(lengths.max())
    seed = seeds[len(seeds) // 2]

    def around(cell: int) -> set[int]:
        return set(graph.entries[graph.starts[cell] : graph.starts[cell + 1]].tolist())

    if count not in (5, 7):
        return None
    near = sorted(around(seed) - {seed})
    axes = [(a, b) for a in near for b in near if a < b and around(a) & around(b) == {seed}]
    if sorted(cell for axis in axes for cell in axis) != near:
        return None
    colours, queue = np.full(len(graph), -1), np.empty(len(graph), np.int64)
    colours[seed], queue[: len(near)] = 0, near
    for step, (ahead, behind) in enumerate(axes, 1):
        colours[ahead], colours[behind] = step, count - step
    _spread(graph, count, colours, queue)
    return colours


@kernel
def _spread(graph: Graph, count: int, colours: Indices, queue: Indices) -> None:
    """Outwards from the queue's first cells. The last cell of a full row gets the last colour."""
    done, queued = 0, count - 1
    while done < queued:
        cell, done = queue[done], done + 1
        row = graph.entries[graph.starts[cell] : graph.starts[cell + 1]]
        missing, last = count - len(row), count * (count - 1) // 2
        for other in row:
            missing, last = missing + (colours[other] < 0), last - max(colours[other], 0)
        for sweep in range(2):
            for other in row:
                if colours[other] < 0:
                    alone = missing == 1 and 0 <= last < count
                    colour = (
                        last if sweep and alone else _across(graph, colours, cell, other, count)
                    )
                    if colour >= 0:
                        colours[other], queue[queued], queued = colour, other, queued + 1
                        missing, last = missing - 1, last - colour


@inlined
def _across(graph: Graph, colours: Indices, cell: int, new: int, count: int) -> int:
    """In a ring of four cells, opposite corners have the same sum. -1 if there is no such ring."""
    for side in graph.entries[graph.starts[new] : graph.starts[new + 1]]:
        if side != cell and colours[side] >= 0:
            for corner in graph.entries[graph.starts[side] : graph.starts[side + 1]]:
                for other in graph.entries[graph.starts[cell] : graph.starts[cell + 1]]:
                    if other == corner and colours[corner] >= 0:
                        return (colours[cell] + colours[side] - colours[corner]) % count
    return -1


@kernel
def _mend(graph: Graph, colours: Indices, taken_for: Indices) -> None:
    """A cell without a colour, or with one that is taken, gets the first that is free."""
    for cell in range(len(colours)):
        colour, colours[cell] = colours[cell], -1
        for row in graph.entries[graph.starts[cell] : graph.starts[cell + 1]]:
            for other in graph.entries[graph.starts[row] : graph.starts[row + 1]]:
                taken_for[colours[other]] = cell
        if colour < 0 or taken_for[colour] == cell:
            colour = 0
            while taken_for[colour] == cell:
                colour += 1
        colours[cell] = colour
