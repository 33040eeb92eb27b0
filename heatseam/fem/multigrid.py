"""A multigrid cycle for conduction: from order 2 to order 1, and algebraic below that.

Thin cells tie their nodes much more strongly across than along. Smoothing node by node then fails,
so the nodes that lie close together, a line or a sheet of them, are smoothed as one block.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, eigs, splu

from adapters.arrays import Array, Indices, Mask
from heatseam.fem.space import Cells
from heatseam.mesh.shapes import SHAPES

THIN = 2.5  # a cell's longest edge over its shortest, from which its nodes form blocks
FEW_THIN = 0.05  # of the nodes in blocks: up to here the cheaper coarsening serves
DAMPING = 1.4  # over the largest eigenvalue; the cycle is positive definite below 2
COARSEST = 500  # unknowns, which are factored

Operator = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Coarsening:
    """What the cycle needs to know of a space of order 2."""

    interpolation: sparse.csr_array  # to all nodes from the vertices, which are the first nodes
    blocks: Indices  # the number of each node's block
    tied: bool = False  # some nodes are tied across a contact

    @property
    def joined(self) -> Mask:
        """The nodes that share their block with others."""
        return np.bincount(self.blocks)[self.blocks] > 1


def node_blocks(size: int, batches: Iterable[tuple[Cells, Array]], tied: Indices) -> Indices:
    """Each batch gives cells of order 2, and the places of their nodes: (cells, nodes, 2 or 3).

    `tied`, (2, pairs), are nodes that share a block in any case.
    """
    links = [tied]
    for cells, places in batches:
        ends = SHAPES[cells.element.kind].edges.T
        squares = ((places[:, ends[0]] - places[:, ends[1]]) ** 2).sum(axis=-1)
        reach = squares.max(axis=1) / THIN**2
        boxes = cells.element.kind in ("quad", "hexahedron")  # others may be flat with even edges
        thin = np.flatnonzero((squares.min(axis=1) < reach) | (not boxes))
        pairs, places = np.array(np.triu_indices(places.shape[1], 1)), places[thin]
        gaps = ((places[:, pairs[0]] - places[:, pairs[1]]) ** 2).sum(axis=-1)
        cell, pair = np.nonzero(gaps < reach[thin, None] / 4)  # nodes are half an edge apart
        links.append(cells.dofs[thin[cell], pairs[:, pair]])
    first, second = np.hstack(links)
    graph = sparse.coo_array((np.ones(len(first), dtype=bool), (first, second)), (size, size))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def within_blocks(matrix: sparse.csr_array, blocks: Indices) -> sparse.csr_array:
    """The entries whose row and column are of one block."""
    blocks = blocks.astype(np.int32)
    kept = np.flatnonzero(blocks.repeat(np.diff(matrix.indptr)) == blocks.take(matrix.indices))
    starts = np.searchsorted(kept, matrix.indptr).astype(matrix.indptr.dtype)
    return sparse.csr_array((matrix.data[kept], matrix.indices[kept], starts), matrix.shape)


def multigrid(matrix: sparse.csr_array, free: Mask, coarsening: Coarsening | None) -> Operator:
    """One symmetric V-cycle on the rows and columns that are `free`; zero at the others."""
    if coarsening is None:
        algebraic = _algebraic(matrix if free.all() else matrix[free][:, free], thin=True)
        return lambda load: on_free(algebraic, free, load)
    vertices = free[: coarsening.interpolation.shape[1]]
    spread = sparse.csr_array(sparse.diags_array(free * 1.0) @ coarsening.interpolation)
    spread = spread[:, vertices]
    collect = spread.T.tocsr()
    collected = collect @ matrix  # a quarter of the matrix's entries
    thin = coarsening.tied or coarsening.joined.mean() > FEW_THIN
    coarse = _algebraic(collected @ spread, bool(thin))
    smooth = _smoother(matrix, free, coarsening)

    def cycle(load: Array) -> Array:
        solution = smooth(load)
        solution += spread @ coarse(collect @ load - collected @ solution)
        return solution + smooth(load - matrix @ solution)

    return cycle


def on_free(solve: Operator, free: Mask, load: Array) -> Array:
    solution = np.zeros_like(load)
    solution[free] = solve(load[free])
    return solution


def _smoother(matrix: sparse.csr_array, free: Mask, coarsening: Coarsening) -> Operator:
    """One step of damped block Jacobi."""
    inverse = free / np.abs(matrix.diagonal())
    joined, factors = np.flatnonzero(free & coarsening.joined), None
    if len(joined):
        within = within_blocks(matrix, coarsening.blocks)[joined][:, joined].tocsc()
        factors = splu(within, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})

    def solve(load: Array) -> Array:
        solution = inverse * load
        if factors:
            solution[joined] = factors.solve(load[joined])
        return solution

    operator = LinearOperator(matrix.shape, lambda x: solve(matrix @ x), dtype=float)
    rough = free * np.cos(np.arange(len(free)) ** 2.0)
    (largest,) = eigs(operator, 1, v0=rough, ncv=12, tol=0.1, return_eigenvectors=False)
    weight = DAMPING / abs(largest)
    return lambda load: weight * solve(load)


def _algebraic(matrix: sparse.csr_array, thin: bool) -> Operator:
    """Smoothed aggregation; or, if cells may be `thin`, Ruge and Stueben's dearer method."""
    import pyamg

    if not matrix.shape[0]:
        return np.copy
    matrix.sort_indices()
    pattern = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    if thin:  # along a thin box, entries reach half of those across it
        strength = "classical", {"theta": 0.55, "norm": "min"}
        method = partial(pyamg.ruge_stuben_solver, strength=strength)
    else:  # local weights need no estimate of the spectral radius, which draws random numbers
        smooth = "jacobi", {"weighting": "local"}
        method = partial(pyamg.smoothed_aggregation_solver, smooth=smooth, improve_candidates=None)
    levels = method(
        sparse.csr_matrix((matrix.data, *pattern), matrix.shape),
        presmoother=("gauss_seidel", {"sweep": "symmetric"}),
        postsmoother=("gauss_seidel", {"sweep": "symmetric"}),
        max_coarse=COARSEST,
        coarse_solver="splu",
    )
    if levels.levels[-1].A.shape[0] > COARSEST:  # nothing is strong, as storage rules a short step
        sweeps = {"sweep": "symmetric", "iterations": 2}
        levels.coarse_solver = pyamg.coarse_grid_solver(("gauss_seidel", sweeps))
    return levels.aspreconditioner().matvec
