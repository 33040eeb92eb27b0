"""The times at which a formula jumps or kinks, as in `where(t < 30, 1, 0)` or `min(t / 5, 1)`."""

import numpy as np

from adapters.arrays import Array
from heatseam.fields import Field, Variables

SAMPLES, ZOOM, ZOOMS = 8192, 16, 7
STANDS_OUT = 30.0  # times the third differences four samples away
ROUNDING = 1e-12  # of the values
MOST = 200  # a formula that switches more often is left to the error control
PLACES = np.array([[0.0123, 0.0047, 0.0029], [0.31, 0.57, 0.43], [-0.071, -0.019, -0.037]])
TEMPERATURE = 400.0  # K; it and the places are arbitrary, but unlikely to make a factor zero


def switch_times(field: Field, end: float) -> list[float]:
    """Between 0 and `end`. A jump gives the last time before it."""
    times = np.linspace(0, end, SAMPLES + 1)
    values = _values(field, times)
    bends = np.abs(np.diff(values, 3))
    padded = np.pad(bends, 4, mode="reflect")
    around = np.maximum(padded[:-8], padded[8:])
    sharp = np.flatnonzero(bends > STANDS_OUT * around + ROUNDING * np.abs(values).max())
    firsts = sharp[np.diff(sharp, prepend=-3) > 2]
    if len(firsts) > MOST:
        return []
    found = (_located(field, times[i], times[min(i + 4, SAMPLES)]) for i in firsts)
    return [time for time in found if time is not None]


def _located(field: Field, low: float, high: float) -> float | None:
    """None for a bend that is smooth when seen closely: its second differences fall as h^2."""
    sizes = []
    for _ in range(ZOOMS):
        times = np.linspace(low, high, 3 * ZOOM + 1)
        bends = np.diff(_values(field, times), 2)
        bends = np.abs(bends - np.median(bends))
        at = int(bends.argmax())
        low, high = times[max(at - 1, 0)], times[min(at + 3, 3 * ZOOM)]
        sizes.append(bends[at])
    return float(low) if sizes[2] > sizes[0] / ZOOM**3 else None


def _values(field: Field, times: Array) -> Array:
    x, y, z = PLACES.T[..., None]
    given: Variables = {"x": x, "y": y, "z": z, "t": times, "T": TEMPERATURE}
    with np.errstate(all="ignore"):
        values = np.broadcast_to(field.function(given), (len(PLACES), len(times)))
    return np.nan_to_num(values, posinf=0, neginf=0).sum(axis=0)
