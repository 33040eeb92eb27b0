"""Some rows of a stage's unknowns, to be solved while the others are held."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.domain import TEMPERATURE
from fluid_participant.equations.flow import Flow
from fluid_participant.equations.residual import Balances


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A stage's balances around some unknowns; a block holds the rows that are not its own."""

    balances: Balances
    unknowns: Array
    flow: Flow | None = None  # needed by the block of the heat alone

    def with_rows(self, rows: slice, values: Array) -> Array:
        first, last, _ = rows.indices(len(self.unknowns))
        return np.concatenate([self.unknowns[:first], values, self.unknowns[last:]])

    @cached_property
    def temperature(self) -> Array:
        """For a flow that is solved alone."""
        return self.balances.equations.domain.extended(self.unknowns[TEMPERATURE])

    @cached_property
    def crossing_time(self) -> float:
        return self.balances.equations.scales.time(self.unknowns, self.balances.data)

    @property
    def held_steady(self) -> bool:
        """The flow is steady, or the steps follow the heat and pass over the flow's own changes."""
        step, problem = self.balances.step, self.balances.equations.domain.problem
        return step == np.inf or (problem.partner is not None and step > self.crossing_time)
