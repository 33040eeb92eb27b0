"""Copies of other ranks' values, fetched by PETSc's star forest, the engine of its scatters."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Indices
from heatseam.ranks.world import MPI, PETSc


class Scatter:
    """Each rank owns some items. `sources` has the rank and the index there of each wanted one."""

    def __init__(self, comm: Any, owned: int, sources: Indices) -> None:
        self.comm, self.owned, self.sources = comm, owned, sources
        self._forest = PETSc.SF().create(comm)
        self._forest.setGraph(owned, None, sources.astype(PETSc.IntType).ravel())
        self._forest.setUp()

    def fetch(self, values: NDArray[Any], into: NDArray[Any] | None = None) -> NDArray[Any]:
        """Items lie along the first axis, the own ones first. `into` must be contiguous."""
        own = np.ascontiguousarray(values[: self.owned])
        if into is None:
            into = np.empty((len(self.sources), *own.shape[1:]), own.dtype)
        unit = _words(own.itemsize * int(np.prod(own.shape[1:])) // 4)
        self._forest.bcastBegin(unit, own, into, MPI.REPLACE)
        self._forest.bcastEnd(unit, own, into, MPI.REPLACE)
        return into


@cache
def _words(count: int) -> Any:
    return MPI.INT.Create_contiguous(count).Commit()
