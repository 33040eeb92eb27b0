"""The second participant's verdict on an iteration."""

import math

import numpy as np

from adapters.embedded.config import Field, Measure, SchemeConfig
from adapters.embedded.tables import Table
from adapters.embedded.waveform import Waveform
from adapters.errors import RunError

ABBREVIATIONS = {
    "absolute": "Abs",
    "absolute-or-relative": "AbsOrRel",
    "relative": "Rel",
    "residual-relative": "Drop",
}


class Convergence:
    """Measures compare the values at the window's end in two iterations, in the two-norm."""

    def __init__(self, scheme: SchemeConfig) -> None:
        self._scheme = scheme
        self._first_change: dict[Field, float] = {}
        names = [
            f"Res{ABBREVIATIONS[m.kind]}({m.field.mesh}:{m.field.data})" for m in scheme.measures
        ]
        self.log = Table(scheme.participants[1], "convergence", ["TimeWindow", "Iteration", *names])

    def ends_window(
        self,
        window: int,
        iteration: int,
        previous: dict[Field, Waveform],
        current: dict[Field, Waveform],
    ) -> bool:
        """Whether the window has converged or, without a strict measure, used its iterations."""
        if iteration == 1:
            self._first_change.clear()
        measures = self._scheme.measures
        results = [self._measure(m, previous[m.field], current[m.field]) for m in measures]
        self.log.add_row([window, iteration, *(residual for _, residual in results)])
        met = [m for m, (converged, _) in zip(measures, results, strict=True) if converged]
        blocking = [m for m in measures if m.strict and m not in met]
        if iteration == self._scheme.max_iterations:
            if blocking:
                raise RunError(
                    f"The strict convergence measure for {blocking[0].field} did not converge in "
                    f"{iteration} iterations of window {window}. Use a stronger acceleration or "
                    "shorter windows, or raise <max-iterations>."
                )
            return True
        if not measures or blocking or iteration < (self._scheme.min_iterations or 1):
            return False
        return len(met) == len(measures) or any(m.suffices for m in met)

    def _measure(self, measure: Measure, old: Waveform, new: Waveform) -> tuple[bool, float]:
        """Whether the measure is met, and the figure for the log."""
        with np.errstate(over="ignore", invalid="ignore"):
            change = float(np.linalg.norm(new.samples[-1] - old.samples[-1]))
            scale = float(np.linalg.norm(new.samples[-1]))
        if not math.isfinite(change + scale):
            raise RunError(
                f"The {measure.field} is no longer finite: a solver failed or the iteration "
                "diverged. Check the solvers, or use a stronger acceleration."
            )
        absolute, relative = measure.absolute_limit or 0.0, measure.relative_limit or 0.0
        if measure.kind == "residual-relative":
            scale = self._first_change.setdefault(measure.field, change)
            converged = change < relative * scale
        else:
            converged = change <= max(absolute, relative * scale)
        if measure.kind == "absolute":
            return converged, change
        if measure.kind == "absolute-or-relative":
            return converged, 0.0  # two figures have no one column; preCICE logs zero too
        return converged, change / scale if scale > 1e-14 else math.inf
