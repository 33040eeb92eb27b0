"""What the Taylor-Hood fluid shows: fields, probes, wall data and forces."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from adapters.arrays import Array
from adapters.contract import State
from fluid_participant.output.surface_integrals import Patch, boundary_figures
from fluid_participant.taylor_hood.equations import PRESSURE, TEMPERATURE, Boussinesq, U, V
from heatseam.fem.constraints import Reactions
from heatseam.fields import ZERO
from heatseam.view import Snapshot

OVERSHOOT = 0.1  # of the boundaries' range of temperature


def heat_fluxes(form: Boussinesq, values: Array, flux: Array, residual: Array) -> dict[str, Array]:
    """Out through each boundary, with the flow's enthalpy. `flux` is that of the interface."""
    coupling = form.interface_terms
    held = form.constraints.boundaries(form.starts[TEMPERATURE])
    walls = {name: edges for name, edges in form.boundaries.items() if edges in held}
    fluxes = Reactions(walls).fluxes(
        (residual + coupling.trace.load(flux))[form.slices[TEMPERATURE]]
    )
    passed, start = flux * coupling.trace.areas / coupling.edges.weights, 0
    for name in form.named("interface"):
        fluxes[name] = passed[start : (start := start + len(form.boundaries[name].weights))]
    return {
        name: fluxes.get(name, 0.0) + term.fluxes(form.on(term.edges, values))[TEMPERATURE]
        for name, term in form.outflows.items()
    }


class TaylorHoodView:
    """`doubts` are the solver's own warnings, which it keeps up to date."""

    def __init__(self, form: Boussinesq, doubts: list[str]) -> None:
        self._form, self._triangles, self._doubts = form, form.triangles, doubts
        self._walls = {name: form.boundaries[name] for name in form.named("wall", "interface")}

    def snapshot(self, state: State) -> Snapshot:
        form, values = self._form, self._levelled(state)
        u, v, pressure, temperature = (values[own] for own in form.slices)
        fields = {
            "temperature": temperature,
            "velocity": np.column_stack([u, v, np.zeros_like(u)]),
            "pressure": self._triangles.interpolation(1, 2) @ pressure,
        }
        return Snapshot(
            form.spaces[U].nodes, [("triangle6", self._triangles.basis(2).dofs)], fields
        )

    def temperatures_at(self, state: State, points: Array) -> Array:
        return (
            self._triangles.space(2).probes(points) @ state.values[self._form.slices[TEMPERATURE]]
        )

    def mean_temperature(self, state: State) -> float:
        temperature = self._form.at_points(state.values)[TEMPERATURE].value
        return float(np.average(temperature, weights=self._triangles.weights))

    def surfaces(self, state: State) -> Mapping[str, Mapping[str, Array]]:
        """Heat flux leaves the fluid; the film coefficient refers to the reference temperature."""
        form, values, tables = self._form, self._levelled(state), {}
        residual = form.residual(values)
        fluxes, tractions = heat_fluxes(form, values, state.flux, residual), self._push(residual)
        for name, edges in self._walls.items():
            *_, pressure, temperature = form.on(edges, values)
            drop = form.problem.reference_temperature - temperature
            drop[np.abs(drop) <= 1e-9 * (np.abs(temperature) + 1)] = np.nan
            normal = edges.normals.T
            shear = tractions[name] - (tractions[name] * normal).sum(axis=0) * normal
            tables[name] = {
                **dict(zip("xy", edges.points.T, strict=True)),
                "area": edges.weights,
                "temperature": temperature,
                "heat-flux": fluxes[name],
                "film-coefficient": fluxes[name] / drop,
                "pressure": pressure,
                **dict(zip(("shear-x", "shear-y"), shear, strict=True)),
            }
        return tables

    def figures(self, state: State) -> Mapping[str, Any]:
        form, values = self._form, self._levelled(state)
        temperature, residual = values[form.slices[TEMPERATURE]], form.residual(values)
        fluxes, tractions = heat_fluxes(form, values, state.flux, residual), self._push(residual)
        forces, patches = {}, {}
        for name, edges in self._walls.items():
            x, y = (tractions[name] @ edges.weights).tolist()
            forces[name] = {"x": 0.0 if self._triangles.axisymmetric else x, "y": y}
        for name in form.named("wall", "interface", "inlet", "outlet"):
            edges = form.boundaries[name]
            *velocity, pressure, there = form.on(edges, values)
            leaving = form.density * (velocity * edges.normals.T).sum(axis=0) * edges.weights
            patches[name] = Patch(edges.weights, there, pressure, leaving, fluxes[name])
        u, v, _, inside, _ = (field.value.ravel() for field in form.at_points(values))
        stream = inside, np.hypot(u, v) * self._triangles.weights.ravel()
        openings = form.named("inlet", "outlet")
        return {
            "min-temperature": float(temperature.min()),
            "max-temperature": float(temperature.max()),
            "force": forces,
            "mass-flow": {name: float(patches[name].mass_flow.sum()) for name in openings},
            **boundary_figures(form.problem, state.time, patches, stream),
        }

    def warnings(self, state: State) -> list[str]:
        form, material = self._form, self._form.problem.material
        temperature = state.values[form.slices[TEMPERATURE]]
        low, high = temperature.min(), temperature.max()
        found = [
            f"The fluid spans {low:.1f} to {high:.1f} K, but {field.name or 'a property'} is known "
            f"only from {field.valid[0]:g} to {field.valid[1]:g} K."
            for field in (material.heat_capacity, material.conductivity, material.viscosity)
            if field.valid and (low < field.valid[0] - 0.5 or high > field.valid[1] + 0.5)
        ]
        if (share := self._overshoot(temperature)) > OVERSHOOT:
            found.append(
                f"The fluid's temperature swings {share:.0%} beyond the range of its boundaries: "
                "the mesh is too coarse for Taylor-Hood elements, which have no upwinding. Refine "
                "it, or doubt the temperature field."
            )
        return found + self._doubts

    def _overshoot(self, temperature: Array) -> float:
        """Without sources, the extremes lie where heat comes and goes."""
        form = self._form
        active = [
            name
            for name, given in form.problem.boundaries.items()
            if given.temperature or given.heat_flux or given.type == "interface"
        ]
        spread = np.ptp(temperature[form.edges(active).dofs]) if active else 0.0
        if form.problem.source is not ZERO or spread <= 1e-6 * (np.abs(temperature).max() + 1):
            return 0.0
        return float(np.ptp(temperature) / spread - 1)

    def _push(self, residual: Array) -> dict[str, Array]:
        """The force per area on each boundary that holds the flow: (2, points)."""
        form = self._form
        holding = form.named("wall", "interface", "inlet", "slip")
        reactions = Reactions({name: form.boundaries[name] for name in holding})
        x, y = (reactions.fluxes(residual[form.slices[field]]) for field in (U, V))
        return {name: np.array([x[name], y[name]]) for name in holding}

    def _levelled(self, state: State) -> Array:
        """The unknowns, with a mean pressure of zero where no outlet sets its level."""
        form, triangles, values = self._form, self._triangles, state.values.copy()
        bodies = triangles.space(2).bodies[: form.spaces[PRESSURE].size]
        for body in form.closed_bodies:
            cells = bodies[triangles.block.corners[:, 0]] == body
            pressure = form.at_points(state.values)[PRESSURE].value[cells]
            mean = np.average(pressure, weights=triangles.weights[cells])
            values[form.slices[PRESSURE]][bodies == body] -= mean
        return values
