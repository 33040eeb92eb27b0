"""The plan of a multifrontal factorisation: which cells are eliminated together, and when."""

from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Indices
from fluid_participant.compiled import Bundle, Split, inlined, kernel
from fluid_participant.graph import Cells, Graph
from fluid_participant.linear.dissection import Dissection

LEAF_UNKNOWNS = 12  # parts this small become one front


@dataclass(frozen=True, eq=False)
class Fronts(Bundle):
    """Front f holds the cells cells[starts[f]:starts[f + 1]], in the order of elimination.

    It eliminates the first own[f] of them, after its children, and passes an update to the rest:
    its border. Its last child is the front f - 1.
    """

    starts: Indices
    cells: Cells
    own: Indices
    children: Indices  # how many
    elder: Indices  # the child of the same parent that comes before
    update_at: Indices  # in pairs of cells, on a stack for each half
    rank: Cells  # of each cell in the order of elimination


@dataclass(frozen=True, eq=False)
class Plan:
    """Two halves of the fronts touch each other only in the `separator`, which comes last."""

    fronts: Fronts
    split: Split
    stack_size: int
    separator: Cells
    slots: Cells  # as `fronts.cells`; but the second half has its own, after all, for the separator


def plan_fronts(graph: Graph, dissection: Dissection, rows: int) -> Plan:
    """Each cell has `rows` unknowns."""
    count, order = len(graph), dissection.order
    places = np.flatnonzero(dissection.outer_size)
    kept = dissection.outer_size[places] > LEAF_UNKNOWNS // rows
    ends = np.r_[places[1:], count][kept]
    own, rank = np.diff(ends, prepend=0), np.empty(count, np.uint32)
    rank[order] = np.arange(count)
    begins = ends - dissection.part_size[places[kept]]  # of the parts that the fronts finish
    halves = dissection.halves * bool(Split.evenly(count).middle)
    middle, join = np.searchsorted(ends, halves, side="right").tolist()
    room, stack_size = 8 * count, -1
    while stack_size < 0:
        starts, links = np.zeros(len(own) + 1, np.int64), np.zeros((3, len(own)), np.int64)
        fronts = Fronts(starts, np.empty(room, np.uint32), own, links[0], links[1], links[2], rank)
        stack_size = _find_borders(graph, order, begins, ends, middle, fronts, np.full(count, -1))
        room *= 4
    offsets = np.repeat(np.arange(len(own)) * count, np.diff(starts))
    ranks = np.sort(offsets + fronts.cells[: starts[-1]]) - offsets
    cells, first = order[ranks], int(halves[1]) if join else count
    slots, second = cells.copy(), slice(starts[middle], starts[join])
    slots[second] = np.where(ranks[second] < first, cells[second], ranks[second] - first + count)
    split = Split(0, middle, join, len(own))
    return Plan(replace(fronts, cells=cells), split, stack_size, order[first:], slots)


@kernel
def _find_borders(
    graph: Graph,
    order: Cells,
    begins: Indices,
    ends: Indices,
    middle: int,
    fronts: Fronts,
    seen: Indices,
) -> int:
    """The later cells that a front or its children's borders touch, by rank and unsorted.

    Returns the size of the stacks, or -1 if the room for cells runs out.
    """
    top = highest = 0
    for front in range(len(ends)):
        end, own, first = ends[front], fronts.own[front], fronts.starts[front]
        if first + own + len(order) - end > len(fronts.cells):
            return -1
        filled, child = first + own, front - 1
        for i in range(own):
            cell, fronts.cells[first + i] = order[end - own + i], end - own + i
            for entry in range(graph.starts[cell], graph.starts[cell + 1]):
                filled = _join(fronts.rank[graph.entries[entry]], end, fronts.cells, filled, seen)
        top = highest if front == middle else top
        while child >= 0 and ends[child] > begins[front]:
            for entry in range(fronts.starts[child] + fronts.own[child], fronts.starts[child + 1]):
                filled = _join(fronts.cells[entry], end, fronts.cells, filled, seen)
            fronts.children[front] += 1
            top, child = fronts.update_at[child], fronts.elder[child]
        fronts.starts[front + 1], fronts.elder[front], fronts.update_at[front] = filled, child, top
        top += (filled - first - own) ** 2
        highest = max(highest, top)
    return highest


@inlined
def _join(rank: int, end: int, ranks: Cells, filled: int, seen: Indices) -> int:
    if rank < end or seen[rank] == end:
        return filled
    seen[rank], ranks[filled] = end, rank
    return filled + 1
