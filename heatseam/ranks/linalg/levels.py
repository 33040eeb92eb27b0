"""A rank's share of each level of the multigrid. Groups of cells stay within their rank."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from adapters.arrays import Indices
from heatseam.linalg.graph import Graph
from heatseam.linalg.interface import Reals
from heatseam.linalg.multigrid.aggregation import aggregate
from heatseam.linalg.multigrid.hierarchy import COARSEST, LEAST_COARSENING
from heatseam.linalg.multigrid.ilu import Pattern
from heatseam.ranks.scatter import Scatter


class Level:
    """The own cells in Cuthill and McKee's order, then the overlap: their neighbours elsewhere.

    `pattern` has a row for each own cell. Its further columns are other ranks' cells, which
    `sources` name as their owners do in this call. `groups` gives each finer cell's column.
    """

    def __init__(
        self, comm: Any, pattern: sparse.csr_array, sources: Indices, groups: Indices
    ) -> None:
        self.owned = owned = pattern.shape[0]
        self.order = reverse_cuthill_mckee(pattern[:, :owned], symmetric_mode=True)
        rows = pattern[self.order]
        beyond, first = np.unique(rows.indices[rows.indices >= owned], return_index=True)
        overlap = beyond[np.argsort(first)]
        rank = np.zeros(pattern.shape[1], np.int32)
        rank[np.r_[self.order, overlap]] = np.arange(owned + len(overlap))
        sources = sources[overlap - owned]
        sources[:, 1] = Scatter(comm, owned, sources).fetch(rank)
        self.halo = Scatter(comm, owned, sources)
        self.firsts = np.cumsum([0, *comm.allgather(owned)])  # each rank's first global number
        own = self.firsts[comm.rank] + np.arange(owned)
        self.numbers = np.r_[own, self.firsts[sources[:, 0]] + sources[:, 1]]
        rows = sparse.csr_array((rows.data, rank[rows.indices], rows.indptr), rows.shape)
        rows.sort_indices()
        self.graph, self.rows = self._with_overlap(comm, rows.indptr, rows.indices)
        self.groups = rank[groups].astype(np.uint32)
        self._patterns: dict[int, Pattern] = {}

    def pattern(self, fill: int) -> Pattern:
        """Of ILU(fill), or for -1 of the diagonal ILU."""
        if fill not in self._patterns:
            graph = self.graph
            found = Pattern.of_pivots(graph) if fill < 0 else Pattern.of(graph.matrix, fill)
            self._patterns[fill] = found
        return self._patterns[fill]

    def complete(self, blocks: Reals) -> None:
        """Fill in the overlap's rows of a matrix, from their owners."""
        self.rows.fetch(blocks, blocks[self.rows.owned :])

    def members(self, finer: int) -> Graph:
        """The `finer` level's own cells in each of these cells; the overlap has none."""
        return Graph.of(self.groups[:finer], np.arange(finer), (len(self.graph), finer))

    def _with_overlap(self, comm: Any, starts: Indices, columns: Indices) -> tuple[Graph, Scatter]:
        """The overlap's rows keep the columns that this rank has, in rising order."""
        begins, ends = self.halo.fetch(np.column_stack([starts[:-1], starts[1:]])).T
        counts = ends - begins
        entries = np.repeat(ends - np.cumsum(counts), counts) + np.arange(counts.sum())
        sources = np.column_stack([self.halo.sources[:, 0].repeat(counts), entries])
        wanted = Scatter(comm, len(columns), sources).fetch(self.numbers[columns])
        order = np.argsort(self.numbers)
        found = order.take(np.searchsorted(self.numbers, wanted, sorter=order), mode="clip")
        held, rows = (
            np.flatnonzero(self.numbers[found] == wanted),
            np.arange(len(counts)).repeat(counts),
        )
        held = held[np.lexsort((found[held], rows[held]))]
        kept = np.bincount(rows[held], minlength=len(counts))
        arrays = np.r_[starts, starts[-1] + np.cumsum(kept)], np.r_[columns, found[held]]
        graph = Graph(arrays[0].astype(np.uint32), arrays[1].astype(np.uint32), len(self.numbers))
        return graph, Scatter(comm, len(columns), sources[held])


def coarsened(halo: Scatter, graph: Graph, links: sparse.csr_array) -> list[Level]:
    """`graph` spans a part's own cells and its `halo`. `links` tie its own cells."""
    comm, owned = halo.comm, halo.owned
    levels = [Level(comm, graph.matrix[:owned], halo.sources, np.arange(len(graph)))]
    while (level := levels[-1]).firsts[-1] > COARSEST:
        groups, links = aggregate(links[level.order][:, level.order])
        count = links.shape[0]
        if comm.allreduce(count) > LEAST_COARSENING * level.firsts[-1]:
            break
        theirs = np.column_stack([level.halo.sources[:, 0], level.halo.fetch(groups)])
        sources, columns = np.unique(theirs, axis=0, return_inverse=True)
        groups = np.r_[groups, count + columns.ravel()]
        fine, own = level.graph, slice(level.rows.owned)
        shape = count, count + len(sources)
        pattern = Graph.of(groups[fine.rows[own]], groups[fine.entries[own]], shape).matrix
        levels.append(Level(comm, pattern, sources, groups))
    return levels
