"""What a results folder must know of its case, so that a report needs nothing else."""

from typing import Any

from heatseam.case import Case
from heatseam.case.reporting import output_keys, shown_units
from heatseam.output.layout import Layout
from heatseam.output.series import write_tables
from heatseam.regime.assessment import assess


def describe(case: Case, layout: Layout) -> dict[str, Any]:
    """Copy the measured curves into the folder, and return entries for the summary."""
    entries: dict[str, Any] = {
        "units": shown_units(case),
        "geometry": case.keys.geometry,
        "end": case.time.end,
        "requested-times": case.output.times,
        "probe-positions": case.probes,
        "regime": assess(case),
    }
    sides = {name: case.keys_of(name) for name in case.participants}
    entries["interfaces"] = {name: keys.interfaces for name, keys in sides.items() if keys}
    if case.keys.fluid:
        entries["reference-temperature"] = case.fluid_problem().reference_temperature
    if not case.time.steady and (curves := output_keys(case.keys).measured):
        tables = {name: {"time": c.knots, "temperature": c.values} for name, c in curves.items()}
        files = write_tables(layout, layout.measured, "probe", tables)
        entries["measured"] = {name: {"file": file} for name, file in files.items()}
    return entries
