"""How far each probe lies from the curve that was measured there."""

from typing import Any

import numpy as np

from heatseam.output.results import Results


def deviations(results: Results) -> dict[str, dict[str, Any]]:
    """Computed minus measured, K, at the times of the readings within the run."""
    found: dict[str, dict[str, Any]] = {}
    for name, curve in results.measured.items():
        if name not in results.probes:
            continue
        within = (results.time[0] <= curve["time"]) & (curve["time"] <= results.time[-1])
        found[name] = {"readings": int(within.sum())}
        if within.any():
            miss = results.probe_at(name, curve["time"][within])[0] - curve["temperature"][within]
            found[name] |= {
                "rms": np.sqrt(np.mean(miss**2)),
                "largest": miss[np.abs(miss).argmax()],
            }
    return found
