"""What the solid shows of a state."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from itertools import chain, cycle
from typing import Any

import numpy as np

from adapters.arrays import Array, Indices
from adapters.contract import State
from heatseam.fem.assembly import CellBasis
from heatseam.fem.facets import FacetBasis
from heatseam.fem.nodes import Table
from heatseam.fem.space import Cells
from heatseam.mesh.checks import unjoined_contact
from heatseam.view import Snapshot
from solid_participant.heat.equations import without_storage
from solid_participant.heat.model import ThermalModel
from solid_participant.heat.overshoot import OvershootWatch

KEPT_PROBE_SETS = 8
RANGE_SLACK = 1e-3  # of a valid range's width: elements overshoot a little at a steep front


class SolidView:
    """Fluxes through boundaries are positive out of the solid. `checks` give its warnings."""

    def __init__(self, model: ThermalModel, duration: float | None = None) -> None:
        self._model = model
        self.checks: list[Callable[[State], list[str]]] = [self._beyond_ranges]
        self.checks.append(OvershootWatch(model, duration).warnings)
        self._probes = lru_cache(KEPT_PROBE_SETS)(
            lambda key: model.space.nearest(np.frombuffer(key))
        )
        self._volumes = np.zeros(model.space.size)
        for part in model.parts:
            part.basis.add_load(self._volumes, 1.0)

    def snapshot(self, state: State) -> Snapshot:
        space = self._model.space
        blocks = [_drawn(cells) for cells in space.blocks]
        fields = {"temperature": state.values, "heat-flux": self._nodal_flux(state)}
        return Snapshot(space.nodes, blocks, fields)

    def temperatures_at(self, state: State, points: Array) -> Array:
        key = np.asarray(points, dtype=float).tobytes()
        if not key:
            return np.zeros(0)
        probes, distances = self._probes(key)
        found = np.array(self._model.partition.gather([distances, probes @ state.values]))
        return found[found[:, 0].argmin(axis=0), 1, np.arange(len(distances))]

    def mean_temperature(self, state: State) -> float:
        shares = np.array([self._volumes @ state.values, self._volumes.sum()])
        return float(np.divide(*self._model.partition.sum(shares)))

    def surfaces(self, state: State) -> Mapping[str, Mapping[str, Array]]:
        model = self._model
        tables = {s.name: _columns(s.basis, state, model.outflow(s, state)) for s in model.surfaces}
        if model.walls.boundaries:
            with np.errstate(all="ignore"):
                balance = without_storage(model, state.time, state.flux).at(state.values)
            for name, flux in model.walls.fluxes(balance.residual).items():
                # A state does not hold its rates of storage: what they add to a flow is spread.
                basis = model.walls.boundaries[name]
                flow, area = model.partition.sum(
                    np.array([basis.weights @ flux, basis.weights.sum()])
                )
                if name in state.heat_flows and area > 0:
                    flux += (state.heat_flows[name] - flow) / area
                tables[name] = _columns(basis, state, flux)
        return model.nodes.tables(tables)

    def figures(self, state: State) -> Mapping[str, Any]:
        return {
            "min-temperature": self._model.partition.min(float(state.values.min())),
            "max-temperature": self._model.partition.max(float(state.values.max())),
        }

    def warnings(self, state: State) -> list[str]:
        found = [self._contact, *(text for check in self.checks for text in check(state))]
        everywhere = chain.from_iterable(self._model.partition.gather(found))
        return list(dict.fromkeys(filter(None, everywhere)))

    @cached_property
    def _contact(self) -> str | None:
        """A rank's part has cuts on its outline, so only the whole mesh can tell."""
        model = self._model
        return unjoined_contact(model.problem.mesh) if model.partition.size == 1 else None

    def _beyond_ranges(self, state: State) -> list[str]:
        """The text holds no temperature of this state, so a run can drop repeats."""
        model, messages = self._model, []
        given = [(s.basis.dofs, s.coefficients) for s in model.surfaces]
        for part in model.parts:
            properties = [part.density, part.heat_capacity, *part.conductivity.axes, part.source]
            given.append((part.basis.dofs, list(filter(None, properties))))
        for dofs, each in ((dofs, each) for dofs, own in given for each in own if each.nonlinear):
            if each.field.valid is None:
                continue
            (low, high), nodal = each.field.valid, state.values.take(dofs)
            slack = RANGE_SLACK * (high - low if np.isfinite(high - low) else 0.0)
            sides = {"below": nodal.min() < low - slack, "above": nodal.max() > high + slack}
            messages += [
                f"The solid's temperature went {side} the range in which the {each.label} is "
                f"known, {low:g} to {high:g} K. Extend the data, or doubt the result there."
                for side, outside in sides.items()
                if outside
            ]
        return messages

    def _nodal_flux(self, state: State) -> Array:
        """-k grad T, in three components, averaged by size over the cells at each node."""
        space = self._model.space
        total, weight = np.zeros((3, space.size)), np.zeros(space.size)
        for part in self._model.parts:
            element, dofs = part.basis.element, part.basis.dofs
            nodal = CellBasis(space, Cells(element, dofs), element.nodal_rule)
            at = space.nodes[dofs], state.time, state.values[dofs]
            axes = cycle([axis.field(*at) for axis in part.conductivity.axes])
            for component, slope, k in zip(total, nodal.gradient(state.values), axes, strict=False):
                nodal.add(component, -k * slope * nodal.weights)
            nodal.add(weight, nodal.weights)
        assembled = self._model.nodes.assembled
        total, weight = np.array([assembled(row) for row in total]), assembled(weight)
        return np.divide(total, weight, out=np.zeros_like(total), where=weight > 0).T.copy()


def _drawn(cells: Cells) -> tuple[str, Indices]:
    """VTK's quadratic pyramid has no node at the centre of its base."""
    name = cells.element.cell_type
    return ("pyramid13", cells.dofs[:, :13]) if name == "pyramid14" else (name, cells.dofs)


def _columns(basis: FacetBasis, state: State, flux: Array) -> tuple[FacetBasis, Table]:
    columns = {"area": basis.weights, "temperature": basis.values(state.values), "heat-flux": flux}
    return basis, dict(zip("xyz", basis.points.T, strict=False)) | columns
