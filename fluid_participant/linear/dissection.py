"""Nested dissection: cut the cells in two by a separator, and each part again.

The cells at one distance from a landmark separate the nearer from the farther, in the whole mesh
and in any part of it. Each part takes the best such cut that a few far-flung landmarks offer.
"""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Indices
from fluid_participant.compiled import Bundle, inlined, kernel
from fluid_participant.graph import Cells, Graph

LANDMARKS = 8
LEAF = 4  # cells that are cut no further
NEAR, SEPARATOR, FAR = 0, 1, 2
UNREACHED = 2**31


@dataclass(frozen=True, eq=False)
class Dissection(Bundle):
    """Every part is a stretch of `order`: its near cells, its far ones, and then its separator.

    A leaf is all separator. Both sizes are given at the place where a separator starts.
    """

    order: Cells
    part_size: Cells  # of the part that it cuts
    outer_size: Cells  # of the part that holds that one; zero where no separator starts
    halves: Cells  # where the near and the far part of the whole end


def dissect(graph: Graph) -> Dissection:
    """`graph` is symmetric."""
    count = len(graph)
    distances, queue = np.empty((LANDMARKS, count), np.uint32), np.empty(count, np.uint32)
    nearest = np.empty(count, np.uint32)
    _measure(graph, 0, nearest, queue)
    for number, distance in enumerate(distances):
        _measure(graph, int(nearest.argmax()), distance, queue)
        np.minimum(nearest if number else distance, distance, out=nearest)
    part_size, outer_size, halves = (np.zeros(size, np.uint32) for size in (count, count, 2))
    result = Dissection(np.arange(count, dtype=np.uint32), part_size, outer_size, halves)
    tallies = np.zeros((distances.max() + 1, LANDMARKS), np.uint32)
    sides, pending = np.full(count, SEPARATOR, np.uint32), np.empty((count + 1, 3), np.int64)
    _dissect(graph, np.ascontiguousarray(distances.T), result, tallies, sides, queue, pending)
    return result


@kernel
def _measure(graph: Graph, landmark: int, distance: Cells, queue: Cells) -> None:
    """Breadth first. Pieces that are not linked follow each other after a gap."""
    for cell in range(len(distance)):
        distance[cell] = UNREACHED
    distance[landmark], queue[0], filled, unlinked = 0, landmark, 1, 0
    for done in range(len(queue)):
        if done == filled:
            while distance[unlinked] != UNREACHED:
                unlinked += 1
            distance[unlinked], queue[done] = distance[queue[done - 1]] + 2, unlinked
            filled += 1
        cell = queue[done]
        for entry in range(graph.starts[cell], graph.starts[cell + 1]):
            other = graph.entries[entry]
            if distance[other] == UNREACHED:
                distance[other], queue[filled] = distance[cell] + 1, other
                filled += 1


@kernel
def _dissect(
    graph: Graph,
    distances: Cells,
    result: Dissection,
    tallies: Cells,
    sides: Cells,
    spare: Cells,
    pending: Indices,
) -> None:
    pending[0, 0], pending[0, 1], pending[0, 2], waiting = 0, len(sides), UNREACHED, 1
    while waiting:
        waiting -= 1
        begin, end, outer = pending[waiting, 0], pending[waiting, 1], pending[waiting, 2]
        cells, near, far = result.order[begin:end], 0, 0
        if len(cells) > LEAF:
            landmark, level = _best_cut(cells, distances, tallies)
            if level >= 0:
                _take_sides(graph, cells, distances[:, landmark], level, sides)
                near, far = _arrange(cells, sides, spare)
        separator = begin + near + far
        if len(cells) == len(sides):
            result.halves[0], result.halves[1] = near, separator
        if separator < end:
            result.part_size[separator], result.outer_size[separator] = len(cells), outer
            outer = len(cells)
        for first, size in ((begin, near), (begin + near, far)):
            if size:
                pending[waiting, 0], pending[waiting, 1] = first, first + size
                pending[waiting, 2] = outer
                waiting += 1


@inlined
def _best_cut(cells: Cells, distances: Cells, tallies: Cells) -> tuple[int, int]:
    """The landmark and distance with the least separator over the product of the parts' sizes."""
    for cell in cells:
        for landmark in range(LANDMARKS):
            tallies[distances[cell, landmark], landmark] += 1
    best, least = (0, -1), np.inf
    for landmark in range(LANDMARKS):
        level = UNREACHED
        for cell in cells:
            level = min(level, distances[cell, landmark])
        near = 0
        while near < len(cells):
            on, tallies[level, landmark] = tallies[level, landmark], 0
            pairs = near * (len(cells) - near - on)
            if pairs > 0 and on + 0.5 < least * pairs:  # of empty cuts, the most even
                best, least = (landmark, level), (on + 0.5) / pairs
            near, level = near + on, level + 1
    return best


@inlined
def _take_sides(graph: Graph, cells: Cells, distance: Cells, level: int, sides: Cells) -> None:
    """A cell of the cut that does not touch both sides joins one. Other parts' cells are apart."""
    for cell in cells:
        sides[cell] = NEAR + (distance[cell] >= level) + (distance[cell] > level)
    for side, other in ((NEAR, FAR), (FAR, NEAR)):
        for cell in cells:
            if sides[cell] == SEPARATOR:
                touches = False
                for entry in range(graph.starts[cell], graph.starts[cell + 1]):
                    touches |= sides[graph.entries[entry]] == other
                sides[cell] = SEPARATOR if touches else side


@inlined
def _arrange(cells: Cells, sides: Cells, spare: Cells) -> tuple[int, int]:
    """Sort by side, and count the near and the far."""
    near = far = 0
    for i in range(len(cells)):
        spare[i] = cells[i]
        near += sides[cells[i]] == NEAR
        far += sides[cells[i]] == FAR
    nears, fars, cuts = 0, near, near + far
    for cell in spare[: len(cells)]:
        if sides[cell] == NEAR:
            cells[nears], nears = cell, nears + 1
        elif sides[cell] == FAR:
            cells[fars], fars = cell, fars + 1
        else:
            cells[cuts], cuts = cell, cuts + 1
    return near, far
