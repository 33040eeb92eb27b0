"""The streams' fields on the whole mesh, and their figures apart and together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adapters.arrays import Array
from adapters.contract import State
from fluid_participant.output.view import FluidView
from fluid_participant.radiation.view import RadiatingView
from fluid_participant.streams.layout import StreamLayout
from heatseam.fluid_problem import FluidProblem
from heatseam.mesh.geometry import contains
from heatseam.view import Snapshot, View

SUMMED = "force", "torque", "mass-flow", "radiation"  # by boundary, over the streams that touch it


class StreamsView:
    def __init__(
        self,
        problem: FluidProblem,
        layout: StreamLayout,
        views: Sequence[FluidView | RadiatingView],
    ) -> None:
        self._problem, self._layout, self._views = problem, layout, views
        self._cells = np.concatenate([np.unique(problem.mesh.regions[x]) for x in layout.names])

    def _each(self, state: State) -> Iterable[tuple[View, State]]:
        return zip(self._views, self._layout.split(state), strict=True)

    def snapshot(self, state: State) -> Snapshot:
        parts, mesh = [view.snapshot(own) for view, own in self._each(state)], self._problem.mesh
        order = np.argsort(self._cells)
        fields = {
            name: np.concatenate([part.cell_data[name] for part in parts])[order]
            for name in parts[0].cell_data
        }
        blocks = [(x.kind, x.corners if x.faces is None else x.faces) for x in mesh.blocks]
        return replace(parts[0], points=mesh.points, blocks=list(blocks), cell_data=fields)

    def temperatures_at(self, state: State, points: Array) -> Array:
        found = np.full(len(points), np.nan)
        streams = self._problem.streams.values()
        for (view, own), stream in zip(self._each(state), streams, strict=True):
            if len(points) and (inside := contains(stream.mesh, points)).any():
                found[inside] = view.temperatures_at(own, points[inside])
        return found

    def mean_temperature(self, state: State) -> float:
        means = [view.mean_temperature(own) for view, own in self._each(state)]
        return float(np.average(means, weights=[view.volume for view in self._views]))

    def surfaces(self, state: State) -> Mapping[str, Mapping[str, Array]]:
        parts, joined = [view.surfaces(own) for view, own in self._each(state)], {}
        for name in self._problem.boundaries:
            if tables := [part[name] for part in parts if name in part]:
                places = self._layout.places(self._problem.mesh.facets([name]))
                order = np.argsort(np.concatenate(places))
                joined[name] = {k: np.concatenate([x[k] for x in tables])[order] for k in tables[0]}
        return joined

    def figures(self, state: State) -> Mapping[str, Any]:
        """A stream's heat duty is what it takes up through its walls, W."""
        streams = {}
        for name, (view, own) in zip(self._layout.names, self._each(state), strict=True):
            given = self._problem.streams[name].boundaries
            walls = [k for k, x in given.items() if x.type in ("wall", "interface", "slip")]
            duty = 0.0 - sum(own.heat_flows[wall] for wall in walls)
            streams[name] = {"heat-duty": duty, **view.figures(own)}
        whole: dict[str, Any] = {}
        for key in dict.fromkeys(key for own in streams.values() for key in own):
            found = [own[key] for own in streams.values() if key in own]
            if key != "heat-duty" and (value := _combined(key, found)) is not None:
                whole[key] = value
        return {**whole, "streams": streams}

    def warnings(self, state: State) -> list[str]:
        parts = zip(self._layout.names, self._each(state), strict=True)
        return [f"{text} (Stream: {x}.)" for x, (view, own) in parts for text in view.warnings(own)]


def _combined(key: str, values: list[Any], nested: bool = False) -> Any:
    """Sums and extremes. A mean is kept for a boundary that one stream alone touches."""
    if isinstance(values[0], Mapping):
        names = dict.fromkeys(name for value in values for name in value)
        found = {x: _combined(key, [own[x] for own in values if x in own], True) for x in names}
        return {name: value for name, value in found.items() if value is not None}
    if key in SUMMED:
        return sum(values)
    if key.startswith(("min-", "max-")):
        return min(values) if key.startswith("min-") else max(values)
    return values[0] if nested and len(values) == 1 else None
