"""Find the intervals of temperature in which a property may hide a peak, a kink or a jump.

No sampling of its values finds a peak of any width, but the parts of its formula give it away:
`exp(-((T - 900) / 0.01)^2)` is flat almost everywhere, while `T - 900` changes sign at the peak.
So the property is evaluated on an array that notes, through numpy's dispatch protocols, on which
side of each sign change, comparison, minimum, maximum and table row every temperature lies.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from adapters.arrays import Array, Mask
from heatseam.fields import Field

ROUNDING = 1e-14  # terms that cancel to this share have no sign


def sample(field: Field, places: Array, time: float, temperature: Array) -> tuple[Array, Mask]:
    """The field's values, and the rows of `temperature` along which its formula switches.

    Row i of `temperature`, shaped (rows, samples), lies at `places[i]`.
    """
    switches = np.zeros(len(temperature), dtype=bool)

    def note(branch: Any) -> None:
        if np.shape(branch) == temperature.shape:
            switches[(branch != branch[:, :1]).any(axis=1)] = True

    points = np.broadcast_to(places[:, None], (*temperature.shape, places.shape[-1]))
    with np.errstate(all="ignore"):
        return field(points, time, _Watched.of(temperature, note)), switches


class _Watched(np.ndarray):
    """An array that passes `note` the branch which each operation on it takes."""

    note: Callable[[Any], None]

    @classmethod
    def of(cls, values: Any, note: Callable[[Any], None]) -> Any:
        if not isinstance(values, np.ndarray):
            return values
        watched = values.view(cls)
        watched.note = note
        return watched

    def __array_finalize__(self, parent: Any) -> None:
        self.note = getattr(parent, "note", lambda branch: None)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if "out" in options:
            options["out"] = _plain(options["out"])
        operands = _plain(inputs)
        result = getattr(ufunc, method)(*operands, **options)
        if ufunc in (np.minimum, np.maximum):
            self.note(result == operands[0])
        elif ufunc in (np.floor, np.ceil) or np.asarray(result).dtype == bool:
            self.note(np.nan_to_num(result))
        elif ufunc in (np.add, np.subtract, np.log, np.log10, np.sin, np.cos):
            # A product changes sign only with one of its factors.
            self.note(result < -ROUNDING * np.abs(operands[0]))
        return self.of(result, self.note)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        if function not in (np.interp, np.clip, np.where):
            return super().__array_function__(function, types, inputs, options)
        operands = _plain(inputs)
        result = function(*operands, **options)
        if function is np.interp:
            # A single row is a kink, which shows in the values. It takes two to hide a peak.
            rows = np.searchsorted(operands[1], operands[0])
            if rows.ndim == 2:
                self.note(np.abs(rows - rows[:, :1]) > 1)
        elif function is np.clip:
            self.note(np.sign(np.nan_to_num(result - operands[0])))
        return self.of(result, self.note)


def _plain(operands: Any) -> tuple[Any, ...]:
    return tuple(np.asarray(x) if isinstance(x, _Watched) else x for x in operands)
