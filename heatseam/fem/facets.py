"""Integrals over boundary facets."""

from functools import cache, cached_property

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from adapters.interface import Interface, corner_shapes, face_rule
from heatseam.fem.assembly import Basis, inverse_maps
from heatseam.fem.elements import Rule
from heatseam.fem.space import Cells, Space, by_rows
from heatseam.mesh.facets import area_vectors
from heatseam.mesh.topology import Facets, block_starts, find_rows, outer_facets


@cache
def _rule(corners: int, order: int) -> Rule:
    return Rule(*face_rule(corners, order))


class FacetBasis(Basis):
    """Facets of the outline, by their corners. Values lie in one row, as those of `interface`."""

    def __init__(
        self, space: Space, facets: Indices, axisymmetric: bool, cells: Cells | None = None
    ) -> None:
        """`cells` are the elements on the facets, if they are known."""
        super().__init__(space, cells or space.facets(facets), _rule(facets.shape[1], space.order))
        self.facets, self.per_facet = facets, len(self.rule.weights)
        self.interface = Interface(space.mesh.points, facets, space.order, axisymmetric)
        first, *second = np.moveaxis(self._tangents(), 2, 0)
        self._spans = np.cross(first, *second) if second else first[..., ::-1] * [1, -1]
        self.weights = (np.linalg.norm(self._spans, axis=-1) * self.rule.weights).ravel()
        self.sizes = self.weights  # not revolved about the axis
        if axisymmetric:
            self._revolve()

    def on(self, space: Space) -> "FacetBasis":
        return self.sharing_points(space, space.facets(self.facets))

    def evaluation(self, first: int = 0, size: int | None = None) -> sparse.csr_array:
        """The matrix that gives `values`, of a field that begins at `first` among `size`."""
        columns = first + self.dofs.repeat(self.per_facet, axis=0)
        entries = np.tile(self._by_point[0], (len(self.facets), 1))
        matrix = by_rows(entries, columns, size or self.space.size)
        if self.facets.shape[1] == 4:  # a collapsed one repeats nodes
            matrix.sum_duplicates()
        return matrix

    @property
    def cells(self) -> Indices:
        """The cell behind each point."""
        return self._outer.cells.repeat(self.per_facet)

    @cached_property
    def normals(self) -> Array:
        """Outward unit normals."""
        own, outward = (
            area_vectors(self.space.mesh.points, f) for f in (self.facets, self._outer.corners)
        )
        turns = np.sign((own * outward).sum(axis=1, keepdims=True))
        lengths = turns * np.linalg.norm(self._spans, axis=-1)
        return (self._spans / lengths[..., None]).reshape(-1, own.shape[1])

    def normal_derivative(self) -> sparse.csr_array:
        """The matrix that gives du/dn at the points, from the cells behind them."""
        space, ends = self.space, self.facets.repeat(self.per_facet, axis=0)
        shares = np.tile(corner_shapes(ends.shape[1], self.rule.points), (len(self.facets), 1))
        matrix = sparse.csr_array((len(ends), space.size))
        for start, block in zip(block_starts(space.mesh), space.blocks, strict=False):
            own = (start <= self.cells) & (self.cells < start + len(block.dofs))
            dofs = block.dofs[np.where(own, self.cells - start, 0)]
            corners = block.element.nodes[(dofs == ends.T[..., None]).argmax(axis=-1)]
            slopes = block.element.functions(np.einsum("qc,cqa->qa", shares, corners))[1:]
            inverse = inverse_maps(np.einsum("aqn,qni->qai", slopes, space.nodes[dofs]))
            entries = np.einsum("qi,qai,aqn->qn", self.normals * own[:, None], inverse, slopes)
            matrix += by_rows(entries, dofs, space.size)
        return matrix

    @cached_property
    def _outer(self) -> Facets:
        outer = outer_facets(self.space.mesh)
        return outer[find_rows(self.facets, outer.corners)]
