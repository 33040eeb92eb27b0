"""One rank's share of a mesh, and sums and extremes over all ranks.

A rank's mesh has its own cells first and then a halo of its neighbours' cells. Arrays over cells
have them as their last axis, and the halo repeats what the owners hold. Every method but `own` is
collective: all ranks must call it, in the same order. This class is the whole mesh on one rank.
"""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Array, Indices
from adapters.interface import Interface

CUT = "(cut)"  # the boundary of a part where the mesh was cut, beyond its halo
Summand = TypeVar("Summand", float, Array)
Item = TypeVar("Item")


class Partition:
    rank, size = 0, 1
    owned: int | None = None  # the count of cells before the halo, if there is one
    engine: Any = None  # on ranks, the linear algebra that spans them

    def sum(self, value: Summand) -> Summand:
        """Of each rank's number, or of its array entry by entry."""
        return value

    def max(self, value: float) -> float:
        return value

    def gather(self, item: Item) -> list[Item]:
        """Every rank's item, in the order of the ranks."""
        return [item]

    def refresh(self, values: Array) -> Array:
        """Overwrite the halo with its owners' values, in place."""
        return values

    def interface(self, local: Interface) -> tuple[Interface, Indices]:
        """The whole interface, and where the faces of this mesh's part stand in it."""
        return local, np.arange(len(local.faces))

    def surface(self, name: str, values: NDArray[Any]) -> NDArray[Any]:
        """Rows on this mesh's facets of a boundary, as those of the whole boundary in its order."""
        return values

    def min(self, value: float) -> float:
        return -self.max(-value)

    def any(self, holds: Any) -> bool:
        return self.max(float(holds if isinstance(holds, bool) else np.any(holds))) > 0

    def all(self, holds: Any) -> bool:
        return not self.any(not np.all(holds))

    def joined(self, values: NDArray[Any]) -> NDArray[Any]:
        """Every rank's array, along the first axis. For surfaces, never for whole fields."""
        return np.concatenate(self.gather(values))

    def own(self, values: NDArray[Any]) -> NDArray[Any]:
        """A view without the halo."""
        return values[..., : self.owned]

    def total(self, values: Array) -> float:
        """The sum over all rows and cells."""
        return self.sum(float(self.own(values).sum()))

    def largest(self, values: Array) -> float:
        return self.max(float(self.own(values).max()))

    def least(self, values: Array) -> float:
        return self.min(float(self.own(values).min()))

    def count(self, values: Array) -> int:
        """Of entries in all rows and cells."""
        return int(self.sum(float(self.own(values).size)))

    def dot(self, a: Array, b: Array) -> float:
        return self.sum(float(np.vdot(self.own(a), self.own(b))))

    def rms(self, values: Array) -> float:
        return math.sqrt(self.dot(values, values) / max(self.count(values), 1))


WHOLE = Partition()
