"""Unknowns that boundaries hold, and the fluxes with which they do it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from adapters.recovery import Trace
from heatseam.fields import Field
from heatseam.goal.triangles import Edges, line_basis
from heatseam.goal.weak_form import Fields

NONE: Indices = np.zeros(0, dtype=np.int64)
LOBATTO = {2: np.array([0, 0.5, 1]), 3: 0.5 + np.array([-1, -(0.2**0.5), 0.2**0.5, 1]) / 2}
PARALLEL = 1e-8  # the squared sine of an angle that counts as none


@dataclass(frozen=True, eq=False)
class Held:
    """A field's value on edges. A shared node takes the mean of those of the highest rank."""

    field: int
    edges: Edges
    value: Field
    rank: int = 0


class Constraints:
    """On `sliding` edges, fields 0 and 1 are a vector without a normal part. `pinned` stay put."""

    def __init__(
        self,
        fields: Fields,
        held: Sequence[Held],
        sliding: Edges | None = None,
        pinned: Indices = NONE,
    ) -> None:
        self.fields, self.held = fields, held
        self._fixed = np.zeros(fields.size, dtype=bool)
        self._fixed[np.concatenate([pinned, *map(self.dofs, held)])] = True
        self._turned, self._tangents = NONE, sparse.csr_array((fields.size, 0))
        if sliding is not None and len(sliding.facets):
            self._slide(sliding)

    @property
    def fixed(self) -> Indices:
        return np.flatnonzero(self._fixed)

    def dofs(self, held: Held) -> Indices:
        nodes = np.unique(held.edges.dofs(self.fields.orders[held.field]))
        return self.fields.slices[held.field].start + nodes

    def free(self, without: Indices = NONE) -> sparse.csc_array:
        """A basis of the changes that the constraints allow, and that leave `without` alone."""
        plain = np.setdiff1d(np.flatnonzero(~self._fixed), np.concatenate([self._turned, without]))
        identity = sparse.eye_array(self.fields.size, format="csc")
        return sparse.hstack([identity[:, plain], self._tangents], format="csc")

    def imposed(self, values: Array, time: float = 0.0) -> Array:
        result = values.copy()
        result[self._turned] = (self._tangents @ (self._tangents.T @ values))[self._turned]
        for rank in sorted({held.rank for held in self.held}):
            total, count = np.zeros((2, len(values)))
            for held in (held for held in self.held if held.rank == rank):
                dofs, first = self.dofs(held), self.fields.slices[held.field].start
                total[dofs] += held.value(self.fields.spaces[held.field].nodes[dofs - first], time)
                count[dofs] += 1
            np.divide(total, count, out=result, where=count > 0)
        return result

    def defect(self, values: Array) -> Array:
        """The held values less `values`, between the vertices.

        It is interpolated at Lobatto points: even spacing would miss nearly half its integral.
        """
        defect = np.zeros_like(values)
        for held in self.held:
            order = self.fields.orders[held.field]
            dofs = self.fields.slices[held.field].start + held.edges.dofs(order)
            even, inner = np.linspace(0, 1, order + 1), LOBATTO[order][1:-1]
            miss = held.value(held.edges.points_at(inner))
            miss = miss - values[dofs] @ line_basis(even, inner).T
            defect[dofs[:, 1:-1]] = miss @ line_basis(LOBATTO[order], even)[1:-1, 1:-1].T
        return defect

    def _slide(self, edges: Edges) -> None:
        """A node between edges of two directions cannot move at all."""
        dofs, second = edges.dofs(self.fields.orders[0]), self.fields.slices[1].start
        normals = edges.normals[:: len(edges.places)]
        moments = np.zeros((second, 2, 2))
        np.add.at(moments, dofs, (normals[:, :, None] * normals[:, None])[:, None])
        nodes = np.setdiff1d(dofs, self.fixed)
        sizes, directions = np.linalg.eigh(moments[nodes])
        self._turned = np.concatenate([nodes, nodes + second])
        straight = sizes[:, 0] < PARALLEL
        rows = (nodes[straight, None] + [0, second]).ravel()
        entries = directions[straight, :, 0].ravel(), (rows, np.arange(straight.sum()).repeat(2))
        self._tangents = sparse.csr_array(entries, (self.fields.size, straight.sum()))


def holding_fluxes(
    fields: Fields, field: int, boundaries: Mapping[str, Edges], residual: Array
) -> dict[str, Array]:
    """The flux out through each boundary, at its points. Together they cancel `residual` there.

    Where boundaries meet, each continues its own flux, and they share the rest.
    """
    order, first = fields.orders[field], fields.slices[field].start
    nodes = [first + np.unique(edges.dofs(order)) for edges in boundaries.values()]
    count = np.bincount(np.concatenate([NONE, *nodes]), minlength=fields.size)
    shared, fluxes, traces = np.flatnonzero(count > 1), {}, {}
    rest, sizes = -residual, np.zeros(fields.size)
    for name, edges in boundaries.items():
        areas = np.maximum(edges.weights, np.finfo(float).eps * edges.weights.max() + 1e-200)
        trace = traces[name] = Trace(
            edges.interface, fields.evaluation(edges, field), shared, areas
        )
        fluxes[name] = trace.recover(residual)
        rest, sizes = rest - trace.load(fluxes[name]), sizes + trace.matrix(1.0).diagonal()
    spread = np.divide(rest, sizes, out=np.zeros_like(rest), where=count > 1)
    return {name: flux + traces[name].evaluation.power(2) @ spread for name, flux in fluxes.items()}
