"""PETSc's GMRES, for arrays shaped (rows, cells) over a part."""

import math
from collections.abc import Callable

import numpy as np

from adapters.arrays import Array
from adapters.errors import SolveFailed
from heatseam.linalg.gmres import Solution
from heatseam.ranks.linalg.shells import Shell, shell_matrix, unwrapped
from heatseam.ranks.partition import RankPartition
from heatseam.ranks.world import PETSc


def gmres(
    partition: RankPartition,
    product: Callable[[Array], Array],
    right: Array,
    goal: float,
    limit: int,
) -> Solution:
    """As `linalg.gmres`. `product` may raise `SolveFailed`, on all ranks at once."""
    norm, own = math.sqrt(partition.dot(right, right)), partition.own(right)
    if norm == 0:
        return Solution(np.zeros_like(right), 0.0, 0)
    failures: list[SolveFailed] = []

    def with_halo(values: Array) -> Array:
        spread = np.empty(right.shape)
        partition.own(spread)[:] = values
        return partition.refresh(spread)

    def multiply(x: Array, y: Array) -> None:
        try:
            y[:] = partition.own(product(with_halo(x)))
        except SolveFailed as failure:
            failures.append(failure)
            y[:] = np.nan  # at which PETSc stops in good order

    matrix = shell_matrix(partition.comm, own.size, Shell(multiply, (len(own), -1)))
    given, solution = matrix.createVecs()
    given.array = own.ravel() / norm
    ksp = PETSc.KSP().create(partition.comm)
    ksp.setOperators(matrix)
    ksp.setType("gmres")
    ksp.setGMRESRestart(limit)
    ksp.getPC().setType("none")
    ksp.setTolerances(rtol=goal, atol=0.0, max_it=limit)
    with unwrapped():
        ksp.solve(given, solution)
    broken = ksp.getConvergedReason() == PETSc.KSP.ConvergedReason.DIVERGED_NANORINF
    values = with_halo(norm * solution.array_r.reshape(own.shape))
    found = Solution(values, ksp.getResidualNorm(), ksp.getIterationNumber())
    for each in ksp, matrix, given, solution:  # on all ranks at once, unlike garbage
        each.destroy()
    if failures or broken:
        raise failures.pop() if failures else SolveFailed("the linear solve is not finite")
    return found
