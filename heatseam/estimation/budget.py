"""Both participants' errors side by side: the estimate, each mesh's tolerance, and what to cut."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from adapters.arrays import Array, Mask
from heatseam.estimation.estimate import ErrorParts

OWN_PARTS = ("momentum", "continuity", "fluid-energy", "solid", "elastic", "transfer")
DOUBT = 0.1  # of the cells' errors without their signs: what the estimate itself may be off by
FIRST_SAFETY, MAX_SAFETY = 2.0, 3.0  # at a crack, the estimate finds half the error
SINGULAR_SAFETY = 20.0  # both of these, for a heat flow whose adjoint jumps at a vertex
BULK = 0.7  # of a mesh's indicators lie in the cells that are cut


@dataclass(frozen=True)
class ErrorTotals:
    """What one participant tells the other of its `ErrorParts`."""

    unknowns: float
    value: float  # of the goal; 0 in the domain that does not hold it
    singular: bool
    gross: float  # the sum of the cells' errors without their signs
    iteration: float
    flux_projection: float
    temperature_projection: float
    parts: Mapping[str, float]

    @classmethod
    def of(
        cls, share: ErrorParts, unknowns: int, value: float, singular: bool = False
    ) -> "ErrorTotals":
        gross = float(sum(np.abs(errors).sum() for errors in share.cells.values()))
        halves = share.iteration, share.flux_projection, share.temperature_projection
        parts = {name: float(errors.sum()) for name, errors in share.cells.items()}
        return cls(unknowns, value, singular, gross, *halves, parts)

    def packed(self) -> Array:
        parts = [(OWN_PARTS.index(name), error) for name, error in self.parts.items()]
        return np.concatenate([astuple(self)[:-1], np.ravel(parts)])

    @classmethod
    def unpacked(cls, packed: Array) -> "ErrorTotals":
        unknowns, value, singular, gross, iteration, flux, temperature, *rest = packed.tolist()
        parts = {OWN_PARTS[round(i)]: error for i, error in zip(rest[::2], rest[1::2], strict=True)}
        return cls(
            round(unknowns), value, singular > 0.5, gross, iteration, flux, temperature, parts
        )


@dataclass(frozen=True)
class ErrorBudget:
    totals: Mapping[str, ErrorTotals]  # by participant, the fluid first
    tolerance: float | None
    needed_safety: float | None = None  # unknown before the first refinement

    @property
    def singular(self) -> bool:
        return any(own.singular for own in self.totals.values())

    @property
    def safety(self) -> float:
        first, most = (SINGULAR_SAFETY,) * 2 if self.singular else (FIRST_SAFETY, MAX_SAFETY)
        return min(self.needed_safety or first, most)

    @property
    def value(self) -> float:
        return self._sum("value")

    @property
    def parts(self) -> dict[str, float]:
        parts = {name: x for own in self.totals.values() for name, x in own.parts.items()}
        if len(self.totals) > 1:
            transfer = parts.pop("transfer")
            projection = self._sum("flux_projection") + self._sum("temperature_projection")
            parts |= {"iteration": self.iteration, "projection": projection, "transfer": transfer}
        return parts

    @property
    def estimate(self) -> float:
        return sum(self.parts.values())

    @property
    def iteration(self) -> float:
        return self._sum("iteration")

    @property
    def bound(self) -> float:
        """What must fall below the tolerance. Errors that cancel by chance do not lower it."""
        return abs(self.iteration) + sum(map(self._bound_of, self.totals))

    @property
    def met(self) -> bool:
        return self.tolerance is not None and self.bound <= self.tolerance

    def following(self, before: "ErrorBudget") -> "ErrorBudget":
        """With the safety that the last refinement showed to be needed.

        A sharp estimate leaves value + estimate unchanged. At a singular corner it falls short by
        a fixed share, which is the drift of that sum over the fall of the estimate.
        """
        drift = abs(self.value + self.estimate - before.value - before.estimate)
        old, new = (replace(budget, needed_safety=1.0).bound for budget in (before, self))
        fall = max(old - new, old / 4)
        return replace(self, needed_safety=1 + drift / fall if fall else 1.0)

    def allowance(self, name: str) -> float:
        """A mesh's share of the tolerance goes by its unknowns (section 5.4 of the paper)."""
        assert self.tolerance is not None
        rest = max(self.tolerance - abs(self.iteration), 0.0)
        return rest * self.totals[name].unknowns / self._sum("unknowns")

    def marked(self, name: str, share: ErrorParts) -> Mask:
        """The largest of the cells whose error is above their even part of the allowance."""
        indicators = np.sum([np.abs(errors) for errors in share.cells.values()], axis=0)
        indicators = indicators + self._projection_of(name) * share.roughness
        if self._bound_of(name) <= self.allowance(name):
            return np.zeros(len(indicators), dtype=bool)
        falling = np.sort(indicators)[::-1]
        least = falling[np.searchsorted(np.cumsum(falling), BULK * falling.sum())]
        even = self.allowance(name) / self.safety / len(indicators)
        return indicators >= max(least * (1 - 1e-6), even)  # the slack keeps mirror images alike

    def row(self, cycle: int) -> dict[str, Any]:
        row: dict[str, Any] = {"cycle": cycle}
        row["unknowns"] = {name: round(own.unknowns) for name, own in self.totals.items()}
        if self.tolerance is not None:
            row["tolerance"] = {name: self.allowance(name) for name in self.totals}
        row |= {"value": self.value, "estimated-error": self.estimate}
        return row | {"bound": self.bound, "parts": self.parts}

    def _bound_of(self, name: str) -> float:
        own = self.totals[name]
        parts = max(sum(map(abs, own.parts.values())), DOUBT * own.gross)
        return self.safety * (parts + self._projection_of(name))

    def _projection_of(self, name: str) -> float:
        """Projecting is the fault of the mesh that receives the data."""
        follows = "transfer" in self.totals[name].parts
        return abs(self._sum("temperature_projection" if follows else "flux_projection"))

    def _sum(self, entry: str) -> float:
        return float(sum(getattr(own, entry) for own in self.totals.values()))
