"""Sparse LU by dense fronts, for use as a preconditioner. SuperLU takes several times as long."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Indices
from fluid_participant.compiled import Bundle, inlined, kernel
from fluid_participant.compiled.lanes import LANES, TILE_ROWS
from fluid_participant.graph import Cells, Graph
from fluid_participant.linear import panels
from fluid_participant.linear.fronts import Fronts
from fluid_participant.linear.panels import WIDEST, Singles


@dataclass(frozen=True, eq=False)
class _Matrix(Bundle):
    graph: Graph
    blocks: Array
    weights: Array  # (rows, cells): they scale each equation to a largest entry of one


@dataclass(frozen=True, eq=False)
class _Room(Bundle):
    front: Array
    beside: Array
    updates: Array  # a stack
    waiting: Indices  # the fronts that they came from
    place: Indices  # of each cell's first unknown in the present front
    runs: Indices
    pivots: Indices


class Factors:
    """`blocks[e]` belongs to the entry e of a symmetric graph. Raises LinAlgError if singular."""

    def __init__(self, fronts: Fronts, graph: Graph, blocks: Array) -> None:
        rows, count = blocks.shape[1], len(graph)
        own, sizes = rows * fronts.own, rows * np.diff(fronts.starts)
        self._fronts, self._weights = fronts, np.empty((rows, count))
        self._width = width = _stride(int(sizes.max()))
        # Lower factors fill it from the start, upper ones from the end: a solve reads straight on.
        self._kept = np.empty(own @ (2 * sizes - own) + LANES, dtype=np.float32)
        self._kept[-LANES:] = 0.0
        room = _Room(
            np.empty(width * (width + TILE_ROWS)),
            np.empty(width * WIDEST),
            np.empty(rows**2 * fronts.most_waiting),
            *(np.empty(size, np.int64) for size in (len(own), count, width, WIDEST)),
        )
        _weigh(graph, blocks, self._weights)
        if not _factor(fronts, _Matrix(graph, blocks, self._weights), room, self._kept):
            raise np.linalg.LinAlgError("the matrix is singular")

    def solve(self, right: Array) -> Array:
        """For arrays shaped (rows, cells)."""
        x = np.multiply(right, self._weights, order="C")
        _substitute(self._fronts, self._kept, x, np.zeros(self._width), np.zeros(WIDEST))
        return x


@inlined
def _stride(size: int) -> int:
    """Of a front's rows, with room for the lanes that pass their end."""
    return (size + 2 * LANES - 2) // LANES * LANES


@kernel
def _weigh(graph: Graph, blocks: Array, weights: Array) -> None:
    for cell in range(weights.shape[1]):
        for i in range(len(weights)):
            largest = 0.0
            for entry in range(graph.starts[cell], graph.starts[cell + 1]):
                for j in range(len(weights)):
                    largest = max(largest, abs(blocks[entry, i, j]))
            weights[i, cell] = 1 / largest


@kernel
def _factor(fronts: Fronts, matrix: _Matrix, room: _Room, kept: Singles) -> bool:
    rows, front = len(matrix.weights), room.front
    panel, lower, upper = WIDEST // rows * rows, 0, len(kept) - LANES
    top = stacked = 0
    for f in range(len(fronts.own)):
        cells = fronts.cells[fronts.starts[f] : fronts.starts[f + 1]]
        own, size = rows * fronts.own[f], rows * len(cells)
        stride = _stride(size)
        for i in range((size + TILE_ROWS - 1) * stride):
            front[i] = 0.0
        for i in range(len(cells)):
            room.place[cells[i]] = rows * i
        _assemble(matrix, cells[: fronts.own[f]], fronts.rank, room, stride)
        for _ in range(fronts.children[f]):
            top -= 1
            child = room.waiting[top]
            border = fronts.cells[
                fronts.starts[child] + fronts.own[child] : fronts.starts[child + 1]
            ]
            stacked -= (rows * len(border)) ** 2
            _extend(room.updates[stacked:], border, rows, room, stride)
        done = 0
        while done < own:
            width = min(panel, own - done)
            rest, corner = size - done - width, (front, done * (stride + 1), stride)
            if not panels.eliminate(corner, width, rest, room.beside, room.pivots):
                return False
            lower = panels.keep_lower(corner, width, rest, kept, lower)
            upper, done = upper - width * rest, done + width
            panels.keep_upper(room.beside, width, rest, kept, upper)
        for i in range(own, size):
            source, target = front[i * stride + own :], room.updates[stacked:]
            for j in range(size - own):
                target[j] = source[j]
            stacked += size - own
        room.waiting[top], top = f, top + 1
    return True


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


@kernel
def _substitute(fronts: Fronts, kept: Singles, x: Array, local: Array, near: Array) -> None:
    rows, at = len(x), 0
    panel = WIDEST // rows * rows
    for f in range(len(fronts.own)):
        cells = fronts.cells[fronts.starts[f] : fronts.starts[f + 1]]
        own, size, done = rows * fronts.own[f], rows * len(cells), 0
        _gather(x, cells, local)
        while done < own:
            width = min(panel, own - done)
            at = panels.forward(kept, at, local[done:], width, size - done - width, near)
            done += width
        _scatter(local, cells, x)
    for f in range(len(fronts.own) - 1, -1, -1):
        cells = fronts.cells[fronts.starts[f] : fronts.starts[f + 1]]
        left, size = rows * fronts.own[f], rows * len(cells)
        _gather(x, cells, local)
        while left:
            width = left if left <= panel else (left - 1) % panel + 1
            at = panels.backward(kept, at, local[left - width :], width, size - left, near)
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
