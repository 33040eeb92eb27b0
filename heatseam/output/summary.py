"""summary.json and history.csv, put together from what the participants left."""

import time
from collections.abc import Mapping
from typing import Any

from heatseam.case import Case
from heatseam.case.rules.reporting import output_keys
from heatseam.output.energy import interface_balance
from heatseam.output.history import join_histories
from heatseam.output.layout import FORMAT, Layout, read_json, write_json
from heatseam.output.series import write_tables
from heatseam.regime.assessment import assess, warnings_of

DOUBTFUL_IMBALANCE = 0.01
OWN_KEYS = ("cause", "bad-input", "from-partner", "cpu-seconds", "warnings", "monitor")


def merged(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    """Nested mappings united; the second wins where both have a value."""
    result = dict(first)
    for key, value in second.items():
        nested = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if nested else value
    return result


def describe(case: Case, layout: Layout) -> dict[str, Any]:
    """Copy the measured curves into the folder, and return entries for the summary."""
    entries: dict[str, Any] = {
        "geometry": case.keys.geometry,
        "end": case.time.end,
        "requested-times": case.output.times,
        "probe-positions": case.probes,
    }
    sides = {name: case.keys_of(name) for name in case.participants}
    entries["interfaces"] = {name: keys.interfaces for name, keys in sides.items() if keys}
    if not case.time.steady and (curves := output_keys(case.keys).measured):
        tables = {name: {"time": c.knots, "temperature": c.values} for name, c in curves.items()}
        files = write_tables(layout, layout.measured, "probe", tables)
        entries["measured"] = {name: {"file": file} for name, file in files.items()}
    return entries


def open_summary(layout: Layout, heading: Mapping[str, Any]) -> None:
    """Until `close_summary`, the folder says that its run has not ended."""
    write_json(
        layout.summary, {"format": FORMAT, "status": "running", **heading, "started": time.time()}
    )


def close_summary(
    layout: Layout,
    participants: list[str],
    cause: str | None,
    cpu_seconds: float,
    case: Case | None,
) -> dict[str, Any]:
    """Write both files. `cause` is one that the participants cannot know."""
    summary = read_json(layout.summary)
    parts = {name: read_json(layout.part(name)) for name in participants}
    cause = cause or _cause(parts, layout)
    summary["status"] = "failed" if cause else "done"
    if cause:
        summary["cause"] = cause
    for part in parts.values():
        summary = merged(summary, {key: x for key, x in part.items() if key not in OWN_KEYS})

    energy = summary.setdefault("energy", {})
    energy.pop("unit", None)
    if len(sides := {name: energy[name] for name in participants if name in energy}) == 2:
        energy["interface"] = interface_balance(sides)
    windows = summary.get("coupling", {}).get("kind") == "window"
    warnings = [text for part in (summary, *parts.values()) for text in part.get("warnings", [])]
    if case and not cause:
        summary["regime"] = assess(case, {name: x.get("monitor", {}) for name, x in parts.items()})
    warnings += warnings_of(summary.get("regime", {}))
    summary["warnings"] = list(
        dict.fromkeys(warnings + ([] if cause else _doubts(energy, windows)))
    )
    energy["unit"] = "W" if summary.get("steady") else "J"
    summary["wall-seconds"] = time.time() - summary.get("started", time.time())
    summary["cpu-seconds"] = cpu_seconds + sum(p.get("cpu-seconds", 0.0) for p in parts.values())

    if histories := [path for path in map(layout.history, participants) if path.exists()]:
        join_histories(histories, layout.history())
    write_json(layout.summary, summary)
    return summary


def _cause(parts: Mapping[str, Mapping[str, Any]], layout: Layout) -> str | None:
    """A participant's own failure explains more than its partner's echo of it."""
    causes = [
        (part.get("from-partner", False), part["cause"])
        for part in parts.values()
        if "cause" in part
    ]
    causes += [
        (False, f"The {name} participant ended without a word. See {layout.log(name)}.")
        for name, part in parts.items()
        if not part and layout.log(name).exists()
    ]
    if not causes and not all(parts.values()):
        return "One participant never started."
    return min(causes, key=lambda cause: cause[0])[1] if causes else None


def _doubts(energy: Mapping[str, Mapping[str, Any]], windows: bool) -> list[str]:
    culprit, remedy = "Unfinished iteration", "Lower coupling.tolerance"
    if windows:
        culprit, remedy = "The coupling", "Use shorter windows, tighter limits or a better mapping"
    return [
        f"{culprit} left {balance['relative-imbalance']:.1%} of the heat unaccounted "
        f"for at the interface. {remedy} to reduce it."
        if name == "interface"
        else f"The {name}'s energy balance is off by {balance['relative-imbalance']:.1%} of its "
        "heat. Lower time.tolerance, and doubt the result until it closes."
        for name, balance in energy.items()
        if balance["relative-imbalance"] > DOUBTFUL_IMBALANCE
    ]
