"""Groups of strongly coupled cells, by pairing twice (Notay, ETNA 37, 2010)."""

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from heatseam.kernels import kernel
from heatseam.linalg.graph import Graph, signed
from heatseam.linalg.interface import Reals

WEAK = 0.25  # of a cell's strongest link: it is not paired across a weaker one
TIE = 1.02  # a link must be stronger by this factor to be preferred to an earlier one


def strengths(graph: Graph, couplings: Reals) -> sparse.csr_array:
    """|a_ij| + |a_ji| off the diagonal, from one number for each entry of the graph."""
    sizes = np.where(graph.entries == graph.rows, 0.0, np.abs(couplings, dtype=float))
    matrix = graph.matrix
    matrix = sparse.csr_array((sizes, matrix.indices, matrix.indptr), matrix.shape)
    return sparse.csr_array(matrix + matrix.T)


def aggregate(links: sparse.csr_array, passes: int = 2) -> tuple[Indices, sparse.csr_array]:
    """The group of each cell, and the strengths of the links between the groups.

    `links` is symmetric. Groups have about 2^passes cells, and are most regular if neighbours have
    near numbers. A cell without any link is a group of its own.
    """
    groups = np.arange(links.shape[0])
    for _ in range(passes):
        links.sort_indices()
        pairs = np.full(links.shape[0], -1)
        graph = Graph(links.indptr.astype(np.uint32), links.indices.astype(np.uint32), len(pairs))
        _pair(graph, links.data, pairs)
        groups, links = pairs[groups], merged(links, pairs)
    return groups, links


def merged(matrix: sparse.csr_array, groups: Indices) -> sparse.csr_array:
    """P^T A P, for the prolongation P that copies a group's value to its members."""
    members = np.ones(len(groups), matrix.dtype), groups.astype(np.int32)
    prolongation = sparse.csr_array((*members, np.arange(len(groups) + 1, dtype=np.int32)))
    return sparse.csr_array(prolongation.T.tocsr() @ (matrix @ prolongation))


@kernel
def _pair(graph: Graph, links: Array, groups: Indices) -> None:
    """With the strongest free neighbour. If that is weak, join the strongest neighbour's group."""
    count = 0
    for cell in range(len(groups)):
        if groups[cell] >= 0:
            continue
        strongest, strongest_free, nearest, free = 0.0, 0.0, -1, -1
        for entry in range(graph.starts[cell], graph.starts[cell + 1]):
            other, link = signed(graph.entries[entry]), links[entry]
            if other != cell and link > TIE * strongest:
                strongest, nearest = link, other
            if other != cell and groups[other] < 0 and link > TIE * strongest_free:
                strongest_free, free = link, other
        if free >= 0 and strongest_free >= WEAK * strongest:
            groups[cell] = groups[free] = count
        elif nearest >= 0:
            groups[cell] = groups[nearest]
            continue
        else:
            groups[cell] = count
        count += 1
