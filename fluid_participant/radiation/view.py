"""What the gas shows, with the radiation that its boundaries absorb."""

from collections.abc import Mapping
from typing import Any

from adapters.arrays import Array
from adapters.contract import State
from fluid_participant.output.view import FluidView
from fluid_participant.radiation.states import ABSORBED, Radiant
from heatseam.view import Snapshot


class RadiatingView:
    def __init__(self, gas: FluidView, radiant: Radiant) -> None:
        self._gas, self._radiant, self.volume = gas, radiant, gas.volume

    def snapshot(self, state: State) -> Snapshot:
        return self._gas.snapshot(self._radiant.gas(state))

    def temperatures_at(self, state: State, points: Array) -> Array:
        return self._gas.temperatures_at(self._radiant.gas(state), points)

    def mean_temperature(self, state: State) -> float:
        return self._gas.mean_temperature(self._radiant.gas(state))

    def surfaces(self, state: State) -> Mapping[str, Mapping[str, Array]]:
        """The heat flux includes the radiative one. The film coefficient is the gas's alone."""
        domain, tables = self._radiant.domain, {}
        for name, table in self._gas.surfaces(self._radiant.gas(state)).items():
            absorbed = state.internal[ABSORBED][domain.boundaries.named[name]]
            absorbed = domain.partition.surface(name, absorbed)
            total = table["heat-flux"] + absorbed
            tables[name] = {**table, "heat-flux": total, "radiative-flux": absorbed}
        return tables

    def figures(self, state: State) -> Mapping[str, Any]:
        radiation = self._radiant.heat(state.internal[ABSORBED])
        return {**self._gas.figures(self._radiant.gas(state)), "radiation": radiation}

    def warnings(self, state: State) -> list[str]:
        return self._gas.warnings(self._radiant.gas(state))
