"""A heat flux as the vector q = -k grad T, of which a solver knows the part along its normal."""

from functools import cached_property

import numpy as np
from scipy import sparse

from adapters.arrays import Array
from adapters.interface import Interface
from adapters.polygons import dot
from adapters.window.sites import Sites

SMOOTH = 0.04  # about tan^2(angle / 2): faces within 23 degrees lie on one smooth surface


class FluxVectors:
    def __init__(self, interface: Interface, sites: Sites) -> None:
        self._sites, self._interface = sites, interface
        self._each = len(interface.points) // len(interface.faces)
        self._normals = interface.normals.repeat(self._each, axis=0)

    def inflow(self, vectors: Array) -> Array:
        """W/m2 into the solver at its points, from vectors at the sites."""
        return -dot(self._sites.to_solver @ vectors, self._normals)

    def of(self, outflow: Array) -> Array:
        """At each site the shortest vector that has the outflow of every face there.

        So it lies along the normal, but on an edge of the part it serves the faces of both sides.
        """
        sums = self._sites.from_solver @ (outflow[:, None] * self._normals)
        return dot(self._inverses, sums[:, None])

    @cached_property
    def _inverses(self) -> Array:
        """Of the sums of n n^T round each site, in the directions that the normals clearly span."""
        normals, entries = self._interface.normals, self._sites.from_solver.tocoo()
        squares = (normals[:, :, None] * normals[:, None]).reshape(len(normals), -1)
        shape = (-1, *2 * [self._interface.dimension])
        shares = sparse.coo_array((entries.data, (entries.row, entries.col // self._each))).tocsr()
        sizes, axes = np.linalg.eigh((1.0 * (shares > 0) @ squares).reshape(shape))
        axes = axes * (sizes > SMOOTH * sizes[:, -1:])[:, None]
        spanned = axes @ axes.swapaxes(1, 2)
        return np.linalg.pinv(spanned @ (shares @ squares).reshape(shape) @ spanned, 1e-10)
