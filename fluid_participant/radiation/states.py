"""A state of the gas alone, and that state with the radiation across it."""

from dataclasses import replace

from adapters.arrays import Array
from adapters.contract import State
from fluid_participant.domain.domain import Domain

IRRADIATION, ABSORBED = "irradiation", "absorbed"  # internal variables: W/m2 on the boundary faces


class Radiant:
    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._newest: tuple[State, State] | None = None

    def heat(self, absorbed: Array) -> dict[str, float]:
        """What each wall and opening absorbs, W."""
        kinds, given = self.domain.boundaries, self.domain.problem.boundaries
        watts = absorbed * self.domain.geometry.boundary_faces.area * kinds.own
        named = kinds.named.items()
        return {
            k: float(watts[at].sum()) for k, at in named if given[k].type not in ("slip", "axis")
        }

    def whole(self, gas: State, irradiation: Array, absorbed: Array) -> State:
        heat = self.heat(absorbed)
        state = replace(
            gas,
            flux=gas.flux + self.domain.boundaries.on_interface(absorbed),
            heat_flows={name: flow + heat.get(name, 0.0) for name, flow in gas.heat_flows.items()},
            internal={**gas.internal, IRRADIATION: irradiation, ABSORBED: absorbed},
        )
        self._newest = state, gas
        return state

    def gas(self, state: State) -> State:
        """It also puts the walls under that state's irradiation."""
        kinds = self.domain.boundaries
        kinds.irradiation = state.internal[IRRADIATION]
        if self._newest is None or self._newest[0] is not state:
            flux = state.flux - kinds.on_interface(state.internal[ABSORBED])
            self._newest = state, replace(state, flux=flux)
        return self._newest[1]
