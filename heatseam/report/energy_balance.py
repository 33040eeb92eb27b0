"""The sections that say how far to trust the result: the energy balance and the error budget."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from heatseam.report.charts import NEUTRAL, Chart, Line, colour
from heatseam.report.markup import Html, figures, number, remark, table, tag
from heatseam.report.run import Run

NEGLIGIBLE = 1e-9  # of the turnover


def energy(run: Run) -> Iterator[Html]:
    balances = {name: x for name, x in run.summary.get("energy", {}).items() if name != "unit"}
    domains = {name: entry for name, entry in balances.items() if "stored" in entry}
    if not domains or not (run.steady or run.marched):
        return
    kilo = run.units.physical and max(entry["turnover"] or 0 for entry in domains.values()) > 1e4
    factor = 1e-3 if kilo else 1.0
    unit = "k" * kilo + run.summary["heat-flow-unit"].replace("W", "W" if run.steady else "J")
    sheets = []
    for name, entry in domains.items():
        terms = {"Stored": entry["stored"], "Generated": entry["generated"]}
        terms |= {f"Out through {side}": heat for side, heat in entry["lost"].items()}
        least = NEGLIGIBLE * (entry["turnover"] or 0)
        rows = [(k, number(factor * x, 5)) for k, x in terms.items() if x and abs(x) > least]
        rows.append(("Imbalance, relative", number(entry["relative-imbalance"], 2)))
        sheet = table([f"The {name}", run.units.label("Heat", unit)], rows)
        sheets.append(tag("figure", sheet, class_="half"))
    yield figures(*sheets)
    text = "What is generated must leave through the boundaries"
    text += "." if run.steady else ", or be stored; the sums run from the start."
    if interface := balances.get("interface"):
        share = number(interface["relative-imbalance"], 2)
        text += f" Across the interface, the two sides differ by {share} of the heat turned over."
    yield remark(text)


def error_budget(run: Run) -> Iterator[Html]:
    goal = run.summary.get("goal", {})
    if not goal.get("parts"):
        return
    unit, parts = goal.get("unit", ""), goal["parts"]
    value, error = (
        run.units.after(number(goal[k], n), unit) for k, n in (("value", 7), ("estimated-error", 3))
    )
    text = f"The goal is {value}. Its estimated error, exact minus computed, is {error}"
    if tolerance := goal.get("tolerance"):
        met = goal.get("met", abs(goal["estimated-error"] or 0) <= tolerance)
        text += f": {'within' if met else 'outside'} the tolerance of {number(tolerance, 2)}"
    yield tag("p", f"{text}.")
    largest = max(abs(part or 0) for part in parts.values()) or 1.0
    rows = [
        (
            name,
            number(part, 3),
            tag("div", class_="bar", style=f"width:{abs(part or 0) / largest:.1%}"),
        )
        for name, part in parts.items()
    ]
    yield table(["Source of error", run.units.label("Part", unit), "Size"], rows)
    if isinstance(cycles := goal.get("cycles"), list) and len(cycles) > 1:
        yield from _cycles(run, cycles, unit)


def _cycles(run: Run, cycles: Sequence[Mapping[str, Any]], unit: str) -> Iterator[Html]:
    counts = [cycle.get("unknowns", 0) for cycle in cycles]
    sizes = [sum(count.values()) if isinstance(count, Mapping) else count for count in counts]
    numbers = [cycle.get("cycle", place) for place, cycle in enumerate(cycles, 1)]
    errors = np.array([cycle["estimated-error"] for cycle in cycles], float)
    lines = [Line("estimate", np.array(sizes, float), np.abs(errors), NEUTRAL, "dashed")]
    for place, name in enumerate(cycles[-1].get("parts", ())):
        part = np.array([cycle["parts"].get(name) for cycle in cycles], float)
        part[np.abs(part) < 1e-4 * np.abs(errors).min()] = np.nan
        if np.isfinite(part).any():
            lines.append(Line(name, lines[0].x, np.abs(part), colour(place), "stepped"))
    chart = Chart("Refinement", "Unknowns", run.units.label("Size of error", unit), lines, log=True)
    rows = [
        (n, size, number(cycle["value"], 8), number(cycle["estimated-error"], 2))
        for n, size, cycle in zip(numbers, sizes, cycles, strict=True)
    ]
    listing = table(["Cycle", "Unknowns", "Value", "Estimated error"], rows)
    yield figures(chart.html(), tag("figure", listing, class_="half"))
