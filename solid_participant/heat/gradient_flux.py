"""The interface flux as -k dT/dn in the cells behind it: one order less accurate than T."""

import numpy as np

from adapters.arrays import Array
from adapters.contract import State
from solid_participant.heat.model import ThermalModel

DOUBTFUL = 0.01  # of the heat that the solid moves


class GradientFlux:
    """Fluxes are per area of the interface's flat faces, W/m2 out of the solid."""

    def __init__(self, model: ThermalModel) -> None:
        self._model, self._derivative = model, model.interface_basis.normal_derivative()
        self._stretch = model.interface_basis.weights / model.interface.areas
        self._surfaces = [s for s in model.surfaces if s.name in model.interface_points]

    def conducted(self, state: State, values: Array) -> Array:
        """-k dT/dn of `values`, with the conductivity of `state`."""
        conductivity = self._model.interface_conductivity(state)
        return -conductivity * (self._derivative @ values) * self._stretch

    def passed(self, state: State) -> Array:
        """What is conducted to the interface and not lost there in other ways."""
        lost = [s.loss(s.basis.values(state.values), state.time)[0] for s in self._surfaces]
        return self.conducted(state, state.values) - np.concatenate(lost) * self._stretch

    def warnings(self, state: State) -> list[str]:
        """Of the heat that the gradient makes or loses."""
        model, flows = self._model, state.heat_flows
        made: float = sum(
            float(model.outflow(s, state) @ s.basis.weights) - flows[s.name] for s in self._surfaces
        )
        moved = max(map(abs, [float(np.abs(state.flux) @ model.interface.areas), *flows.values()]))
        if not state.flux.any() or abs(made) <= DOUBTFUL * moved:
            return []
        return [
            f"The gradient flux differs by {abs(made) / moved:.1%} from the heat that leaves the "
            "solid. Use coupling.flux: recovered, which conserves it, or refine the solid.",
        ]
