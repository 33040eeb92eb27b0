"""Linear thermo-elasticity, div sigma = 0, in weak form (Bengzon, equations 2.11 to 2.14)."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.linalg import null_space, qr

from adapters.arrays import Array, Indices
from heatseam.case.domains.meshes import on_axis
from heatseam.case.schema.stress import StressKeys, SupportKeys
from heatseam.fem.coefficients import Coefficient, piecewise
from heatseam.fem.constraints import NONE, Constraints, FixedValue
from heatseam.fem.facets import FacetBasis
from heatseam.fem.triangles import Triangles
from heatseam.fem.weak_form import BoundaryTerm, PointValues, WeakForm
from heatseam.fields import ZERO
from heatseam.mesh.geometry import outline

X, Y, TEMPERATURE = range(3)
PROPERTIES = ("youngs_modulus", "poisson_ratio", "expansion")


class Hooke:
    """Stress, Pa, positive in tension, at fixed points of every cell. z is out of the plane."""

    def __init__(self, keys: StressKeys, triangles: Triangles, points: Array) -> None:
        self._keys, regions = keys, triangles.mesh.regions
        self._radius = points[..., 0] if triangles.axisymmetric else None
        self.properties = []
        for name in PROPERTIES:
            pieces: list[Any] = [(getattr(keys, name), slice(None))]
            pieces += [(getattr(own, name), regions[r]) for r, own in keys.materials.items()]
            self.properties.append(Coefficient(piecewise([p for p in pieces if p[0]]), points))

    def stress(self, fields: Sequence[PointValues]) -> dict[str, Any]:
        """sigma = 2 mu e + lambda tr(e) I, where e is the strain less alpha (T - T0) I."""
        u, v, (temperature, _, _) = fields
        young, poisson, expansion = (each(temperature) for each in self.properties)
        shear = young / (2 + 2 * poisson)
        lame = 2 * shear * poisson / (1 - 2 * poisson)
        thermal = expansion * (temperature - self._keys.reference_temperature)
        xx, yy = u.x - thermal, v.y - thermal
        if self._radius is not None:
            axis = self._radius <= 0  # where u / r is du/dr
            zz = np.where(axis, u.x, u.value / np.where(axis, 1, self._radius)) - thermal
        else:
            zz = -thermal if self._keys.plane == "strain" else poisson / (poisson - 1) * (xx + yy)
        mean = lame * (xx + yy + zz)
        normal = {"xx": xx, "yy": yy, "zz": zz}
        return {k: mean + 2 * shear * e for k, e in normal.items()} | {"xy": shear * (u.y + v.x)}


def von_mises(stress: dict[str, Any]) -> Any:
    xx, yy, zz, xy = (stress[name] for name in ("xx", "yy", "zz", "xy"))
    squares = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * xy**2
    return np.sqrt(squares + 1e-60)  # differentiable where there is no stress


class Elasticity(WeakForm):
    """The displacements are unknown. The temperature is a third field, but only data."""

    def __init__(self, keys: StressKeys, triangles: Triangles, order: int, time: float) -> None:
        super().__init__(triangles, [order] * 3)
        self.hooke = Hooke(keys, triangles, triangles.points)
        self.boundary_terms = {
            name: _loaded(support, self.edges([name]), time)
            for name, support in keys.boundaries.items()
            if support.pressure or support.traction
        }
        held = list(self._held(keys))
        self.rigid_motions, self.pins = self._rigid_motions(Constraints(self.size, held).fixed)
        data = np.arange(self.slices[TEMPERATURE].start, self.size)
        self.constraints = Constraints(self.size, held, pinned=np.concatenate([self.pins, data]))

    def terms(self, fields: Sequence[PointValues]) -> Sequence[PointValues]:
        stress = self.hooke.stress(fields)
        hoop = stress["zz"] / self.triangles.points[..., 0] if self.triangles.axisymmetric else None
        return [
            PointValues(hoop, stress["xx"], stress["xy"]),
            PointValues(None, stress["xy"], stress["yy"]),
        ]

    def _held(self, keys: StressKeys) -> Iterator[FixedValue]:
        for name, support in keys.boundaries.items():
            for field, value in (X, support.x), (Y, support.y):
                if value:
                    yield FixedValue(self.edges([name]), value, self.starts[field])
        edges = outline(self.triangles.mesh)
        if self.triangles.axisymmetric and len(axis := edges[on_axis(self.triangles.mesh, edges)]):
            yield FixedValue(FacetBasis(self.spaces[X], axis, axisymmetric=True), ZERO, rank=1)

    def _rigid_motions(self, fixed: Indices) -> tuple[Array, Indices]:
        """Those that no support stops, as orthonormal columns, and unknowns to stop them at."""
        space, triangles = self.spaces[X], self.triangles
        bodies, vertices = space.bodies, len(triangles.mesh.points)
        motions, pins = [], [NONE]
        for body in np.unique(bodies):
            nodes = np.flatnonzero(bodies == body)
            x, y = (space.nodes[nodes] - space.nodes[nodes].mean(axis=0)).T
            reach, modes = np.hypot(x, y).max(), np.zeros((self.size, 3))
            modes[nodes + space.size, 0] = modes[nodes, 1] = 1
            modes[nodes, 2], modes[nodes + space.size, 2] = -y / reach, x / reach
            modes = modes[:, : 1 if triangles.axisymmetric else 3]
            free = modes @ null_space(modes[fixed].T @ modes[fixed], rcond=1e-12)
            corners = np.concatenate([nodes[nodes < vertices] + first for first in (0, space.size)])
            if free.shape[1]:
                pins.append(corners[qr(free[corners].T, pivoting=True)[2][: free.shape[1]]])
            motions.append(np.linalg.qr(free)[0])
        return np.hstack(motions), np.concatenate(pins)


def _loaded(support: SupportKeys, edges: FacetBasis, time: float) -> BoundaryTerm:
    push = (support.pressure or ZERO)(edges.points, time) * edges.normals.T
    push -= [component(edges.points, time) for component in support.traction or (ZERO, ZERO)]
    return BoundaryTerm(edges, lambda _: {X: push[X], Y: push[Y]})
