"""What the fluid shows: fields, probes, wall data and forces."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from adapters.arrays import Array, Indices
from adapters.contract import Dirichlet, State
from fluid_participant.domain.boundaries import BoundaryData
from fluid_participant.equations.residual import Balances, Equations, Terms
from fluid_participant.nonlinear.separate_flow import SeparateFlow
from fluid_participant.nonlinear.stabilisation import remedy_warnings
from fluid_participant.output import validity
from fluid_participant.output.probes import Probes
from fluid_participant.output.shedding import shedding_warnings
from fluid_participant.output.surface_integrals import Patch, boundary_figures
from fluid_participant.schemes.lagging import Lag
from fluid_participant.turbulence.law_limits import wall_law_warnings
from heatseam.view import Snapshot

STARTING = 0.2  # of a run in time, in which wall layers may still be forming


@dataclass(frozen=True, eq=False)
class _Seen:
    state: State
    balances: Balances
    terms: Terms
    shear: Array  # on the wall, (dimension, boundary faces)
    y_plus: Array


class FluidView:
    def __init__(self, equations: Equations, flow: SeparateFlow | None) -> None:
        self._flow = flow
        self._equations, self._domain = equations, equations.domain
        self._geometry = equations.domain.geometry
        self._probes = Probes(self._domain)
        self._newest: _Seen | None = None
        self._warned_at = math.nan  # the time of the step before
        self._axes = "xyz"[: self._geometry.dimension]
        self.volume = self._domain.partition.total(self._geometry.volumes)
        self._walls = self._named("wall", "interface")

    def _named(self, *types: str) -> dict[str, Indices]:
        given, named = self._domain.problem.boundaries, self._domain.boundaries.named
        return {name: at for name, at in named.items() if given[name].type in types}

    def _whole(self, column: Array, at: Indices) -> Array:
        """A boundary's entries from all ranks."""
        return self._domain.partition.joined(column[at[self._domain.boundaries.own[at]]])

    def snapshot(self, state: State) -> Snapshot:
        seen, law, periodic = self._see(state), self._equations.law, self._domain.periodic
        mesh = periodic.original.mesh if periodic else self._geometry.mesh
        flow = seen.terms.flow
        velocity = flow.full_velocity
        fields = {
            "temperature": seen.terms.thermal.temperature,
            "velocity": np.pad(velocity.T, [(0, 0), (0, 3 - len(velocity))]),
            "pressure": flow.pressure,
        }
        if law.expands:
            fields["density"] = flow.density
        if law.compressible:
            fields["mach"] = law.mach(
                flow.full_velocity, seen.terms.thermal.temperature, state.time
            )
        if flow.closure:
            fields["eddy-viscosity-ratio"] = flow.eddy_viscosity / flow.viscosity
            fields |= flow.closure.shown
        return Snapshot(
            points=mesh.points,
            blocks=[(x.kind, x.corners if x.faces is None else x.faces) for x in mesh.blocks],
            cell_data={name: values[: mesh.cell_count] for name, values in fields.items()},
        )

    def temperatures_at(self, state: State, points: Array) -> Array:
        thermal = self._see(state).terms.thermal
        return self._probes(points, thermal.temperature, thermal.gradient)

    def pressures_at(self, state: State, points: Array) -> Array:
        flow = self._see(state).terms.flow
        return self._probes(points, flow.pressure, flow.pressure_gradient)

    def boundary_temperature(self, state: State) -> Array:
        return self._see(state).terms.thermal.temperature[self._geometry.ghosts]

    def mean_temperature(self, state: State) -> float:
        temperature = self._see(state).terms.thermal.temperature[self._geometry.cells]
        return self._domain.partition.dot(temperature, self._geometry.volumes) / self.volume

    def surfaces(self, state: State) -> Mapping[str, Mapping[str, Array]]:
        """Heat flux leaves the fluid; the film coefficient refers to the reference temperature."""
        seen, geometry = self._see(state), self._geometry
        temperature = seen.terms.thermal.temperature[geometry.ghosts]
        flux = seen.terms.heat.conduction
        drop = self._domain.problem.reference_temperature - temperature
        defined = np.abs(drop) > 1e-9 * (np.abs(temperature) + 1)
        columns = {
            **dict(zip(self._axes, geometry.centres[geometry.ghosts].T, strict=True)),
            "area": geometry.boundary_faces.area,
            "temperature": temperature,
            "heat-flux": flux,
            "film-coefficient": np.divide(
                flux, drop, out=np.full_like(flux, np.nan), where=defined
            ),
            "pressure": seen.terms.flow.pressure[geometry.ghosts],
            **dict(zip(("shear-x", "shear-y", "shear-z"), seen.shear, strict=False)),
            "y-plus": seen.y_plus,
        }
        whole = self._domain.partition.surface
        return {
            name: {key: whole(name, values[at]) for key, values in columns.items()}
            for name, at in self._walls.items()
        }

    def figures(self, state: State) -> Mapping[str, Any]:
        seen, law = self._see(state), self._equations.law
        flow, temperature = seen.terms.flow, seen.terms.thermal.temperature
        domain, leaving = self._domain, flow.mass_flux[self._geometry.outer]
        figures: dict[str, Any] = {
            "min-temperature": -domain.largest(-temperature),
            "max-temperature": domain.largest(temperature),
            "force": {name: self._force(seen, at) for name, at in self._walls.items()},
            "mass-flow": {
                name: float(self._whole(leaving, at).sum())
                for name, at in self._named("inlet", "outlet").items()
            },
            **self._boundary_figures(seen),
        }
        if flow.closure:
            figures["max-y-plus"] = {
                k: float(self._whole(seen.y_plus, at).max()) for k, at in self._walls.items()
            }
        if flow.swirl:
            arms = flow.swirl.radius[self._geometry.ghosts] * self._geometry.boundary_faces.area
            torques = {k: self._whole(arms * seen.shear[2], at) for k, at in self._walls.items()}
            figures["torque"] = {name: float(parts.sum()) for name, parts in torques.items()}
        for name, at in domain.periodic_faces.items():
            figures["mass-flow"][name] = float(flow.mass_flux[at].sum())
        if drive := self._equations.flow.drive:
            figures["pressure-gradient"] = drive.gradient(state.internal, state.time)
        if law.sealed_gas or domain.problem.pressure_history:
            figures["background-pressure"] = flow.background
        if law.compressible:
            figures["max-mach"] = domain.largest(
                law.mach(flow.full_velocity, temperature, state.time)
            )
        return figures

    def warnings(self, state: State) -> list[str]:
        seen = self._see(state)
        step, self._warned_at = state.time - self._warned_at, state.time
        problem = self._domain.problem
        if problem.frozen_flow or not (state.time or problem.steady_start):  # or a steady run
            step = math.inf
        wakes = shedding_warnings(self._domain, seen.terms.flow, step) if step > 0 else []
        settled = step == math.inf or state.time >= STARTING * problem.duration
        return (
            validity.doubts(seen.balances, seen.terms)
            + (self._wall_warnings(seen) if settled else [])
            + wakes
            + remedy_warnings(self._equations, state.internal)
        )

    def _wall_warnings(self, seen: _Seen) -> list[str]:
        flow, heat, law = seen.terms.flow, seen.terms.heat, self._equations.law
        if not flow.layer or not flow.closure:
            return []
        owners, ghosts = flow.layer.walls.owners, flow.layer.walls.ghosts
        push = -flow.pressure_gradient[owners].T
        if law.buoyant:
            excess = law.excess_density(
                seen.terms.thermal.temperature, flow.density, seen.state.time
            )
            push += np.outer(law.gravity, (excess[owners] + excess[ghosts]) / 2)
        prandtl = (flow.viscosity / heat.conductivity)[owners] * heat.specific_heat[owners]
        return wall_law_warnings(flow.layer, push, flow.closure.eddy_viscosity, prandtl)

    def _boundary_figures(self, seen: _Seen) -> dict[str, Any]:
        domain, geometry, flow = self._domain, self._geometry, seen.terms.flow
        temperature, cells = seen.terms.thermal.temperature, geometry.cells
        columns = (
            geometry.boundary_faces.area,
            self._convected_temperature(seen.terms, seen.balances.data),
            flow.pressure[geometry.ghosts],
            flow.mass_flux[geometry.outer],
            seen.terms.heat.conduction,
        )
        patches = {
            name: Patch(*(self._whole(column, at) for column in columns))
            for name, at in self._named("wall", "interface", "inlet", "outlet").items()
        }
        weights = flow.mass * np.linalg.norm(flow.velocity[:, cells], axis=0)
        moment, weight = (
            domain.partition.dot(temperature[cells], weights),
            domain.partition.total(weights),
        )
        stream = np.array([moment / weight if weight else 0.0]), np.array([weight])
        return boundary_figures(domain.problem, seen.state.time, patches, stream)

    def _convected_temperature(self, terms: Terms, data: BoundaryData) -> Array:
        """At the boundary faces. Where fluid leaves, it is the one that the energy flux carries."""
        geometry, flow, heat = self._geometry, terms.flow, terms.heat
        temperature = terms.thermal.temperature[geometry.ghosts].copy()
        mass = flow.mass_flux[geometry.outer]
        at = np.flatnonzero(self._domain.boundaries.outlet & (mass > 0))
        cells, carried = (
            geometry.boundary_faces.owner[at],
            heat.flux - heat.conduction * geometry.boundary_faces.area,
        )
        enthalpy = heat.specific[cells]
        if self._equations.law.compressible:
            carried = carried - flow.work[geometry.outer]
            enthalpy = enthalpy - (flow.full_velocity[:, cells] ** 2).sum(axis=0) / 2
        rise = (carried[at] / mass[at] - enthalpy) / heat.specific_heat[cells]
        temperature[at] = terms.thermal.temperature[cells] + rise
        fed = self._domain.boundaries.feeding & (mass < 0)
        temperature[fed] = data.temperature[fed]
        return temperature

    def _force(self, seen: _Seen, at: Indices) -> dict[str, float]:
        """Of pressure and friction on a wall. Around an axis the radial parts cancel."""
        geometry, flow = self._geometry, seen.terms.flow
        stress = flow.pressure[geometry.ghosts] * geometry.boundary_faces.normal.T
        stress -= flow.traction[: geometry.dimension]
        force = self._whole((stress * geometry.boundary_faces.area).T, at).sum(axis=0)
        force[0] *= not geometry.axisymmetric
        return dict(zip(self._axes, (force + 0.0).tolist(), strict=True))

    def _see(self, state: State) -> _Seen:
        if self._newest is not None and self._newest.state is state:
            return self._newest
        domain, geometry = self._domain, self._geometry
        data = domain.boundaries.at(state.time, Dirichlet(state.temperature))
        unknowns = state.values.reshape(self._equations.shape)
        balances = Balances(
            self._equations, data, state.stored.reshape(self._equations.shape), math.inf
        )
        terms = balances.terms(unknowns, Lag(), self._flow.known(unknowns) if self._flow else None)
        terms.heat.conduction[domain.boundaries.interface] = domain.boundaries.from_interface(
            state.flux
        )
        traction, normal = terms.flow.traction, geometry.boundary_faces.normal.T
        normal = np.pad(normal, [(0, len(traction) - len(normal)), (0, 0)])
        shear = ((traction * normal).sum(axis=0) * normal - traction) * domain.boundaries.wall
        density, viscosity = terms.flow.density, terms.flow.viscosity
        friction = np.sqrt(np.linalg.norm(shear, axis=0) * density[geometry.ghosts])
        y_plus = geometry.boundary_faces.distance * friction / viscosity[geometry.ghosts]
        self._newest = _Seen(state, balances, terms, shear, y_plus)
        return self._newest
