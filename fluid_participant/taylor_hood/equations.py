"""The steady Boussinesq equations in weak form (Estep, Tavener and Wildey, equation 8).

The discrete velocity is free of divergence only against linear functions, so u . grad H alone
would lose heat. Adding (H - IH) div u, with IH the linear interpolant of the enthalpy, conserves
energy exactly. The term vanishes for the exact flow, and for a uniform temperature.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from heatseam.enthalpy import Enthalpy
from heatseam.estimation.goals import HeatForm
from heatseam.fem.coefficients import CENTRAL_STEP, Coefficient
from heatseam.fem.constraints import Constraints, FixedValue
from heatseam.fem.facets import FacetBasis
from heatseam.fem.interface_terms import InterfaceTerms
from heatseam.fem.triangles import Triangles
from heatseam.fem.weak_form import BoundaryTerm, MixedSpace, PointValues
from heatseam.fields import ZERO, Field
from heatseam.mesh.geometry import cell_volumes, place
from heatseam.problems import FluidBoundary, FluidProblem

U, V, PRESSURE, TEMPERATURE = range(4)


class Boussinesq(HeatForm):
    """`order` is that of velocity and temperature. The pressure leaves out the hydrostatic one."""

    parts = ("momentum", "momentum", "continuity", "fluid-energy")

    def __init__(self, problem: FluidProblem, triangles: Triangles, order: int) -> None:
        super().__init__(triangles, (order, order, order - 1, order))
        self.problem, material, points = problem, problem.material, triangles.points
        reference = np.array([problem.reference_temperature])
        self.density = float(material.density(points[0, :1], 0.0, reference)[0])
        self.viscosity = Coefficient(material.viscosity, points)
        self.conductivity = Coefficient(material.conductivity, points)
        self.heat_capacity = Coefficient(material.heat_capacity, points)
        self._source = Coefficient(problem.source, points)
        self._enthalpy = Enthalpy(material.heat_capacity, problem.reference_temperature)
        self._linear = MixedSpace(triangles, [1])
        # Buoyancy per volume and kelvin, N/(m3 K).
        self.lift = -self.density * material.expansion * np.array(problem.gravity or (0.0, 0.0))
        self._shift = (
            CENTRAL_STEP * cell_volumes(triangles.mesh.points, triangles.block).min() ** 0.5
        )
        self._beside = [
            [
                Coefficient(material.viscosity, points + x * unit)
                for x in (self._shift, -self._shift)
            ]
            for unit in (np.eye(2) if material.viscosity.varies_with("x y") else ())
        ]

        self.boundaries = {name: self.edges([name]) for name in problem.boundaries}
        sides = {n: _Boundary(self, b, self.boundaries[n]) for n, b in problem.boundaries.items()}
        self.boundary_terms = {
            n: BoundaryTerm(s.edges, s.fluxes) for n, s in sides.items() if s.has_terms
        }
        self.outflows = {name: BoundaryTerm(side.edges, side.heat) for name, side in sides.items()}
        self.closed_bodies = self._closed_bodies()
        slip = self.edges(self.named("slip", "axis"))
        self.constraints = Constraints(self.size, list(self._fixed_values()), slip, self._pins())
        coupled = self.edges(self.named("interface"))
        self.interface_terms = InterfaceTerms(self, self.constraints, TEMPERATURE, coupled)

    def named(self, *types: str) -> list[str]:
        return [name for name, given in self.problem.boundaries.items() if given.type in types]

    def at_points(self, values: Array) -> list[PointValues]:
        """Those of the unknowns, and last IH."""
        vertices = self._linear.spaces[0].nodes
        enthalpy = self.enthalpy(vertices, values[self.slices[TEMPERATURE]][: len(vertices)])
        return [*super().at_points(values), *self._linear.at_points(enthalpy)]

    def jacobian(self, values: Array, by: Sequence[int] | None = None) -> sparse.csr_array:
        pair = MixedSpace(self.triangles, (self.orders[TEMPERATURE], 1))
        spread = self._divergence(*self.at_points(values)[:PRESSURE])
        block = pair.matrix(
            lambda fields: [PointValues(-spread * fields[1].value)], np.zeros(pair.size), [1]
        )
        block = sparse.coo_array(block[pair.slices[0], pair.slices[1]])
        first, vertices = self.slices[TEMPERATURE].start, self._linear.spaces[0].nodes
        slope = self._enthalpy.with_slope(vertices, 0.0, values[first : first + len(vertices)])[1]
        entries = (
            block.data * self.density * slope[block.col],
            (first + block.row, first + block.col),
        )
        return super().jacobian(values, by) + sparse.csr_array(entries, (self.size, self.size))

    def terms(self, fields: Sequence[PointValues]) -> Sequence[PointValues]:
        u, v, (p, _, _), t, linear = fields
        rho, mu, k = self.density, self.viscosity(t.value), self.conductivity(t.value)

        def convected(field: PointValues) -> Any:
            return rho * (u.value * field.x + v.value * field.y)

        force_x, force_y, spread = convected(u), convected(v), self._divergence(u, v)
        if self.lift.any():
            excess = t.value - self.problem.reference_temperature
            force_x, force_y = force_x - self.lift[0] * excess, force_y - self.lift[1] * excess
        if self.viscosity.nonlinear or self._beside:
            # div(mu grad u^T) = grad u^T grad mu. As a force, it leaves the outlet's condition.
            mu_x, mu_y = self._viscosity_gradient(t)
            force_x = force_x - u.x * mu_x - v.x * mu_y
            force_y = force_y - u.y * mu_x - v.y * mu_y
        if self.triangles.axisymmetric:
            radius = self.triangles.points[..., 0]
            force_x = force_x + (mu * u.value / radius - p) / radius
        heat = self.heat_capacity(t.value) * convected(t) - self._source()
        heat = heat + (self.enthalpy(self.triangles.points, t.value) - linear.value) * spread
        return [
            PointValues(force_x, mu * u.x - p, mu * u.y),
            PointValues(force_y, mu * v.x, mu * v.y - p),
            PointValues(-spread),
            PointValues(heat, k * t.x, k * t.y),
        ]

    def inertia(self, fields: Sequence[PointValues]) -> Sequence[PointValues]:
        """What each equation would store in time."""
        u, v, _, t, _ = (jet.value for jet in fields)
        capacity = self.density * self.heat_capacity(t.real)
        return [
            PointValues(self.density * u),
            PointValues(self.density * v),
            PointValues(),
            PointValues(capacity * t),
        ]

    def enthalpy(self, points: Any, temperature: Any) -> Any:
        """J/m3, zero at the reference temperature."""
        value, slope = self._enthalpy.with_slope(points, 0.0, temperature.real)
        if np.iscomplexobj(temperature):
            value = value + 1j * slope * temperature.imag
        return self.density * value

    def fault(self, values: Array) -> str | None:
        """What is wrong with a property at these temperatures."""
        temperature = self.at_points(values)[TEMPERATURE].value
        for name in "viscosity", "conductivity", "heat_capacity":
            coefficient = getattr(self, name)
            sampled = coefficient(temperature) + 0 * coefficient.slope(temperature)  # keeps a nan
            if (bad := ~(sampled > 0) & np.isfinite(temperature)).any():
                at = np.unravel_index(bad.argmax(), bad.shape)
                return (
                    f"the fluid's {name.replace('_', ' ')} is {sampled[at]:.6g} at "
                    f"{place(self.triangles.points[at])}, where T = {temperature[at]:.6g} K. "
                    "Correct its formula or table for that temperature"
                )
        return None

    def _divergence(self, u: PointValues, v: PointValues) -> Any:
        hoop = u.value / self.triangles.points[..., 0] if self.triangles.axisymmetric else 0.0
        return u.x + v.y + hoop

    def _viscosity_gradient(self, t: PointValues) -> list[Any]:
        slope = self.viscosity.slope(t.value)
        gradient = [slope * t.x, slope * t.y]
        for axis, (ahead, behind) in enumerate(self._beside):
            gradient[axis] = gradient[axis] + (ahead(t.value) - behind(t.value)) / (2 * self._shift)
        return gradient

    def _fixed_values(self) -> Iterator[FixedValue]:
        """An inlet keeps its corners, and so its flow rate. A moving wall would leak at its."""
        for name, given in self.problem.boundaries.items():
            edges = self.boundaries[name]
            if given.type in ("inlet", "wall", "interface"):
                rank = 2 if given.type == "inlet" else 0 if given.velocity else 1
                for field, component in zip((U, V), given.velocity or (ZERO, ZERO), strict=True):
                    yield FixedValue(edges, component, self.starts[field], rank)
            if given.temperature and given.type != "outlet":
                yield FixedValue(edges, given.temperature, self.starts[TEMPERATURE])

    def _closed_bodies(self) -> Indices:
        bodies = self.triangles.space(2).bodies
        return np.setdiff1d(bodies, bodies[self.triangles.mesh.facets(self.named("outlet"))])

    def _pins(self) -> Indices:
        """Without an outlet, one pressure sets the level."""
        firsts = np.unique(self.triangles.space(2).bodies, return_index=True)[1]
        return self.slices[PRESSURE].start + firsts[self.closed_bodies]


class _Boundary:
    """One boundary. At an outlet, mu du/dn - p n is the given pressure's traction."""

    def __init__(self, form: Boussinesq, given: FluidBoundary, edges: FacetBasis) -> None:
        self.form, self.given, self.edges = form, given, edges
        self.has_terms = given.type == "outlet" or given.heat_flux is not None
        self._gain = (given.heat_flux or ZERO)(edges.points)
        self._pressure = given.pressure(edges.points)

    def fluxes(self, values: Sequence[Any]) -> Mapping[int, Any]:
        if self.given.type != "outlet":
            return {TEMPERATURE: -self._gain}
        # What flows back in brings the outlet's temperature.
        leaving, points = self._leaving(values), self.edges.points
        outside = self.given.temperature or Field.constant(self.form.problem.reference_temperature)
        own, brought = (self.form.enthalpy(points, t) for t in (values[-1], outside(points)))
        x, y = self._pressure * self.edges.normals.T
        return {U: x, V: y, TEMPERATURE: np.where(leaving.real < 0, leaving, 0) * (brought - own)}

    def heat(self, values: Sequence[Any]) -> Mapping[int, Any]:
        """The terms of the weak form, and the enthalpy that the flow carries out."""
        flux = self.fluxes(values)[TEMPERATURE]
        if self.given.type in ("inlet", "outlet"):
            flux = flux + self._leaving(values) * self.form.enthalpy(self.edges.points, values[-1])
        return {TEMPERATURE: flux}

    def _leaving(self, values: Sequence[Any]) -> Any:
        return values[U] * self.edges.normals[:, 0] + values[V] * self.edges.normals[:, 1]
