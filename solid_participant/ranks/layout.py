"""PETSc's vectors and matrices over the nodes of a space that is spread over ranks."""

from typing import Any

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices, Mask
from heatseam.fem.space import Space
from heatseam.mesh.topology import row_numbers
from heatseam.ranks.world import MPI, PETSc


def whole_numbers(space: Space, points: Indices, comm: Any) -> tuple[Indices, int]:
    """Each node's number in the space of the whole mesh, whose `points` are here; and their count.

    That space sorts the nodes of each kind by their corners. So each rank sorts those whose least
    corner lies in its share of the vertices.
    """
    numbers, count = np.empty(space.size, dtype=np.int64), comm.allreduce(points.max(), MPI.MAX) + 1
    numbers[: len(points)], vertices = points, count
    for width in (2, 4, 8):
        first, corners = space.centres.get(width, (0, np.zeros((0, width), dtype=np.int64)))
        rows = np.sort(points[corners].astype(np.int64), axis=1)  # rising, as are the points
        shares = np.searchsorted(rows[:, 0] * comm.size // vertices, np.arange(1, comm.size))
        asked = comm.alltoall(np.split(rows, shares))
        places = row_numbers(np.concatenate(asked))
        counts = comm.allgather(int(places.max(initial=-1)) + 1)
        places += count + sum(counts[: comm.rank])
        answers = comm.alltoall(np.split(places, np.cumsum([len(own) for own in asked])[:-1]))
        numbers[first : first + len(rows)] = np.concatenate(answers)
        count += sum(counts)
    return numbers, int(count)


class Layout:
    """Of the ranks that have a node, the last owns it. PETSc counts owned nodes rank by rank."""

    def __init__(self, comm: Any, numbers: Indices, count: int) -> None:
        self.comm, self._local = comm, PETSc.Vec().createSeq(len(numbers), comm=PETSc.COMM_SELF)
        self._link(PETSc.Vec().createMPI(count, comm=comm), numbers)
        owners = self._combined(np.full(len(numbers), comm.rank), PETSc.InsertMode.MAX_VALUES)
        self.owned: Mask = owners == comm.rank
        self.indices, self.count = self.counted(np.ones(len(numbers), dtype=bool))
        self._link(PETSc.Vec().createMPI((self.count, count), comm=comm), self.indices)
        self._map = PETSc.LGMap().create(self.indices, comm=comm)

    def counted(self, chosen: Mask) -> tuple[np.ndarray, int]:
        """Numbers for the chosen nodes, rank by rank; and how many of them this rank owns."""
        own = chosen & self.owned
        counts = self.comm.allgather(int(own.sum()))
        numbers = np.where(own, sum(counts[: self.comm.rank]) + np.cumsum(own) - 1.0, 0.0)
        return self.assembled(numbers).astype(PETSc.IntType), counts[self.comm.rank]

    def assembled(self, shares: Array) -> Array:
        return self._combined(shares, PETSc.InsertMode.ADD_VALUES)

    def spread(self, vector: Any) -> Array:
        """A PETSc vector's values at all of this rank's nodes."""
        self._scatter.scatter(vector, self._local)
        return self._local.array_r.copy()

    def matrix(self, shares: sparse.csr_array) -> Any:
        """The sum of the ranks' matrices."""
        lengths = np.diff(shares.indptr)
        foreign = np.r_[0, np.cumsum(~self.owned[shares.indices], dtype=shares.indptr.dtype)]
        beyond = np.diff(foreign[shares.indptr])
        # What other ranks add to a row may lie in the columns of either kind.
        added = self.assembled(np.where(self.owned, 0.0, lengths))
        size = self._whole.getSizes()
        bounds = (lengths - beyond + added, size[0]), (beyond + added, size[1] - size[0])
        room = tuple(np.minimum(n[self.owned], most).astype(PETSc.IntType) for n, most in bounds)
        matrix = PETSc.Mat().createAIJ((size, size), nnz=room, comm=self.comm)
        matrix.setLGMap(self._map, self._map)
        pattern = (
            each.astype(PETSc.IntType, copy=False) for each in (shares.indptr, shares.indices)
        )
        matrix.setValuesLocalCSR(*pattern, shares.data, PETSc.InsertMode.ADD_VALUES)
        matrix.assemble()
        return matrix

    def _link(self, whole: Any, numbers: np.ndarray) -> None:
        places = PETSc.IS().createGeneral(numbers.astype(PETSc.IntType), comm=PETSc.COMM_SELF)
        self._whole, self._scatter = whole, PETSc.Scatter().create(whole, places, self._local, None)

    def _combined(self, shares: np.ndarray, mode: Any) -> Array:
        self._local.array_w[:] = shares
        self._whole.zeroEntries()
        self._scatter.scatter(self._local, self._whole, mode, PETSc.ScatterMode.REVERSE)
        return self.spread(self._whole)
