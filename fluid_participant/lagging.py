"""Parts of a residual held still while its Jacobian is sampled, to keep that Jacobian sparse."""

from collections.abc import Callable
from typing import Any, TypeVar

Value = TypeVar("Value")


class Lag:
    """The first evaluation of each part is kept for all later ones, so a new `Lag` holds nothing.

    Parts that depend on the whole domain are always held. Parts that reach past a cell's
    neighbours (gradients, limiters) are held if the Jacobian is to be `compact`.
    """

    def __init__(self, compact: bool = False) -> None:
        self.compact = compact
        self._held: dict[str, Any] = {}

    def whole(self, name: str, evaluate: Callable[[], Value]) -> Value:
        if name not in self._held:
            self._held[name] = evaluate()
        return self._held[name]

    def wide(self, name: str, evaluate: Callable[[], Value]) -> Value:
        return self.whole(name, evaluate) if self.compact else evaluate()
