"""The plan of a multifrontal factorisation: which cells are eliminated together, and when."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Indices
from fluid_participant.compiled import Bundle, inlined, kernel
from fluid_participant.graph import Cells, Graph
from fluid_participant.linear.dissection import Dissection

LEAF_UNKNOWNS = 12  # parts this small become one front


@dataclass(frozen=True, eq=False)
class Fronts(Bundle):
    """Front f holds the cells cells[starts[f]:starts[f + 1]], in the order of elimination.

    It eliminates the first own[f] of them, after its children, and passes an update to the rest:
    its border.
    """

    starts: Indices
    cells: Cells
    own: Indices
    children: Indices  # how many; they are the newest fronts whose updates are still unused
    rank: Cells  # of each cell in the order of elimination
    most_waiting: int  # pairs of cells in the updates that are unused at one time


def plan_fronts(graph: Graph, dissection: Dissection, rows: int) -> Fronts:
    """Each cell has `rows` unknowns."""
    count, order = len(graph), dissection.order
    places = np.flatnonzero(dissection.outer_size)
    kept = dissection.outer_size[places] > LEAF_UNKNOWNS // rows
    ends = np.r_[places[1:], count][kept]
    own, rank = np.diff(ends, prepend=0), np.empty(count, np.uint32)
    rank[order] = np.arange(count)
    begins = ends - dissection.part_size[places[kept]]  # of the parts that the fronts finish
    room, most_waiting = 16 * count, -1
    while most_waiting < 0:
        starts, children = np.zeros(len(own) + 1, np.int64), np.zeros_like(own)
        draft = Fronts(starts, np.empty(room, np.uint32), own, children, rank, 0)
        most_waiting = _find_borders(graph, order, begins, ends, draft, *np.full((2, count), -1))
        room *= 4
    offsets = np.repeat(np.arange(len(own)) * count, np.diff(starts))
    ranks = np.sort(offsets + draft.cells[: starts[-1]]) - offsets
    return Fronts(starts, order[ranks], own, children, rank, most_waiting)


@kernel
def _find_borders(
    graph: Graph,
    order: Cells,
    begins: Indices,
    ends: Indices,
    fronts: Fronts,
    seen: Indices,
    waiting: Indices,
) -> int:
    """The later cells that a front or its children's borders touch, by rank and unsorted.

    Returns `most_waiting`, or -1 if the room runs out.
    """
    top = pairs = most = 0
    for front in range(len(ends)):
        end, own, first = ends[front], fronts.own[front], fronts.starts[front]
        if first + own + len(order) - end > len(fronts.cells):
            return -1
        filled = first + own
        for i in range(own):
            cell, fronts.cells[first + i] = order[end - own + i], end - own + i
            for entry in range(graph.starts[cell], graph.starts[cell + 1]):
                filled = _join(fronts.rank[graph.entries[entry]], end, fronts.cells, filled, seen)
        while top and ends[waiting[top - 1]] > begins[front]:
            top -= 1
            child = waiting[top]
            border = fronts.starts[child] + fronts.own[child]
            for entry in range(border, fronts.starts[child + 1]):
                filled = _join(fronts.cells[entry], end, fronts.cells, filled, seen)
            fronts.children[front] += 1
            pairs -= (fronts.starts[child + 1] - border) ** 2
        fronts.starts[front + 1], waiting[top] = filled, front
        top, pairs = top + 1, pairs + (filled - first - own) ** 2
        most = max(most, pairs)
    return most


@inlined
def _join(rank: int, end: int, ranks: Cells, filled: int, seen: Indices) -> int:
    if rank < end or seen[rank] == end:
        return filled
    seen[rank], ranks[filled] = end, rank
    return filled + 1
