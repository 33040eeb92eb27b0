"""The fixed pattern of the solid's matrices."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adapters.arrays import Array, Indices
from solid_participant.patches import Patch


def _incidence(patch: Patch, size: int) -> sparse.csr_array:
    count, nodes = patch.dofs.shape
    starts = np.arange(count + 1, dtype=np.int32) * nodes
    entries = np.ones(patch.dofs.size, dtype=bool)
    return sparse.csr_array((entries, patch.dofs.ravel().astype(np.int32), starts), (count, size))


class Sparsity:
    """Knows where each entry of each element's matrix goes."""

    def __init__(self, patches: Sequence[Patch], size: int) -> None:
        incidence = sparse.vstack([_incidence(patch, size) for patch in patches], format="csr")
        graph = incidence.T.tocsr() @ incidence
        graph.sort_indices()
        self._columns, self._starts, self._shape = graph.indices, graph.indptr, graph.shape
        graph.data = np.arange(graph.nnz, dtype=graph.indices.dtype)
        self._slots = []
        for patch in patches:
            dofs = patch.dofs.astype(graph.indices.dtype)
            nodes = dofs.shape[1]
            self._slots.append(graph[dofs.repeat(nodes), np.tile(dofs, nodes).ravel()])

    def assemble(self, matrices: Iterable[Array]) -> sparse.csr_array:
        """Sum the elements' matrices, given patch by patch."""
        entries = np.zeros(len(self._columns))
        for slots, part in zip(self._slots, matrices, strict=True):
            np.add.at(entries, slots, part.ravel())
        return sparse.csr_array((entries, self._columns, self._starts), self._shape)


def bodies(patches: Sequence[Patch], size: int) -> Indices:
    """For each unknown, the number of the connected body that it lies in."""
    first = np.concatenate([p.dofs[:, 0].repeat(p.dofs.shape[1]) for p in patches])
    other = np.concatenate([p.dofs.ravel() for p in patches])
    links = sparse.coo_array((np.ones(len(first), dtype=bool), (first, other)), (size, size))
    return connected_components(links, directed=False)[1]
