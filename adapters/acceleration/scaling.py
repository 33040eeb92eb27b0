"""Weights that bring the blocks of a residual to one magnitude (preCICE's preconditioners)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from adapters.errors import InputError

KINDS = ("constant", "value", "residual", "residual-sum")
NEGLIGIBLE = 1e-14


@dataclass(frozen=True)
class Scaling:
    """What each block is divided by: a given factor, or the norm of its values or residuals."""

    kind: str = "residual-sum"
    factors: tuple[float, ...] = ()  # for "constant", one per block; ones if empty
    freeze_after: int = -1  # problems after which the weights stay; never if not positive
    update_on_threshold: bool = True  # "residual-sum" moves only for a tenfold change

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f'Scaling "{self.kind}" is unknown. Use one of {", ".join(KINDS)}.')
        if 0 in self.factors:
            raise InputError("A scaling factor is zero, but data is divided by it. Use another.")


class BlockWeights:
    """The weights of one scaling, as they develop over iterations and problems."""

    def __init__(self, scaling: Scaling, blocks: Sequence[int]) -> None:
        self._scaling = scaling
        self._blocks = list(blocks)
        self._divisors = np.ones(len(blocks))
        if scaling.kind == "constant" and scaling.factors:
            self._divisors[:] = scaling.factors
        self._shares = np.zeros(len(blocks))  # each block's share of the residual, summed
        self._finished = 0
        self._values_seen = False

    def update(self, values: Array, residual: Array) -> Array:
        """Take in one iteration; return a weight per entry."""
        kind = self._scaling.kind
        if not self._frozen():
            if kind == "residual":
                self._adopt(self._norms(residual))
            elif kind == "residual-sum":
                self._add_shares(self._norms(residual))
            elif kind == "value" and not self._values_seen:
                self._adopt(self._norms(values))
                self._values_seen = True
        return np.repeat(1 / self._divisors, self._blocks)

    def finish(self, values: Array) -> None:
        if self._scaling.kind == "value" and not self._frozen():
            self._adopt(self._norms(values))
            self._values_seen = True
        self._finished += 1
        self._shares[:] = 0

    def _frozen(self) -> bool:
        return 0 < self._scaling.freeze_after <= self._finished

    def _norms(self, vector: Array) -> Array:
        parts = np.split(vector, np.cumsum(self._blocks))[:-1]
        return np.array([np.linalg.norm(part) for part in parts])

    def _adopt(self, divisors: Array) -> None:
        self._divisors = np.where(divisors > NEGLIGIBLE, divisors, self._divisors)

    def _add_shares(self, norms: Array) -> None:
        total = np.linalg.norm(norms)
        if total > NEGLIGIBLE:
            self._shares += norms / total
        active = self._shares > NEGLIGIBLE
        change = self._divisors[active] / self._shares[active]
        tenfold = np.any((change > 10) | (change < 0.1))
        if tenfold or self._finished == 0 or not self._scaling.update_on_threshold:
            self._adopt(self._shares)
