"""Sparse LU by dense fronts, for use as a preconditioner. SuperLU takes several times as long."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adapters.arrays import Array, Indices
from fluid_participant.compiled import Bundle, Split, inlined, shared, span
from fluid_participant.compiled.lanes import LANES, TILE_ROWS
from fluid_participant.graph import Cells, Graph
from fluid_participant.linear import panels
from fluid_participant.linear.fronts import Fronts, Plan
from fluid_participant.linear.panels import WIDEST, Singles


@dataclass(frozen=True, eq=False)
class _Matrix(Bundle):
    graph: Graph
    blocks: Array
    weights: Array  # (rows, cells): they scale each equation to a largest entry of one


@dataclass(frozen=True, eq=False)
class _Kept(Bundle):
    """Lower factors fill it from the start, upper ones from the end: a solve reads straight on."""

    values: Singles
    lower_at: Indices  # for each front
    upper_at: Indices


class _Room(NamedTuple):
    """Of one thread."""

    front: Array
    beside: Array
    place: Indices  # of each cell's first unknown in the present front
    runs: Indices
    pivots: Indices


class Factors:
    """`blocks[e]` belongs to the entry e of a symmetric graph. Raises LinAlgError if singular."""

    def __init__(self, plan: Plan, graph: Graph, blocks: Array) -> None:
        rows, count, fronts = blocks.shape[1], len(graph), plan.fronts
        own, sizes = rows * fronts.own, rows * np.diff(fronts.starts)
        self._plan, self._weights = plan, np.empty((rows, count))
        self._width = width = _stride(int(sizes.max()))
        full, last = np.divmod(own, panel := _panel(rows))
        squares = full * panel**2 + last**2  # of the panels' widths
        upper = own * sizes - (own**2 + squares) // 2
        lower_ends, upper_ends = np.cumsum(upper + squares), np.cumsum(upper)
        values = np.empty(lower_ends[-1] + upper_ends[-1] + LANES, dtype=np.float32)
        self._kept = _Kept(values, np.r_[0, lower_ends], len(values) - LANES - np.r_[0, upper_ends])
        _weigh(Split.evenly(count), graph, blocks, self._weights)
        reals = np.empty((2, width * (WIDEST + width + TILE_ROWS)))
        wholes = np.empty((2, WIDEST + width + count), np.int64)
        matrix, updates = _Matrix(graph, blocks, self._weights), np.empty(rows**2 * plan.stack_size)
        if _factor(plan.split, fronts, matrix, self._kept, updates, width, reals, wholes):
            raise np.linalg.LinAlgError("the matrix is singular")

    def solve(self, right: Array, sizes: Array) -> Array:
        """For arrays shaped (rows, cells). The solution is multiplied by `sizes`."""
        plan, (rows, count) = self._plan, right.shape
        x, room = np.empty((rows, count + len(plan.separator))), np.zeros((2, WIDEST + self._width))
        np.multiply(right, self._weights, out=x[:, :count])
        x[:, count:] = 0.0
        _, middle, join, end = plan.split
        halves, rest = Split(0, middle, join, join), Split(join, join, join, end)
        work = plan.fronts, plan.slots, self._kept, x, room
        _forward(halves, *work)
        x[:, plan.separator] += x[:, count:]
        _forward(rest, *work)
        _backward(rest, *work)
        x[:, count:] = x[:, plan.separator]
        _backward(halves, *work)
        return x[:, :count] * sizes


@inlined
def _panel(rows: int) -> int:
    """The unknowns of one cell stay together, for the sake of pivoting."""
    return WIDEST // rows * rows


@inlined
def _stride(size: int) -> int:
    """Of a front's rows, with room for the lanes that pass their end."""
    return (size + 2 * LANES - 2) // LANES * LANES


@shared
def _weigh(begin: int, end: int, graph: Graph, blocks: Array, weights: Array) -> None:
    for cell in span(begin, end):
        for i in range(len(weights)):
            largest = 0.0
            for entry in range(graph.starts[cell], graph.starts[cell + 1]):
                for j in range(len(weights)):
                    largest = max(largest, abs(blocks[entry, i, j]))
            weights[i, cell] = 1 / largest


