"""The interface flux from the gradient in the cells behind it: one order less accurate than T."""

from typing import Any

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices
from adapters.contract import State
from heatseam.mesh.shapes import SHAPES, determinants
from heatseam.mesh.topology import block_starts, find_rows, outer_facets
from heatseam.view import View
from solid_participant.body import materials_of
from solid_participant.model import Model
from solid_participant.patches import cofactors
from solid_participant.space import Cells

DOUBTFUL = 0.01  # of the heat that the solid moves


class GradientView:
    """The solid's view, with a warning of the heat that the gradient makes or loses."""

    def __init__(self, view: View, model: Model) -> None:
        self._view, self._model = view, model

    def __getattr__(self, name: str) -> Any:
        return getattr(self._view, name)

    def warnings(self, state: State) -> list[str]:
        model, found = self._model, self._view.warnings(state)
        made = model.interface.areas @ state.flux
        for surface in model.surfaces:
            if surface.name in model.interface_points:
                lost = surface.loss(state.time, surface.patch.values(state.values))[0]
                made += np.vdot(lost, surface.patch.weights) - state.heat_flows[surface.name]
        passed = float(np.abs(state.flux) @ model.interface.areas)
        moved = max(passed, *(abs(flow) for flow in state.heat_flows.values()))
        if not state.flux.any() or abs(made) <= DOUBTFUL * moved:
            return found
        return [
            *found,
            f"The gradient flux differs by {abs(made) / moved:.1%} from the heat that leaves the "
            "solid. Use coupling.flux: recovered, which conserves it, or refine the solid.",
        ]


class GradientFlux:
    def __init__(self, model: Model) -> None:
        self._model, mesh = model, model.space.mesh
        outer = outer_facets(mesh)
        behind = outer[find_rows(model.interface_facets, outer.corners)]
        self._places = model.interface.local_points[:, 0]
        self._materials, numbers = materials_of(model.problem)
        self._owners = numbers[behind.cells].repeat(len(self._places))
        starts, rows = block_starts(mesh), []
        for face, cell, turned in zip(
            model.interface_facets, behind.cells, behind.corners, strict=True
        ):
            block = int(np.searchsorted(starts, cell, side="right")) - 1
            cells = model.space.blocks[block]
            own = Cells(cells.element, cells.dofs[cell - starts[block]])
            rows.append(self._slopes(own, face, 1.0 if face[0] == turned[0] else -1.0))
        self._descent = sparse.csr_array(sparse.vstack(rows))

    def conducted(self, state: State, values: Array) -> Array:
        """-k dT/dn of `values`, with the conductivity of `state`."""
        flux, points = self._descent @ values, self._model.interface.points
        for number, material in enumerate(self._materials):
            own = self._owners == number
            flux[own] *= material.conductivity(points[own], state.time, state.temperature[own])
        return flux

    def passed(self, state: State) -> Array:
        """What is conducted to the interface and not lost there in other ways."""
        model, flux = self._model, self.conducted(state, state.values)
        for surface in model.surfaces:
            if (points := model.interface_points.get(surface.name)) is not None:
                lost = surface.loss(state.time, surface.patch.values(state.values))[0]
                flux[points] -= (lost * surface.patch.weights).ravel() / model.interface.areas[
                    points
                ]
        return flux

    def _slopes(self, cell: Cells, face: Indices, turn: float) -> sparse.csr_array:
        """-dT/dn at one face's points, by the unknowns. A curved edge's flux is per chord."""
        space = self._model.space
        start, end = (SHAPES[cell.element.kind].corners[cell.dofs.tolist().index(v)] for v in face)
        slopes = cell.element.slopes(start + self._places[:, None] * (end - start))
        tangents = np.einsum("lqn,nx->qlx", slopes, space.nodes[cell.dofs])
        along = (end - start) @ tangents
        chord = np.linalg.norm(np.diff(space.nodes[face], axis=0))
        inward = along[:, ::-1] * [-turn, turn] / chord
        inverse = cofactors(tangents) / determinants(tangents)[:, None, None]
        entries = np.einsum("qx,qlx,lqn->qn", inward, inverse, slopes)
        rows, columns = np.broadcast_arrays(np.arange(len(entries))[:, None], cell.dofs)
        places = rows.ravel(), columns.ravel()
        return sparse.csr_array((entries.ravel(), places), (len(entries), space.size))
