"""Dirichlet and slip conditions, and the reactions with which they hold their unknowns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from adapters.recovery import Trace
from heatseam.fem.facets import FacetBasis
from heatseam.fields import Field

NONE: Indices = np.zeros(0, dtype=np.int64)
PARALLEL = 1e-8  # the squared sine of an angle that counts as none


@dataclass(frozen=True, eq=False)
class FixedValue:
    """The value on `boundary` of the field whose unknowns begin at `first`.

    A node on several boundaries takes the mean of those of the highest `rank`.
    """

    boundary: FacetBasis
    value: Field
    first: int = 0
    rank: int = 0
    nodes: Indices | None = (
        None  # if not those of `boundary`, which may be only one process's share
    )

    @cached_property
    def dofs(self) -> Indices:
        return self.first + (np.unique(self.boundary.dofs) if self.nodes is None else self.nodes)


class Constraints:
    """Of `size` unknowns. On `slip` edges the first two fields are a vector with no normal part.

    `pinned` unknowns keep whatever value they have.
    """

    def __init__(
        self,
        size: int,
        values: Sequence[FixedValue],
        slip: FacetBasis | None = None,
        pinned: Indices = NONE,
    ) -> None:
        self.size, self.values = size, values
        self.fixed = np.unique(np.concatenate([pinned, *(given.dofs for given in values)]))
        self._slipping, self._tangents = NONE, sparse.csr_array((size, 0))
        if slip is not None and len(slip.facets):
            self._slip(slip)

    def boundaries(self, first: int) -> list[FacetBasis]:
        """Those that fix the field whose unknowns begin at `first`."""
        return [given.boundary for given in self.values if given.first == first]

    def free(self, without: Indices = NONE) -> sparse.csc_array:
        """A basis of the changes that the constraints allow, and that leave `without` alone."""
        plain = np.setdiff1d(np.arange(self.size), np.r_[self.fixed, self._slipping, without])
        identity = sparse.eye_array(self.size, format="csc")
        return sparse.hstack([identity[:, plain], self._tangents], format="csc")

    def imposed(self, unknowns: Array, time: float = 0.0) -> Array:
        result = unknowns.copy()
        if len(self._slipping):
            along = self._tangents @ (self._tangents.T @ unknowns)
            result[self._slipping] = along[self._slipping]
        for rank in sorted({given.rank for given in self.values}):
            total, count = np.zeros((2, self.size))
            for given in (given for given in self.values if given.rank == rank):
                nodes = given.boundary.space.nodes[given.dofs - given.first]
                total[given.dofs] += given.value(nodes, time)
                count[given.dofs] += 1
            np.divide(total, count, out=result, where=count > 0)
        return result

    def _slip(self, edges: FacetBasis) -> None:
        """A node between edges of two directions cannot move at all."""
        second, normals = edges.space.size, edges.normals[:: edges.per_facet]
        moments = np.zeros((second, 2, 2))
        np.add.at(moments, edges.dofs, (normals[:, :, None] * normals[:, None])[:, None])
        nodes = np.setdiff1d(edges.dofs, self.fixed)
        sizes, directions = np.linalg.eigh(moments[nodes])
        self._slipping = np.concatenate([nodes, nodes + second])
        straight = sizes[:, 0] < PARALLEL
        rows = (nodes[straight, None] + [0, second]).ravel()
        entries = directions[straight, :, 0].ravel(), (rows, np.arange(straight.sum()).repeat(2))
        self._tangents = sparse.csr_array(entries, (self.size, straight.sum()))


class Reactions:
    """What leaves through the boundaries that fix one field: the fluxes that cancel its residual.

    Where boundaries meet, each continues its own flux, and they share the rest by area.
    """

    def __init__(self, boundaries: Mapping[str, FacetBasis]) -> None:
        self.boundaries = boundaries
        self._nodes = {name: np.unique(basis.dofs) for name, basis in boundaries.items()}
        self._shared = np.flatnonzero(
            np.bincount(np.concatenate([NONE, *self._nodes.values()])) > 1
        )

    def fluxes(self, residual: Array) -> dict[str, Array]:
        """Per area, at the points of each boundary."""
        fluxes = {name: trace.recover(residual) for name, trace in self._traces.items()}
        if len(self._shared):
            rest = -residual - sum(self._traces[name].load(q) for name, q in fluxes.items())
            spread = rest[self._shared] / sum(
                self._traces[n].areas @ self._squares[n] for n in fluxes
            )
            return {name: flux + self._squares[name] @ spread for name, flux in fluxes.items()}
        return fluxes

    def totals(self, residual: Array) -> dict[str, float]:
        if len(self._shared):
            return {n: float(self._traces[n].areas @ q) for n, q in self.fluxes(residual).items()}
        return {name: -float(residual[nodes].sum()) for name, nodes in self._nodes.items()}

    @cached_property
    def _traces(self) -> dict[str, Trace]:
        # A boundary on the axis has no area, but holds its nodes and takes heat all the same.
        return {
            name: Trace(b.interface, b.evaluation(), self._shared, b.weights + 1e-12 * b.sizes**2)
            for name, b in self.boundaries.items()
        }

    @cached_property
    def _squares(self) -> dict[str, sparse.csr_array]:
        return {name: t.evaluation[:, self._shared].power(2) for name, t in self._traces.items()}
