"""A warning where the elements break the maximum principle, with the cell size that mends it.

True temperatures stay between the initial ones and those of the surfaces through which heat enters
or leaves. Elements thicker than the layer that a sudden quench has cooled swing beyond that range.
"""

import math
from dataclasses import replace

import numpy as np

from adapters.arrays import Array
from adapters.contract import State
from heatseam.mesh.geometry import place
from solid_participant.heat.model import ThermalModel

ALLOWED = 0.01  # of the range of the data
FIRST_INSTANT = 1e-3  # of the run: no mesh follows a jump of temperature from its very start
# The overshoot after a sudden flux q is at most this times q (cell size) / k, by order and
# dimension. Measured at the corners of boxes, on every kind of cell, with a quarter added.
OVERSHOOT = {(1, 2): 0.1, (1, 3): 0.14, (2, 2): 0.035, (2, 3): 0.07}


class OvershootWatch:
    """Follows the accepted states of a run that lasts `duration`, if that is known."""

    def __init__(self, model: ThermalModel, duration: float | None) -> None:
        self._model, self._duration = model, duration
        self._partition = partition = model.partition
        uneven = partition.max(model.initial.max()) > partition.min(model.initial.min())
        self._jumps = partition.any(len(model.constraints.fixed)) or model.coupled or uneven
        self._time = math.inf

    def warnings(self, state: State) -> list[str]:
        if state.time < self._time:
            self._start(state)
        elif state.time > self._time:
            self._advance(state)
        brief = FIRST_INSTANT * (self._duration or state.time)
        if self._worst is None or (self._jumps and self._outside <= brief):
            return []
        excess, time, point, temperature = self._worst
        space = self._model.space
        distances = np.linalg.norm(space.nodes - point, axis=1)
        spacing = distances.min(where=distances > 1e-9 * distances.max(), initial=np.inf)
        size = min(self._size(brief), space.order * spacing / 2)  # always finer than it is
        size = self._partition.min(size)
        return [
            f"The solid's temperature overshot the range of its data by {excess:.3g} K, to "
            f"{temperature:.5g} K at {place(point)}, t = {time:.3g} s. Its "
            "mesh is too coarse for so sudden a change, so early temperatures and cooling rates "
            f"are wrong. In solid.mesh, make the surface cells {size:.2g} m thick or "
            "less, and let them grow inwards by no more than a third from cell to cell."
        ]

    def _start(self, state: State) -> None:
        """At time 0, or where a run is resumed."""
        known = np.r_[self._model.initial, state.values]
        self._low, self._high = self._partition.min(known.min()), self._partition.max(known.max())
        self._range = self._flux = self._outside = 0.0
        self._worst: tuple[float, float, Array, float] | None = None
        self._time = state.time
        self._drivers(replace(state, time=0.0, values=self._model.initial, flux=0 * state.flux))
        self._before = self._drivers(state)

    def _advance(self, state: State) -> None:
        values, now = state.values, self._drivers(state)
        heated, cooled = now | self._before
        self._high = self._partition.max(values.max(where=heated, initial=self._high))
        self._low = self._partition.min(values.min(where=cooled, initial=self._low))
        excess = np.maximum(values - self._high, self._low - values)
        most, point, temperature = self._model.nodes.at_largest(
            excess, self._model.space.nodes, values
        )
        if most > ALLOWED * self._drop + 1e-6 * abs(self._high):
            self._outside += state.time - self._time
            if self._worst is None or most >= self._worst[0]:
                self._worst = float(most), state.time, point, float(temperature)
        self._time, self._before = state.time, now

    @property
    def _drop(self) -> float:
        return max(self._range, self._high - self._low)

    def _drivers(self, state: State) -> np.ndarray:
        """Masks of the nodes that may be a new maximum, and a new minimum.

        Where no ambient tells how far the temperature will go, it is taken to halve or double.
        """
        model, time, values = self._model, state.time, state.values
        drivers = np.zeros((2, len(values)), dtype=bool)
        drivers[:, model.constraints.fixed] = True
        open_ended, signs = False, np.zeros(2)
        for surface in model.surfaces:
            temperature = surface.basis.values(values)
            flux = model.outflow(surface, state).reshape(-1, surface.basis.per_facet)
            for mask, sign in zip(drivers, (-1, 1), strict=True):
                mask[surface.basis.dofs[(sign * flux > 0).any(axis=1)]] = True
            self._flux = max(self._flux, np.abs(flux).max())
            ambients = [ambient(temperature, time) for ambient in surface.ambients]
            self._range = max([self._range, *(np.abs(temperature - x).max() for x in ambients)])
            open_ended |= surface.name in model.interface_points or bool(
                flux.any() and not ambients
            )
        for part in model.parts:
            if part.source is not None:
                source = part.source(part.basis.values(values), time)
                signs += source.max() > 0, source.min() < 0
                open_ended = True
        partition = self._partition
        if partition.any(open_ended):
            self._range = max(self._range, np.abs(values).max() / 2)
        self._range, self._flux = partition.max(self._range), partition.max(self._flux)
        drivers |= partition.sum(signs)[:, None] > 0
        return np.array([model.nodes.anywhere(mask) for mask in drivers])

    def _size(self, brief: float) -> float:
        """For the least conductivity and diffusivity of the initial state."""
        model, conductivity, diffusivity = self._model, math.inf, math.inf
        for part in model.parts:
            temperature = part.basis.values(model.initial)
            k = part.conductivity(temperature, 0.0)
            conductivity = min(conductivity, k.min())
            diffusivity = min(diffusivity, (k / part.storage(temperature, 0.0)[1]).min())
        order, dimension = model.space.order, model.space.mesh.dimension
        if self._jumps or not self._flux:  # it is over once heat has diffused to the next node
            return order * math.sqrt(diffusivity * brief)
        return ALLOWED * self._drop * conductivity / (OVERSHOOT[order, dimension] * self._flux)
