"""The head of the report: how the run ended, its chief figures, and reasons to doubt them."""

from collections.abc import Iterator

import numpy as np

from heatseam.output.cooling.quench import extreme, quenched_solids
from heatseam.regime.wording import regime_rows
from heatseam.report.field_plots.pictures import length_unit
from heatseam.report.markup import (
    Html,
    Tile,
    column_table,
    number,
    percent,
    short,
    table,
    tag,
    tiles,
)
from heatseam.report.run import Run

TIME_CONTROLS = {
    "all": "The steps held every unknown to the tolerance (time control: all).",
    "heat": "The steps followed the solid and the interface only (time control: heat), so the "
    "flow's own transients may be unresolved.",
}


def verdict(run: Run) -> Iterator[Html]:
    summary = run.summary
    steps = summary.get("steps", 0)
    if summary.get("status") == "done":
        reached = "the steady state"
        if not run.steady:
            reached = (
                f"t = {run.seconds(summary.get('time', 0))} in {steps} step{'s' * (steps != 1)}"
            )
        doubts = "" if summary.get("warnings") else ", without warnings"
        lines = [tag("p", f"The run reached {reached}{doubts}.")]
        if not run.steady and (control := TIME_CONTROLS.get(summary.get("time-control", ""))):
            lines.append(tag("p", control))
        yield _notice("done", "Finished", *lines)
    else:
        failed = summary.get("status") == "failed"
        cause = summary.get("cause", "It is still under way, or all its processes were killed.")
        lines = [tag("p", cause)]
        if run.marched and summary.get("end"):
            reached, end = run.seconds(run.results.time[-1]), run.seconds(summary["end"])
            lines.append(tag("p", f"What follows is the run up to t = {reached} of {end}."))
        yield _notice("failed", "The run failed" if failed else "The run has not ended", *lines)


def figures_first(run: Run) -> Iterator[Html]:
    chief = [*_goal(run), *_temperatures(run), *_quench(run)]
    chief += _heat(run) if len(chief) < 4 else []
    if chief:
        yield tiles(chief)
    if run.summary.get("probes"):
        yield _probes(run)


def warnings(run: Run) -> Iterator[Html]:
    if listed := run.summary.get("warnings"):
        heading = "Warning" if len(listed) == 1 else f"{len(listed)} warnings"
        yield _notice("warning", heading, tag("ul", *(tag("li", text) for text in listed)))


def regime(run: Run) -> Iterator[Html]:
    if rows := regime_rows(run.summary.get("regime", {}), run.units.physical):
        yield tag("div", table(["Quantity", "Value"], rows), class_="prose")


def _notice(kind: str, heading: str, *content: Html) -> Html:
    return tag("div", tag("b", heading), *content, class_=f"notice {kind}")


def _goal(run: Run) -> Iterator[Tile]:
    if (goal := run.summary.get("goal")) and "value" in goal:
        unit, name = goal.get("unit", ""), goal.get("quantity", "")
        value = run.units.after(number(goal["value"], 6), unit)
        error = run.units.after(number(goal.get("estimated-error"), 2), unit)
        yield f"Goal: {name}" if name else "Goal", value, f"estimated error {error}"
    if (stress := run.summary.get("stress", {}).get("max-von-mises")) is not None:
        value = f"{number(stress / 1e6)} MPa" if run.units.physical else number(stress)
        yield "Von Mises stress", value, "the largest"


def _temperatures(run: Run) -> Iterator[Tile]:
    summary = run.summary
    for name in run.means:
        key, start = f"{name}-mean-temperature", "over the volume"
        if run.marched and key in run.results.history:
            start = f"from {run.temperature(run.results.history[key][0])} at the start"
        yield f"Mean of the {name}", run.temperature(summary[key]), start
        if len(run.means) == 1 and f"{name}-max-temperature" in summary:
            high, low = (
                run.temperature(summary[f"{name}-{k}-temperature"]) for k in ("max", "min")
            )
            yield "Hottest point", high, f"the coldest is at {low}"


def _quench(run: Run) -> Iterator[Tile]:
    if not (quench := run.quench):
        return
    solids = quenched_solids(quench)
    if (slowest := extreme(quench, "cooling-time", "max")) is not None:
        whole = all(solid["cooling-time"]["everywhere"] for solid in solids.values())
        where = (
            "at the slowest point" if whole else "the longest so far; some points have not passed"
        )
        yield f"From {run.cooling_range}", f"{number(slowest, 3)} s", where
    rate = extreme(quench, "peak-cooling-rate", "min")
    yield "Peak cooling rate", f"{number(rate, 3)} K/s", "at the slowest point"
    for name, solid in solids.items():
        if fraction := solid.get("martensite"):
            where = f" in {name}" if len(solids) > 1 else ""
            yield f"Martensite{where}", percent(fraction["mean"]), "mean, at most"


def _heat(run: Run) -> Iterator[Tile]:
    flows = run.summary.get("heat-flow", {})
    if duties := {name: x["heat-duty"] for name, x in run.summary.get("streams", {}).items()}:
        name = max(duties, key=lambda stream: abs(duties[stream]))
        value = run.units.after(number(abs(duties[name])), run.summary["heat-flow-unit"])
        yield "Heat duty", value, f"{'taken up' if duties[name] > 0 else 'given off'} by {name}"
        return
    for name in run.means[-1:]:
        shared = run.summary.get("interfaces", {}).get(name, [])
        own = {key: flow for key, flow in flows.get(name, {}).items() if flow}
        sides = [key for key in own if key in shared] or sorted(own, key=own.__getitem__)[-1:]
        if sides:
            flow = sum(own[side] for side in sides)
            value = run.units.after(number(abs(flow)), run.summary["heat-flow-unit"])
            way = "out of" if flow > 0 else "into"
            yield f"Heat {way} the {name}", value, f"through {', '.join(sides)}"


def _probes(run: Run) -> Html:
    final, units = run.summary["probes"], run.units
    largest = max((float(np.abs(at).max()) for at in run.positions.values()), default=0.0)
    factor, length = length_unit(largest, units)
    heading = "Temperature" if run.steady else f"At t = {run.seconds(run.summary.get('time', 0))}"
    names = [name for name in run.positions if name in final] or list(final)
    places = [", ".join(short(factor * x) for x in run.positions.get(name, ())) for name in names]
    columns = {
        "Probe": names,
        units.label("Position", length): places,
        units.label(heading, units.degree): [run.temperature(final[n], False) for n in names],
    }
    if run.quench:
        found = [run.quench["probes"].get(name, {}) for name in names]
        times = [number(probe.get("cooling-time"), 3) for probe in found]
        rates = [number(probe.get("peak-cooling-rate"), 3) for probe in found]
        peaks = [run.temperature(probe.get("peak-cooling-temperature"), False) for probe in found]
        columns |= {f"{run.cooling_range} (s)": times, "Peak cooling rate (K/s)": rates}
        columns[f"reached at ({units.degree})"] = peaks
        columns["Martensite"] = [percent(probe.get("martensite")) for probe in found]
    return column_table(columns)
