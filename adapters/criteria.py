"""When an iterative linear solve inside the coupling iteration may stop."""

from dataclasses import dataclass
from typing import Literal

CriterionName = Literal["right-hand-side", "residual", "absolute"]
EQUATIONS: dict[CriterionName, str] = {  # in Birken and Monge
    "right-hand-side": "6.2",
    "residual": "6.3",
    "absolute": "6.4",
}


@dataclass(frozen=True)
class Criterion:
    """Only `residual` tightens as the coupling converges, so only it leaves no lasting error."""

    name: CriterionName = "residual"
    tolerance: float = 0.1

    def limit(self, right_hand_side: float, first_residual: float) -> float:
        """The norm of the residual to reach, from those of the load and of the guess's residual."""
        scales = {"right-hand-side": right_hand_side, "residual": first_residual, "absolute": 1.0}
        return self.tolerance * scales[self.name]
