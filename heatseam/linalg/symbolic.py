"""The symbolic phase of a multifrontal LU: which cells are eliminated together, and when.

See Liu, "The multifrontal method for sparse matrix solution", SIAM Review 34 (1992).
A cell's rank is its place in the order of elimination.
"""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Indices
from heatseam.kernels import Bundle, kernel
from heatseam.linalg.graph import Cells, Graph
from heatseam.linalg.ordering import nested_dissection

ROOT_SHARE = 2 / 3  # cells with more than this share of all below them form the last front
LEAF_UNKNOWNS = 12  # a subtree this small becomes one front
PADDING = 0.3  # the share of zeros that a column takes on to share the next one's front


@dataclass(frozen=True, eq=False)
class Fronts(Bundle):
    """Front f eliminates the ranks first[f]:first[f + 1], after its children.

    It passes an update to its border, the ranks border[border_at[f]:border_at[f + 1]]. The fronts
    before `middle` and the others meet only in the last front, so two threads can share them.
    """

    order: Cells  # the cell of each rank
    rank: Cells
    first: Indices
    border_at: Indices
    border: Cells
    last_child: Indices  # or -1
    sibling: Indices  # the parent's child before this one, or -1
    update_at: Indices  # in blocks, on a stack for each half; the last entry is their whole size
    middle: int


class EliminationTree:
    """In postorder, but for the cells near the root, which are moved to the end."""

    def __init__(self, graph: Graph) -> None:
        count, order = len(graph), nested_dissection(graph)
        parent, size = np.full(count, count), np.ones(count + 1, np.int64)
        _find_parents(graph, order, _inverse(order), parent, np.full(count, count), size)
        top = size[:-1] > ROOT_SHARE * count
        self.root = count - int(top.sum())  # the first rank of the last front
        place = np.r_[np.cumsum(top) - 1 + self.root, count]
        _postorder(np.where(np.r_[top, True][parent], count, parent), size * np.r_[~top, 0], place)
        moved = _inverse(place[:-1])
        self.graph, self.order = graph, order[moved].astype(np.uint32)
        self.parent, self.size = place[parent[moved]], size[moved]
        self.rank, self.counts = _inverse(self.order).astype(np.uint32), np.zeros(count, np.int64)
        self._trace(np.arange(count), self.parent, self.counts, np.empty(0, np.uint32))

    def fronts(self, block_size: int) -> Fronts:
        """Supernodes, relaxed so that few are tiny."""
        count, root, parent, counts = len(self.order), self.root, self.parent, self.counts
        above, ranks = parent[:root], np.arange(root)
        inner, above = above < root, np.minimum(above, count - 1)
        small = self.size[above] <= LEAF_UNKNOWNS // block_size
        alike = counts[above] + 1 - counts[:root] <= PADDING * counts[:root]
        last = np.flatnonzero(~(inner & (small | (alike & (above == ranks + 1)))))
        first = np.r_[0, last + 1, count]
        front_of = np.repeat(np.arange(len(last) + 1), np.diff(first))
        parents = np.r_[np.r_[front_of, len(last)][parent[last]], len(last) + 1]
        border_at = np.cumsum(np.r_[0, counts[last], 0])
        border = np.empty(border_at[-1], np.uint32)
        self._trace(front_of, parents, border_at.copy(), border)
        cuts = np.r_[0, np.flatnonzero(parents == len(last)) + 1]
        middle = int(cuts[np.abs(first[cuts] - root / 2).argmin()])
        links = np.full(len(first), -1), np.full(len(first), -1), np.zeros_like(first)
        fronts = Fronts(self.order, self.rank, first, border_at, border, *links, middle)
        _stack_updates(fronts, parents)
        return fronts

    def _trace(self, node_of: Indices, parent: Indices, filled: Indices, border: Cells) -> None:
        seen = np.full(len(parent), -1)
        _trace_rows(self.graph, self.order, self.rank, node_of, parent, seen, filled, border)


def _inverse(permutation: Indices | Cells) -> Indices:
    inverse = np.empty(len(permutation), np.int64)
    inverse[permutation] = np.arange(len(permutation))
    return inverse


@kernel
def _find_parents(
    graph: Graph, order: Indices, rank: Indices, parent: Indices, ancestor: Indices, size: Indices
) -> None:
    """Liu's algorithm, with path compression. Also sums the sizes of the subtrees."""
    for row in range(len(order)):
        for entry in range(graph.starts[order[row]], graph.starts[order[row] + 1]):
            node = rank[graph.entries[entry]]
            while node < row:
                above, ancestor[node] = ancestor[node], row
                if above > row:
                    parent[node] = row
                    size[row] += size[node]
                node = above


@kernel
def _postorder(parent: Indices, size: Indices, place: Indices) -> None:
    """Place each node of non-zero size after its subtree. Siblings keep their order."""
    free = place.copy()  # where the room ends that is left for a node's children
    free[-1] = 0
    for node in range(len(parent)):
        free[-1] += size[node] > 0
    for node in range(len(parent) - 1, -1, -1):
        if size[node]:
            place[node] = free[node] = free[parent[node]] - 1
            free[parent[node]] -= size[node]


@kernel
def _trace_rows(
    graph: Graph,
    order: Cells,
    rank: Cells,
    node_of: Indices,
    parent: Indices,
    seen: Indices,
    filled: Indices,
    border: Cells,
) -> None:
    """Row r of L has an entry in each node on the paths from r's neighbours up to r.

    Count those in `filled`, and list them in `border` unless it is empty.
    """
    for row in range(len(order)):
        for entry in range(graph.starts[order[row]], graph.starts[order[row] + 1]):
            node = node_of[rank[graph.entries[entry]]]
            while node < node_of[row] and seen[node] != row:
                if len(border):
                    border[filled[node]] = row
                filled[node] += 1
                seen[node], node = row, parent[node]


@kernel
def _stack_updates(fronts: Fronts, parent: Indices) -> None:
    """A front's update takes the place of its children's."""
    top = highest = 0
    for f in range(len(parent)):
        top, child = highest if f == fronts.middle else top, fronts.last_child[f]
        while child >= 0:
            top, child = fronts.update_at[child], fronts.sibling[child]
        fronts.sibling[f], fronts.last_child[parent[f]] = fronts.last_child[parent[f]], f
        fronts.update_at[f] = top
        top += (fronts.border_at[f + 1] - fronts.border_at[f]) ** 2
        highest = max(highest, top)
    fronts.update_at[-1] = highest
