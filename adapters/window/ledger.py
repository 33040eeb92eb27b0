"""A heat flux whose waveform carries the heat that the solver's energy balance shows.

The flux at a step's end holds the heat capacity of the wall's elements times a stage derivative,
which is of first order only. The heat of the whole step is of second order. So what the straight
lines between written values have missed of it is added to the next value.
"""

from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Array


@dataclass(frozen=True, eq=False)
class Ledger:
    written: Array | None = None  # the last value, W/m2
    owed: Array | float = 0.0  # J/m2
    elapsed: float = 0.0  # since the last value, s
    term: float = 0.0  # the time over which the debt is paid, s

    def after_step(self, step: float, mean_flux: Array) -> "Ledger":
        return replace(self, owed=self.owed + step * mean_flux, elapsed=self.elapsed + step)

    def averaged(self) -> "Ledger":
        """With `written` as the mean since the last value."""
        return Ledger(np.asarray(self.owed) / self.elapsed)

    def settled(self, flux: Array) -> "Ledger":
        """With `written` as the value to write now, when the solver's own is `flux`."""
        before = flux if self.written is None else self.written
        owed = self.owed - self.elapsed * (before + flux) / 2
        # The term shrinks slowly, or a short step would pay a long one's debt with a spike.
        term = max(self.elapsed, self.term - self.elapsed / 2)
        extra = owed / term
        return Ledger(flux + extra, owed - self.elapsed * extra / 2, 0.0, term)
