"""What the solid shows of a state."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from adapters.arrays import Array
from adapters.contract import State
from heatseam.mesh.checks import unjoined_contact
from heatseam.mesh.locate import locate
from heatseam.mesh.shapes import determinants
from heatseam.view import Snapshot
from solid_participant.equations import without_storage
from solid_participant.model import Model
from solid_participant.overshoot import OvershootWatch
from solid_participant.patches import Patch, cofactors, tangents
from solid_participant.sampling import Sampled

KEPT_PROBE_SETS = 8
RANGE_SLACK = 1e-3  # of a valid range's width: elements overshoot a little at a steep front


class SolidView:
    """Fluxes through boundaries are positive out of the solid."""

    def __init__(self, model: Model, duration: float | None = None) -> None:
        self._model = model
        self._overshoot = OvershootWatch(model, duration)
        self._probes: dict[bytes, sparse.csr_array] = {}
        self._volumes = np.zeros(model.space.size)
        for part in model.parts:
            part.patch.add_load(self._volumes, np.ones_like(part.patch.weights))

    def snapshot(self, state: State) -> Snapshot:
        space = self._model.space
        blocks = [(cells.element.cell_type, cells.dofs) for cells in space.blocks]
        fields = {"temperature": state.values, "heat-flux": self._nodal_flux(state)}
        return Snapshot(space.nodes, blocks, fields)

    def temperatures_at(self, state: State, points: Array) -> Array:
        points = np.asarray(points, dtype=float).reshape(-1, self._model.space.mesh.dimension)
        if not len(points):
            return np.zeros(0)
        key = points.tobytes()
        if key not in self._probes:
            if len(self._probes) >= KEPT_PROBE_SETS:
                del self._probes[next(iter(self._probes))]
            self._probes[key] = self._interpolation(points)
        return self._probes[key] @ state.values

    def mean_temperature(self, state: State) -> float:
        return float(self._volumes @ state.values / self._volumes.sum())

    def surfaces(self, state: State) -> Mapping[str, Mapping[str, Array]]:
        model, tables = self._model, {}
        for surface in model.surfaces:
            patch = surface.patch
            flux = surface.loss(state.time, patch.values(state.values))[0].ravel()
            if (points := model.interface_points.get(surface.name)) is not None:
                flux += state.flux[points] * model.interface.areas[points] / patch.weights.ravel()
            tables[surface.name] = _columns(patch, state, flux)
        for name, flux in self._wall_fluxes(state).items():
            tables[name] = _columns(model.walls.patches[name], state, flux)
        return tables

    def figures(self, state: State) -> Mapping[str, Any]:
        return {
            "min-temperature": float(state.values.min()),
            "max-temperature": float(state.values.max()),
        }

    def warnings(self, state: State) -> list[str]:
        fields: list[Sampled] = [f for surface in self._model.surfaces for f in surface.fields]
        for part in self._model.parts:
            fields += filter(
                None, [part.density, part.heat_capacity, part.conductivity, part.source]
            )
        # The text holds no temperature of this state, so a run can drop repeats.
        messages = [self._contact] if self._contact else []
        for sampled in fields:
            if sampled.field.valid is None or not sampled.nonlinear:
                continue
            low, high = sampled.field.valid
            nodal = state.values.take(sampled.patch.dofs)
            slack = RANGE_SLACK * (high - low if np.isfinite(high - low) else 0.0)
            sides = {"below": nodal.min() < low - slack, "above": nodal.max() > high + slack}
            messages += [
                f"The solid's temperature went {side} the range in which its {sampled.label} is "
                f"known, {low:g} to {high:g} K. Extend the data, or doubt the result there."
                for side, outside in sides.items()
                if outside
            ]
        return [*dict.fromkeys(messages), *self._overshoot.warnings(state)]

    @cached_property
    def _contact(self) -> str | None:
        return unjoined_contact(self._model.space.mesh)

    def _wall_fluxes(self, state: State) -> dict[str, Array]:
        """A state does not hold its rates of storage: what they add to a wall's flow is spread."""
        walls = self._model.walls
        if not walls.patches:
            return {}
        with np.errstate(all="ignore"):
            balance = without_storage(self._model, state.time, state.flux).at(state.values)
        fluxes = walls.fluxes(balance.residual)
        for name, flux in fluxes.items():
            areas = walls.patches[name].weights.ravel()
            if name in state.heat_flows and areas.sum() > 0:
                flux += (state.heat_flows[name] - areas @ flux) / areas.sum()
        return fluxes

    def _nodal_flux(self, state: State) -> Array:
        """-k grad T, in three components, averaged by size over the cells at each node."""
        nodes = self._model.space.nodes
        total, weight = np.zeros((3, len(nodes))), np.zeros(len(nodes))
        for part in self._model.parts:
            element, dofs = part.cells.element, part.cells.dofs
            slopes, temperature = element.nodal_slopes, state.values[dofs]
            rows = tangents(nodes[dofs], slopes)
            local = (temperature - temperature[:, :1]) @ slopes.transpose(0, 2, 1)
            gradient = np.einsum("lcn,cnlx->xcn", local, cofactors(rows))
            conductivity = part.material.conductivity(nodes[dofs], state.time, temperature)
            for component, values in zip(total, gradient, strict=False):
                part.patch.add(component, -conductivity * values)
            part.patch.add(weight, determinants(rows))
        return np.divide(total, weight, out=np.zeros_like(total), where=weight > 0).T.copy()

    def _interpolation(self, points: Array) -> sparse.csr_array:
        space = self._model.space
        places = [locate(space.mesh.points, block, points) for block in space.mesh.blocks]
        nearest = np.argmin([found.distance for found in places], axis=0)
        matrix = sparse.csr_array((len(points), space.size))
        for number, (cells, found) in enumerate(zip(space.blocks, places, strict=True)):
            rows = np.flatnonzero(nearest == number)
            values = cells.element.values(found.local[rows])
            entries = rows.repeat(values.shape[1]), cells.dofs[found.cells[rows]].ravel()
            matrix += sparse.csr_array((values.ravel(), entries), matrix.shape)
        return matrix


def _columns(patch: Patch, state: State, flux: Array) -> dict[str, Array]:
    coordinates = patch.points.reshape(len(flux), -1).T
    return dict(zip("xyz", coordinates, strict=False)) | {
        "area": patch.weights.ravel(),
        "temperature": patch.values(state.values).ravel(),
        "heat-flux": flux,
    }
