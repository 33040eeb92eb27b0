"""A solid's quench figures, at its nodes and at its probes, for the frames and the summary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adapters.arrays import Array
from adapters.contract import State
from heatseam.case.schema.output import QuenchKeys
from heatseam.output.cooling.quench import ASSUMPTION, Cooling
from heatseam.partition import WHOLE, Partition
from heatseam.view import View


@dataclass(frozen=True)
class Quenching:
    """For a solver whose unknowns are its nodes' temperatures. The probes follow the nodes."""

    name: str
    keys: QuenchKeys
    probes: Sequence[str]
    view: View
    partition: Partition = WHOLE

    def observed(self, cooling: Cooling | None, state: State, probes: Sequence[float]) -> Cooling:
        temperature = np.concatenate([state.values, probes])
        if cooling is None:
            return Cooling.starting(state.time, temperature, self.keys.upper, self.keys.lower)
        return cooling.advanced(state.time, temperature, self.partition)

    def fields(self, cooling: Cooling) -> dict[str, Array]:
        return {name: self._split(values)[0] for name, values in self._values(cooling).items()}

    def summary(self, cooling: Cooling, state: State) -> dict[str, Any]:
        """Figures that do not exist yet are None."""
        keys, solid = self.keys, dict[str, dict[str, Any]]()
        probes: dict[str, dict[str, float | None]] = {probe: {} for probe in self.probes}
        for name, values in self._values(cooling).items():
            nodal, probed = self._split(values)
            least, most = self._extremes(nodal)
            solid[name] = {"min": _known(least), "max": _known(most)}
            for probe, value in zip(self.probes, probed, strict=True):
                probes[probe][name] = _known(value)
            if name == "cooling-time":
                solid[name]["everywhere"] = not self.partition.any(np.isnan(nodal))
            elif name == "peak-cooling-rate" and most > 0:  # a point yet to cool has no peak
                solid[name]["min"] = self._extremes(nodal[nodal > 0])[0]
            elif name == "martensite":
                mean = self.view.mean_temperature(replace(state, values=nodal))
                solid[name]["mean"] = np.clip(mean, least, most)
        entries: dict[str, Any] = {"upper": keys.upper, "lower": keys.lower}
        if keys.martensite_start is not None:
            entries["martensite-start"] = keys.martensite_start
            entries |= {"martensite-rate": keys.martensite_rate, "assumption": ASSUMPTION}
        return entries | {"probes": probes, "solids": {self.name: solid}}

    def _extremes(self, nodal: Array) -> tuple[float, float]:
        """Of the values that exist; NaN if none does."""
        own = [pick.reduce(nodal, initial=np.nan) for pick in (np.fmin, np.fmax)]
        every = np.ravel(self.partition.gather(own))
        return float(np.fmin.reduce(every)), float(np.fmax.reduce(every))

    def _values(self, cooling: Cooling) -> dict[str, Array]:
        return cooling.fields(self.keys.martensite_start, self.keys.martensite_rate, self.partition)

    def _split(self, values: Array) -> list[Array]:
        return np.split(values, [len(values) - len(self.probes)])


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
