"""The solid's view, with its stress and displacement."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from adapters.arrays import Array
from adapters.contract import State
from heatseam.mesh.geometry import contains
from heatseam.view import Snapshot, View
from solid_participant.mechanics.analysis import StressAnalysis
from solid_participant.mechanics.elasticity import von_mises


class StressView:
    """Of `probes`, those in the solid read its stress."""

    def __init__(
        self, thermal: View, analysis: StressAnalysis, probes: Mapping[str, tuple[float, ...]]
    ) -> None:
        self._thermal, self._analysis, triangles = thermal, analysis, analysis.triangles
        inside = {n: p for n, p in probes.items() if contains(triangles.mesh, np.array([p]))[0]}
        self._probes = {
            name: triangles.space(2).probes(np.array(point)) for name, point in inside.items()
        }

    def __getattr__(self, name: str) -> Any:
        """All that concerns only heat is the thermal view's."""
        return getattr(self._thermal, name)

    def snapshot(self, state: State) -> Snapshot:
        snapshot, nodes = self._thermal.snapshot(state), self._analysis.thermal_nodes
        fields = {name: x[nodes] for name, x in self._analysis.nodal_fields(state).items()}
        displacement = fields.pop("displacement")
        fields["von-mises"] = von_mises(fields)
        added = {f"stress-{name}": x for name, x in fields.items()} | {"displacement": displacement}
        return replace(snapshot, point_data={**snapshot.point_data, **added})

    def figures(self, state: State) -> Mapping[str, Any]:
        fields = self._analysis.nodal_fields(state)
        figures = {
            "max-von-mises": float(von_mises(fields).max()),
            "probes": {
                name: _reading({key: (probe @ x)[0] for key, x in fields.items()})
                for name, probe in self._probes.items()
            },
        }
        return {**self._thermal.figures(state), "stress": figures}


def _reading(values: dict[str, Array]) -> dict[str, Any]:
    x, y = values.pop("displacement").tolist()
    stress = {name: float(value) for name, value in values.items()}
    return stress | {"von-mises": float(von_mises(stress)), "displacement": {"x": x, "y": y}}