@shared
def _factor(
    begin: int,
    end: int,
    fronts: Fronts,
    matrix: _Matrix,
    kept: _Kept,
    updates: Array,
    widest: int,
    reals: Array,
    wholes: Indices,
) -> int:
    """Counts the singular panels."""
    real, whole = reals[min(begin, 1)], wholes[min(begin, 1)]
    room = _Room(real[widest * WIDEST :], real, whole[WIDEST + widest :], whole[WIDEST:], whole)
    rows, front = len(matrix.weights), room.front
    for f in span(begin, end):
        cells = fronts.cells[fronts.starts[f] : fronts.starts[f + 1]]
        own, size = rows * fronts.own[f], rows * len(cells)
        stride, child = _stride(size), f - 1
        for i in range((size + TILE_ROWS - 1) * stride):
            front[i] = 0.0
        for i in range(len(cells)):
            room.place[cells[i]] = rows * i
        _assemble(matrix, cells[: fronts.own[f]], fronts.rank, room, stride)
        for _ in range(fronts.children[f]):
            first, last = fronts.starts[child] + fronts.own[child], fronts.starts[child + 1]
            update = updates[rows**2 * fronts.update_at[child] :]
            _extend(update, fronts.cells[first:last], rows, room, stride)
            child = fronts.elder[child]
        done, lower, upper = 0, kept.lower_at[f], kept.upper_at[f]
        while done < own:
            width = min(_panel(rows), own - done)
            rest, corner = size - done - width, (front, done * (stride + 1), stride)
            if not panels.eliminate(corner, width, rest, room.beside, room.pivots):
                return 1
            lower = panels.keep_lower(corner, width, rest, kept.values, lower)
            upper, done = upper - width * rest, done + width
            panels.keep_upper(room.beside, width, rest, kept.values, upper)
        for i in range(size - own):
            source = front[(own + i) * stride + own :]
            target = updates[rows**2 * fronts.update_at[f] + i * (size - own) :]
            for j in range(size - own):
                target[j] = source[j]
    return 0


@inlined
def _assemble(matrix: _Matrix, own: Cells, rank: Cells, room: _Room, stride: int) -> None:
    """The entries in the rows and columns of a front's own cells."""
    graph = matrix.graph
    for cell in own:
        for entry in range(graph.starts[cell], graph.starts[cell + 1]):
            other = graph.entries[entry]
            if rank[other] >= rank[own[0]]:
                _place(matrix, cell, entry, room, stride)
            if rank[other] > rank[own[-1]]:
                for back in range(graph.starts[other], graph.starts[other + 1]):
                    if graph.entries[back] == cell:
                        _place(matrix, other, back, room, stride)


@inlined
def _place(matrix: _Matrix, cell: int, entry: int, room: _Room, stride: int) -> None:
    corner = room.place[cell] * stride + room.place[matrix.graph.entries[entry]]
    for i in range(len(matrix.weights)):
        for j in range(len(matrix.weights)):
            value = matrix.weights[i, cell] * matrix.blocks[entry, i, j]
            room.front[np.uint64(corner + i * stride + j)] = value


@inlined
def _extend(update: Array, cells: Cells, rows: int, room: _Room, stride: int) -> None:
    """Add a child's update, in runs of cells that follow each other in both fronts."""
    runs, count = room.runs, 0
    for i in range(len(cells)):
        if i == 0 or room.place[cells[i]] != room.place[cells[i - 1]] + rows:
            runs[count], count = i, count + 1
    runs[count] = len(cells)
    for run in range(count):
        column, length = room.place[cells[runs[run]]], rows * (runs[run + 1] - runs[run])
        at = rows * runs[run]
        for cell in cells:
            for i in range(rows):
                into = (room.place[cell] + i) * stride + column
                for j in range(length):
                    room.front[np.uint64(into + j)] += update[np.uint64(at + j)]
                at += rows * len(cells)


@shared
def _forward(
    begin: int, end: int, fronts: Fronts, slots: Cells, kept: _Kept, x: Array, room: Array
) -> None:
    near, local = room[min(begin, 1)], room[min(begin, 1), WIDEST:]
    rows, panel, at = len(x), _panel(len(x)), kept.lower_at[begin]
    for f in span(begin, end):
        cells = slots[fronts.starts[f] : fronts.starts[f + 1]]
        own, size, done = rows * fronts.own[f], rows * len(cells), 0
        _gather(x, cells, local)
        while done < own:
            width = min(panel, own - done)
            at = panels.forward(kept.values, at, local[done:], width, size - done - width, near)
            done += width
        _scatter(local, cells, x)


@shared
def _backward(
    begin: int, end: int, fronts: Fronts, slots: Cells, kept: _Kept, x: Array, room: Array
) -> None:
    near, local = room[min(begin, 1)], room[min(begin, 1), WIDEST:]
    rows, panel, at = len(x), _panel(len(x)), kept.upper_at[end]
    for f in range(end - 1, begin - 1, -1):
        cells = slots[fronts.starts[f] : fronts.starts[f + 1]]
        left, size = rows * fronts.own[f], rows * len(cells)
        _gather(x, cells, local)
        while left:
            width = left if left <= panel else (left - 1) % panel + 1
            at = panels.backward(kept.values, at, local[left - width :], width, size - left, near)
            left -= width
        _scatter(local, cells[: fronts.own[f]], x)


@inlined
def _gather(x: Array, cells: Cells, local: Array) -> None:
    for k in range(len(x)):
        for i in range(len(cells)):
            local[np.uint64(i * len(x) + k)] = x[k, cells[i]]


@inlined
def _scatter(local: Array, cells: Cells, x: Array) -> None:
    for k in range(len(x)):
        for i in range(len(cells)):
            x[k, cells[i]] = local[np.uint64(i * len(x) + k)]
