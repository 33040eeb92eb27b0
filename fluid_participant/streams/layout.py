"""Where each stream's unknowns and interface faces stand in the state of the whole fluid."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from adapters.arrays import Array, Indices
from adapters.contract import State
from heatseam.fluid_problem import FluidProblem
from heatseam.mesh.topology import find_rows, outer_facets

HEAT_FLOWS = "heat-flows"  # an internal variable of each stream: the state's, by its boundaries


class StreamLayout:
    def __init__(self, problem: FluidProblem, counts: Sequence[int]) -> None:
        self._problem, self.names = problem, list(problem.streams)
        ends = np.cumsum(counts)
        self.values = [slice(end - count, end) for end, count in zip(ends, counts, strict=True)]
        coupled = [name for name, given in problem.boundaries.items() if given.type == "interface"]
        self.faces = self.places(problem.mesh.facets(coupled))
        self._newest: tuple[State, list[State]] | None = None

    def places(self, facets: Indices) -> list[Indices]:
        """For each stream, which of these facets are its own."""
        mesh, outer = self._problem.mesh, outer_facets(self._problem.mesh)
        cells = outer.cells[find_rows(facets, outer.corners)]
        return [np.flatnonzero(np.isin(cells, mesh.regions[name])) for name in self.names]

    def on_interface(self, parts: Sequence[Array]) -> Array:
        whole = np.empty(sum(map(len, self.faces)))
        whole[np.concatenate(self.faces)] = np.concatenate(parts)
        return whole

    def internal_of(self, name: str, internal: Mapping[str, Array]) -> dict[str, Array]:
        prefix = f"stream-{self.names.index(name)}-"
        return {
            key.removeprefix(prefix): x for key, x in internal.items() if key.startswith(prefix)
        }

    def joined(self, states: list[State]) -> State:
        flows: Counter[str] = Counter()
        internal: dict[str, Array] = {}
        for number, state in enumerate(states):
            flows.update(state.heat_flows)
            own = {**state.internal, HEAT_FLOWS: np.array([*state.heat_flows.values()])}
            internal |= {f"stream-{number}-{key}": values for key, values in own.items()}
        whole = State(
            time=states[0].time,
            values=np.concatenate([state.values for state in states]),
            stored=np.concatenate([state.stored for state in states]),
            temperature=self.on_interface([state.temperature for state in states]),
            flux=self.on_interface([state.flux for state in states]),
            energy=sum(state.energy for state in states),
            heat_source=sum(state.heat_source for state in states),
            heat_flows={name: flows[name] for name in self._problem.boundaries if name in flows},
            internal=internal,
        )
        self._newest = whole, states
        return whole

    def split(self, state: State) -> list[State]:
        """Each stream's state; of one that was stored, without its energy."""
        if self._newest is None or self._newest[0] is not state:
            states = []
            for name, values, faces in zip(self.names, self.values, self.faces, strict=True):
                internal = self.internal_of(name, state.internal)
                boundaries = self._problem.streams[name].boundaries
                given = [name for name, x in boundaries.items() if x.type != "periodic"]
                flows = dict(zip(given, internal.pop(HEAT_FLOWS).tolist(), strict=True))
                parts = state.values[values], state.stored[values]
                surface = state.temperature[faces], state.flux[faces]
                states.append(State(state.time, *parts, *surface, 0.0, 0.0, flows, internal))
            self._newest = state, states
        return self._newest[1]
