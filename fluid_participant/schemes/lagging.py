"""Parts of a residual held still while its Jacobian is sampled, to keep that Jacobian sparse."""

from collections.abc import Callable
from typing import Any, TypeVar

from adapters.arrays import Array
from fluid_participant.schemes.gradients import Gradient

Value = TypeVar("Value")


class Lag:
    """Holds, at its first value, each part that reaches further than `reach` faces from a cell.

    Without a reach it holds nothing, and the residual is exact.
    """

    def __init__(self, reach: int | None = None) -> None:
        self._reach = reach
        self._held: dict[str, Any] = {}
        self.holds_wide = reach == 1

    def far(self, name: str, evaluate: Callable[[], Value]) -> Value:
        """A part that may depend on any cell."""
        if self._reach is None:
            return evaluate()
        if name not in self._held:
            self._held[name] = evaluate()
        return self._held[name]

    def wide(self, name: str, evaluate: Callable[[], Value]) -> Value:
        """A part that reaches the neighbours' neighbours."""
        return self.far(name, evaluate) if self.holds_wide else evaluate()

    def gradient(self, name: str, operator: Gradient, values: Array) -> Array:
        """A wide stencil reaches too far, so that of its faces stands in for changes."""
        if self._reach is None:
            return operator(values)
        if self._reach == 1:
            return self._anchored(name, operator, values)[0]
        return self.near_gradient(name, operator, values)

    def near_gradient(self, name: str, operator: Gradient, values: Array) -> Array:
        """One that follows the face neighbours at any reach: for a cell's own sources only."""
        first, anchor = self._anchored(name, operator, values)
        return first + operator.across_faces(values - anchor)

    def _anchored(self, name: str, operator: Gradient, values: Array) -> tuple[Array, Array]:
        return self.far(name, lambda: (operator(values), values.copy()))
