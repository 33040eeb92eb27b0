"""The acceleration classes, applied to waveforms."""

from typing import TypeAlias

import numpy as np

from adapters.acceleration import Acceleration, Aitken, Constant, QuasiNewton, Scaling
from adapters.arrays import Array
from adapters.embedded.config import AccelerationConfig, Field
from adapters.embedded.waveform import Waveform
from adapters.errors import RunError

Waveforms: TypeAlias = dict[Field, Waveform]
Grid: TypeAlias = dict[Field, list[float]]  # sample times after the window's start


def _method(config: AccelerationConfig) -> Acceleration:
    if config.kind == "constant":
        return Constant(config.relaxation)
    factors = () if config.kind == "aitken" else config.factors  # as in preCICE
    scaling = Scaling(
        config.preconditioner, factors, config.freeze_after, config.update_on_threshold
    )
    if config.kind == "aitken":
        return Aitken(config.relaxation, scaling=scaling)
    return QuasiNewton(
        config.relaxation,
        max_columns=config.max_columns,
        windows_reused=config.windows_reused,
        filter=config.filter,
        filter_limit=config.filter_limit,
        scaling=scaling,
        enforce_relaxation=config.enforce_relaxation,
    )


def _gather(waveforms: Waveforms, *grids: Grid) -> Array:
    samples = (waveforms[f].at(t) for grid in grids for f, times in grid.items() for t in times)
    return np.concatenate([sample.ravel() for sample in samples])


class Accelerator:
    """The configured data steer; every sample of all `current` waveforms is updated."""

    def __init__(self, config: AccelerationConfig, current: Waveforms) -> None:
        self._config, self._current = config, current
        self._method = _method(config)
        self._fractions: dict[Field, Array] = {}

    def log_entries(self) -> dict[str, int]:
        if not isinstance(self._method, QuasiNewton):
            return {}
        return {
            "QNColumns": self._method.columns,
            "DeletedQNColumns": self._method.deleted_columns,
            "DroppedQNColumns": self._method.dropped_columns,
        }

    def accelerate(self, previous: Waveforms) -> None:
        relaxing = isinstance(self._method, QuasiNewton) and self._method.relaxes_next
        guess, result, blocks = self._problem(previous)
        if not np.isfinite(result).all():
            raise RunError(
                "The coupling data is no longer finite: a solver failed or the iteration "
                "diverged. Check the solvers, or use a smaller relaxation or a stronger filter."
            )
        values, grid = self._method.next(guess, result, blocks)[sum(blocks) :], self._grid()
        if relaxing:  # needs no fixed grid, so the solver's own substeps stay
            grid = self._sample_times()
            pair = _gather(previous, grid), _gather(self._current, grid)
            values = Constant(self._config.relaxation).next(*pair)
        self._scatter(values, grid)

    def finish(self, previous: Waveforms) -> None:
        self._method.finish(*self._problem(previous))

    def _problem(self, previous: Waveforms) -> tuple[Array, Array, list[int]]:
        grid = self._grid()
        first = -1 if self._config.reduced_time_grid else 0
        steering = {field: grid[field][first:] for field in self._config.fields}
        blocks = [len(times) * self._current[f].samples[0].size for f, times in steering.items()]
        return _gather(previous, steering, grid), _gather(self._current, steering, grid), blocks

    def _sample_times(self) -> Grid:
        return {field: waveform.times[1:] for field, waveform in self._current.items()}

    def _grid(self) -> Grid:
        """Quasi-Newton vectors keep their length: the first substeps, scaled to each window."""
        if not isinstance(self._method, QuasiNewton):
            return self._sample_times()
        grid = {}
        for field, waveform in self._current.items():
            start, end = waveform.times[0], waveform.times[-1]
            if field not in self._fractions:
                self._fractions[field] = (np.array(waveform.times[1:-1]) - start) / (end - start)
            grid[field] = [*(start + self._fractions[field] * (end - start)).tolist(), end]
        return grid

    def _scatter(self, values: Array, grid: Grid) -> None:
        offset = 0
        for field, times in grid.items():
            waveform = self._current[field]
            start = waveform.samples[0]
            size = len(times) * start.size
            samples = values[offset : offset + size].reshape(len(times), *start.shape)
            waveform.replace([waveform.times[0], *times], [start, *samples])
            offset += size
