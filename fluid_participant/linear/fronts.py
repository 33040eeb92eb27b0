"""The plan of a multifrontal factorisation: which cells are eliminated together, and when."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from adapters.arrays import Indices
from fluid_participant.compiled import compiled

LEAF_UNKNOWNS = 12  # subtrees this small become one front
PADDING = 0.15  # the share of zeros that a merged front may hold


class Fronts(NamedTuple):
    """Front f eliminates the cells first[f]:first[f + 1], after its children.

    It passes an update to the later cells border[border_starts[f]:border_starts[f + 1]].
    """

    first: Indices
    border_starts: Indices
    border: Indices
    children: Indices  # how many; they are the newest fronts whose updates are still unused


def elimination_order(pattern: sparse.csr_array) -> Indices:
    """Nested dissection, arranged so that every subtree of the elimination is contiguous."""
    import pymetis

    graph = sparse.csr_array(pattern - sparse.diags_array(pattern.diagonal()))
    graph.eliminate_zeros()
    if graph.nnz == 0:
        return np.arange(graph.shape[0])
    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(index), graph.indices.astype(index))
    order = np.asarray(pymetis.nested_dissection(adjacency)[0], dtype=np.int64)
    return order[_postorder(_parents(*index_arrays(pattern[order][:, order])))]


def plan_fronts(pattern: sparse.csr_array, rows: int) -> Fronts:
    """`pattern` is symmetric and in elimination order; each cell has `rows` unknowns."""
    starts, entries = index_arrays(pattern)
    parents = _parents(starts, entries)
    counts = _border_sizes(starts, entries, parents)
    first = _group(parents, counts, max(LEAF_UNKNOWNS // rows, 1))
    border_starts = np.r_[0, np.cumsum(counts[first[1:] - 1])]
    border, children = _borders(starts, entries, first, border_starts)
    owners = np.repeat(np.arange(len(first) - 1), np.diff(border_starts))
    border = np.sort(owners * len(parents) + border) % len(parents)
    return Fronts(first, border_starts, border, children)


def index_arrays(pattern: sparse.csr_array) -> tuple[Indices, Indices]:
    return pattern.indptr.astype(np.int64), pattern.indices.astype(np.int64)


@compiled
def _parents(starts: Indices, entries: Indices) -> Indices:
    """The elimination tree, by Liu's method. A root's parent is the number of cells."""
    count = len(starts) - 1
    parents, ancestors = np.full(count, count), np.full(count, count)
    for cell in range(count):
        for entry in range(starts[cell], starts[cell + 1]):
            node = entries[entry]
            while node < cell:
                above, ancestors[node] = ancestors[node], cell
                if above == count:
                    parents[node] = cell
                node = above
    return parents


@compiled
def _subtree_sizes(parents: Indices) -> Indices:
    sizes = np.full(len(parents) + 1, 1)
    for cell in range(len(parents)):
        sizes[parents[cell]] += sizes[cell]
    return sizes


@compiled
def _postorder(parents: Indices) -> Indices:
    count, sizes = len(parents), _subtree_sizes(parents)
    order, ends = np.full(count, 0), np.full(count + 1, count)
    for cell in range(count - 1, -1, -1):
        ends[cell] = ends[parents[cell]] - 1
        order[ends[cell]] = cell
        ends[parents[cell]] -= sizes[cell]
    return order


@compiled
def _border_sizes(starts: Indices, entries: Indices, parents: Indices) -> Indices:
    """How many later cells each cell is coupled to when its turn comes."""
    counts, seen = np.full(len(parents), 0), np.full(len(parents), -1)
    for cell in range(len(parents)):
        for entry in range(starts[cell], starts[cell + 1]):
            node = entries[entry]
            while node < cell and seen[node] != cell:
                seen[node] = cell
                counts[node] += 1
                node = parents[node]
    return counts


@compiled
def _group(parents: Indices, counts: Indices, leaf: int) -> Indices:
    """Join small subtrees, and chains whose borders nearly agree."""
    count, sizes = len(parents), _subtree_sizes(parents)
    first, made = np.full(count + 1, 0), 0
    cell = 0
    while cell < count:
        last = cell
        while sizes[cell] == 1 and parents[last] < count and sizes[parents[last]] <= leaf:
            last = parents[last]
        zeros = 0
        while last + 1 < count and parents[last] == last + 1:
            width = last + 1 - cell
            zeros += width * (counts[last + 1] + 1 - counts[last])
            if zeros > PADDING * (width + 1) * (counts[last + 1] + width / 2):
                break
            last += 1
        made += 1
        first[made] = cell = last + 1
    return first[: made + 1]


@compiled
def _borders(
    starts: Indices, entries: Indices, first: Indices, border_starts: Indices
) -> tuple[Indices, Indices]:
    """A front's border: the later cells that it or the borders of its children touch."""
    fronts, count = len(first) - 1, len(starts) - 1
    border, children = np.full(border_starts[-1], 0), np.full(fronts, 0)
    seen, earliest = np.full(count, -1), np.full(fronts, count)
    waiting, top = np.full(fronts, 0), 0
    for front in range(fronts):
        end, filled = first[front + 1], border_starts[front]
        touched = entries[starts[first[front]] : starts[end]]
        while True:
            for cell in touched:
                if cell >= end and seen[cell] != front:
                    seen[cell], border[filled] = front, cell
                    earliest[front] = min(earliest[front], cell)
                    filled += 1
            if top == 0 or earliest[waiting[top - 1]] >= end:
                break
            top -= 1
            children[front] += 1
            touched = border[border_starts[waiting[top]] : border_starts[waiting[top] + 1]]
        waiting[top] = front
        top += 1
    return border, children
