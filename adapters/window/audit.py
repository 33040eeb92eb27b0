"""Whether the coupling converged: preCICE accepts a window at its iteration limit regardless."""

import logging

import numpy as np

from adapters.arrays import Array
from adapters.errors import RunError
from adapters.window.ports import Ports

HOPELESS = 1e-2  # a relative change of the temperature that no result survives

log = logging.getLogger(__name__)


def relative_change(before: Array, after: Array) -> float:
    return float(np.sqrt(np.mean(((after - before) / (np.abs(after) + 1)) ** 2)))


class Audit:
    """Follows the interface temperature that each iteration of a window ends with."""

    def __init__(self, ports: Ports, tolerance: float) -> None:
        self.ports, self.tolerance = ports, tolerance
        self.residual = 0.0  # K, root mean square
        self.changes: list[float] = []  # relative, within this window
        self._previous: Array | None = None
        self._unconverged: list[float] = []

    def begin_window(self) -> None:
        self.residual, self.changes, self._previous = 0.0, [], None

    def see(self, temperature: Array) -> None:
        if self._previous is not None:
            self.residual = float(np.sqrt(np.mean((temperature - self._previous) ** 2)))
            self.changes.append(relative_change(self._previous, temperature))
        self._previous = temperature

    @property
    def cut_short(self) -> bool:
        """Whether the window ended at the iteration limit, with its temperature still moving."""
        at_limit = len(self.changes) + 1 == self.ports.scheme.max_iterations
        return at_limit and bool(self.changes) and self.changes[-1] > self.tolerance

    def end_window(self, time: float) -> None:
        if not self.cut_short:
            return
        self._unconverged.append(self.residual)
        if self.changes[-1] > min(HOPELESS, max(self.changes[:2])):
            raise self.failure(f"in the window that ends at t = {time:.6g} s")

    def end_run(self) -> None:
        if self._unconverged:
            log.warning(
                "%d windows ended at <max-iterations> with the interface temperature still "
                "changing by up to %.3g K. Raise that limit in %s, or improve the acceleration.",
                len(self._unconverged),
                max(self._unconverged),
                self.ports.config.path,
            )

    def failure(self, when: str) -> RunError:
        return RunError(
            f"The coupling did not converge {when}: the last iteration of the "
            f"{self.ports.scheme.kind} scheme still changed the "
            f"interface temperature by {self.residual:.3g} K. In {self.ports.config.path}, allow "
            "more iterations, use IQN-ILS or a smaller relaxation, or let the poorer conductor "
            "read the temperature. Check also the sign of the heat flux (flip-normal)."
        )
