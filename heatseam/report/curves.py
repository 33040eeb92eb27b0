"""The sections that show histories: temperatures, and the steps and sweeps that found them."""

from collections.abc import Iterator

import numpy as np

from adapters.arrays import Array
from heatseam.output.cooling.interpolation import between
from heatseam.report.charts import NEUTRAL, Chart, Line, colour
from heatseam.report.markup import FULL, Html, figures, number, remark, short, table
from heatseam.report.run import Run

SAMPLES = 300  # at least, along a curve
FIRST_INSTANT = 1e-3  # of the run
NEGLIGIBLE_FLOW = 1e-6  # of the largest


def temperature_lines(run: Run) -> list[Line]:
    """Probes, what was measured at them, and the means, in the units shown."""
    results, zero = run.results, run.units.zero
    at, measured, lines = _fine(results.time), results.measured, []
    for place, (name, values) in enumerate(results.probes.items()):
        lines.append(Line(name, at, between(results.time, values, at)[0] - zero, colour(place)))
        if name in measured:
            time, temperature = measured[name]["time"], measured[name]["temperature"] - zero
            within = (at[0] <= time) & (time <= at[-1])
            label = f"{name}, measured"
            lines.append(Line(label, time[within], temperature[within], colour(place), "dots"))
    for place, name in enumerate(run.means):
        if (mean := results.history.get(f"{name}-mean-temperature")) is not None:
            values, shade = between(results.time, mean, at)[0] - zero, colour(-place)
            lines.append(
                Line(f"mean of the {name}", at, values, shade if place else NEUTRAL, "dashed")
            )
    return lines


def marked_levels(run: Run) -> dict[str, float]:
    shown = {key: run.quench[key] - run.units.zero for key in ("upper", "lower") if run.quench}
    levels = {f"{short(level)} {run.units.degree}": level for level in shown.values()}
    if start := run.quench.get("martensite-start"):
        levels["martensite start"] = start - run.units.zero
    return levels


def histories(run: Run) -> Iterator[Html]:
    if not run.marched or not (lines := temperature_lines(run)):
        return
    labels = run.time_label, run.temperature_label
    yield Chart("Temperature over time", *labels, lines, levels=marked_levels(run)).html(FULL)
    if rows := [_deviation(run, *entry) for entry in run.summary.get("measured", {}).items()]:
        heads = [run.units.label(text, "K") for text in ("Root mean square", "Largest")]
        yield table(["Computed minus measured", "Readings within the run", *heads], rows)
    yield figures(*(chart.html() for chart in (*_rates(run), *_flows(run))))


def work(run: Run) -> Iterator[Html]:
    summary, history = run.summary, run.results.history
    if run.marched:
        time, steps = run.results.time[1:], history["step"][1:]
        log = steps.max() > 30 * steps.min()
        line, label = Line("", time, steps, style="stepped"), run.units.label("Step", "s")
        charts = [Chart("Step size", run.time_label, label, [line], log=log, from_zero=True)]
        if "sweeps" in history:
            line = Line("", time, history["sweeps"][1:], colour(0), "stepped")
            charts.append(
                Chart("Coupling sweeps", run.time_label, "Per step", [line], from_zero=True)
            )
        elif history["error"].any():
            line = Line("", time, history["error"][1:], colour(0), "stepped")
            label = "Share of the tolerance"
            charts.append(
                Chart("Estimated error per step", run.time_label, label, [line], from_zero=True)
            )
        yield figures(*(chart.html() for chart in charts))
    if solves := summary.get("stage-solves"):
        cells = {"Coupler": summary.get("coupler", "none")}
        if not run.steady:
            cells |= {"Steps": summary["steps"], "Rejected": summary["rejected-steps"]}
        if "sweeps" in history:
            cells["Sweeps"] = f"{np.nansum(history['sweeps']):.0f}"
        cells |= {f"Solves, {name}": count for name, count in solves.items()}
        cells["Wall time"] = f"{number(summary.get('wall-seconds'), 2)} s"
        cells["Processor time"] = f"{number(summary.get('cpu-seconds'), 2)} s"
        yield table(list(cells), [list(cells.values())])
        if not run.steady:
            yield remark("The tolerance bounds the error of each step, not that of the mesh.")


def _fine(time: Array) -> Array:
    """The steps' ends, and enough times between them for a smooth line."""
    parts = -(-SAMPLES // (len(time) - 1))
    return np.interp(np.arange(parts * (len(time) - 1) + 1) / parts, np.arange(len(time)), time)


def _deviation(run: Run, name: str, found: dict[str, float]) -> list[object]:
    return [name, found.get("readings", 0), *(number(found.get(k), 3) for k in ("rms", "largest"))]


def _rates(run: Run) -> Iterator[Chart]:
    results, lines = run.results, []
    for place, name in enumerate(results.probes):
        if peak := run.quench.get("probes", {}).get(name, {}).get("peak-cooling-rate"):
            values, rates = results.probe_at(name, _fine(results.time))
            rates[np.abs(rates) > 1.001 * peak] = np.nan  # a jump's ringing, or fast heating
            lines.append(Line(name, values - run.units.zero, rates, colour(place)))
    if lines:
        yield Chart("Cooling rate", run.temperature_label, "Rate (K/s)", lines, from_zero=True)


def _flows(run: Run) -> Iterator[Chart]:
    """Without the first instant: an initial state need not know its fluxes, and a jump has none."""
    later = run.results.time > FIRST_INSTANT * run.results.time[-1]
    for name in run.means:
        prefix, history = f"heat-flow.{name}.", run.results.history
        flows = {
            k.removeprefix(prefix): x[later] for k, x in history.items() if k.startswith(prefix)
        }
        sizes = {side: np.fmax.reduce(np.abs(flow)) for side, flow in flows.items()}
        sides = [side for side in flows if sizes[side] > NEGLIGIBLE_FLOW * max(sizes.values())]
        time = run.results.time[later]
        if lines := [Line(side, time, flows[side], colour(i + 1)) for i, side in enumerate(sides)]:
            kilo = run.units.physical and max(sizes.values()) > 1e4
            lines = [Line(x.name, x.x, x.y / 1000, x.colour) for x in lines] if kilo else lines
            label = run.units.label(
                "Heat flow", ("k" if kilo else "") + run.summary["heat-flow-unit"]
            )
            yield Chart(f"Heat out of the {name}", run.time_label, label, lines, from_zero=True)
