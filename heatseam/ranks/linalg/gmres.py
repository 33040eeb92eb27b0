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

RITZ_VALUES = 40
OFFSET, MISFIT = 1e-4, 1e-2  # of an eigenvalue: the shift's distance, and the residual allowed


def gmres(
    partition: RankPartition,
    product: Callable[[Array], Array],
    right: Array,
    goal: float,
    limit: int,
) -> Solution:
    """As `linalg.gmres`. `product` may raise `SolveFailed`, on all ranks at once."""
    return _solved(partition, product, right, goal, limit, with_ritz_values=False)[0]


def dominant(
    partition: RankPartition, product: Callable[[Array], Array], start: Array, least: float
) -> tuple[float, Array] | None:
    """The largest eigenvalue and its vector, if it is real, stands out, and is `least` or more.

    The value is a Ritz value of GMRES, and the vector comes by inverse iteration.
    """
    values = _solved(partition, product, start, 0.0, RITZ_VALUES, with_ritz_values=True)[1]
    if not len(values) or (value := values[np.abs(values).argmax()]).imag or value.real < least:
        return None
    shift = (1 + OFFSET) * value.real
    vector = gmres(
        partition, lambda x: shift * x - product(x), start, OFFSET**2, RITZ_VALUES
    ).values
    image = product(vector := vector / partition.rms(vector))
    gain = partition.dot(vector, image) / partition.dot(vector, vector)
    stands_out = partition.rms(image - gain * vector) <= MISFIT * gain
    return (gain, vector) if stands_out and gain >= least else None


def _solved(
    partition: RankPartition,
    product: Callable[[Array], Array],
    right: Array,
    goal: float,
    limit: int,
    with_ritz_values: bool,
) -> tuple[Solution, np.ndarray]:
    norm, own = math.sqrt(partition.dot(right, right)), partition.own(right)
    if norm == 0:
        return Solution(np.zeros_like(right), 0.0, 0), np.zeros(0)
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
    ksp.setComputeEigenvalues(with_ritz_values)
    with unwrapped():
        ksp.solve(given, solution)
    broken = ksp.getConvergedReason() == PETSc.KSP.ConvergedReason.DIVERGED_NANORINF
    values = with_halo(norm * solution.array_r.reshape(own.shape))
    found = Solution(values, ksp.getResidualNorm(), ksp.getIterationNumber())
    ritz = np.array(ksp.computeEigenvalues() if with_ritz_values and not broken else ())
    for each in ksp, matrix, given, solution:  # on all ranks at once, unlike garbage
        each.destroy()
    if failures or broken:
        raise failures.pop() if failures else SolveFailed("the linear solve is not finite")
    return found, ritz
