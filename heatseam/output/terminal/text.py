"""What a person reads in the terminal before and after a run."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from heatseam.case import Case
from heatseam.case.memory.budget import memory_text
from heatseam.case.rules.reporting import shown_units
from heatseam.output.cooling.quench import extreme, quenched_solids
from heatseam.output.layout import Layout, read_json
from heatseam.output.units import FREEZING, Units
from heatseam.regime.assessment import warnings_of
from heatseam.regime.wording import regime_rows

NEGLIGIBLE_FLOW = 1e-9  # of a domain's largest: an insulated boundary is not listed
CONTROLS: dict[str | None, str] = {
    "all": "; the steps follow all unknowns",
    "heat": "; the steps follow the heat that the solid feels",
}


def findings_text(case: Case, findings: Mapping[str, Any]) -> str:
    """`findings` are those of `running.plan.findings_of`."""
    span = "steady" if case.time.steady else f"0 to {case.time.end:g} s"
    rows = [("time", span + CONTROLS.get(case.time_control, ""))]
    for name in case.participants:
        domain = findings[name]
        size = f"{domain['cells']} cells, size {domain['volume']:.6g}"
        rows.append((name, f"{size}; boundaries {', '.join(domain['boundaries'])}"))
    rows += [("memory", memory_text(findings["memory"]))] if "memory" in findings else []
    rows += [(name, f"the program {program.command}") for name, program in case.programs.items()]
    rows += [(f"{name} as", text) for name, text in findings.get("exchanges", {}).items()]
    rows += [(f"probe {name}", f"in the {side}") for name, side in findings["probes"].items()]
    rows += regime_rows(findings.get("regime", {}), shown_units(case) != "none")
    rows += _predicted(findings["coupling"]) if "coupling" in findings else []
    return _page(f"{case.title}: the case is valid", rows, findings.get("warnings", []))


def closing_text(summary: Mapping[str, Any], folder: Path) -> str:
    """Of a run that is done."""
    units, report = Units.of(summary), Layout(folder).report
    reached = "steady state" if summary["steady"] else units.after(f"t = {summary['time']:g}", "s")
    heading = f"{summary['title']}: {reached} reached in {summary['wall-seconds']:.1f} s"
    rows = [*_temperatures(summary), *_quench(summary), *_goal_and_stress(summary), *_heat(summary)]
    rows += regime_rows(summary.get("regime", {}), units.physical)
    rows += [*_work(summary), ("results", str(folder))]
    rows += [("report", str(report))] if report.exists() else []
    return _page(heading, rows, summary["warnings"])


def early_warnings(layout: Layout) -> list[str]:
    """Those known before the run, which may be long, or fail for their very cause."""
    summary = read_json(layout.summary)
    warnings = [*summary["warnings"], *warnings_of(summary["regime"])]
    return [_harmless(f"warning: {text}") for text in warnings]


def _page(heading: str, rows: list[tuple[str, str]], warnings: list[str]) -> str:
    width = max(len(label) for label, _ in rows)
    lines = [heading, *(f"  {label:{width}}  {text}" for label, text in rows)]
    return _harmless("\n".join(lines + [f"warning: {warning}" for warning in warnings]))


def _harmless(text: str) -> str:
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)  # a title must not steer the terminal


def _temperatures(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    sides = [side for side in summary["participants"] if side != "fluid"] or ["fluid"]
    values = {f"{side} mean": summary[f"{side}-mean-temperature"] for side in sides}
    values |= {f"probe {name}": value for name, value in summary["probes"].items()}
    for label, kelvin in values.items():
        yield label, _temperature(kelvin, Units.of(summary))


def _temperature(kelvin: float, units: Units) -> str:
    if not units.physical:
        return f"{kelvin:.6g}"
    return f"{kelvin:.2f} K" + (f" ({kelvin - FREEZING:.2f} C)" if units.zero else "")


def _predicted(coupling: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    def shown(rate: float) -> str:
        return f"{rate:.2g}" if rate < 1e9 else "unbounded"

    side, best = coupling["dirichlet"], coupling["recommended-dirichlet"]
    verdict = "should take the temperature, and does"
    if best != side:
        verdict = f"takes the temperature, but the {best} would converge faster"
    yield "coupling", f"the {side} {verdict}"
    steps = " to ".join(f"{step:.3g}" for step in coupling["steps"] if step)
    when = f"with steps of {steps} s" if steps else "in the steady state"
    yield "predicted rate", f"{shown(coupling['predicted-rate'])} per sweep {when}"
    for name, rates in coupling["rates"].items():
        both = f"{shown(rates['plain'])} plain, {shown(rates['robin'])} with the Robin term"
        yield f"  if the {name} takes it", both


def _goal_and_stress(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    units = Units.of(summary)
    if goal := summary.get("goal"):
        unit, parts = goal["unit"], goal["parts"]
        yield "goal", units.after(f"{goal['quantity']}: {goal['value']:.8g}", unit)
        error = units.after(f"{goal['estimated-error']:+.2e}", unit)
        met = f", within the tolerance of {goal['tolerance']:g}" if goal.get("met") else ""
        yield "estimated error", f"{error} (exact - computed){met}"
        yield "largest part", max(parts, key=lambda name: abs(parts[name]))
    if stress := summary.get("stress"):
        peak = stress["max-von-mises"] / (1e6 if units.physical else 1)
        yield "von Mises stress", units.after(f"at most {peak:.5g}", "MPa")


def _quench(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    quench, zero = summary.get("quench", {}), Units.of(summary).zero
    if not (solids := quenched_solids(quench)):
        return
    if (slowest := extreme(quench, "cooling-time", "max")) is not None:
        levels = f"{quench['upper'] - zero:g} to {quench['lower'] - zero:g} {'C' if zero else 'K'}"
        whole = all(solid["cooling-time"]["everywhere"] for solid in solids.values())
        rest = " at the slowest point" if whole else " so far; some points have not passed"
        yield levels, f"{slowest:.4g} s{rest}"
    rate = extreme(quench, "peak-cooling-rate", "min")
    yield "peak cooling rate", f"{rate:.4g} K/s at the slowest point"
    if "martensite-start" in quench:
        least, most = (extreme(quench, "martensite", which) for which in ("min", "max"))
        yield "martensite", f"{least:.1%} to {most:.1%}, if nothing else forms first"


def _heat(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, flows in summary["heat-flow"].items():
        least = NEGLIGIBLE_FLOW * max(map(abs, flows.values()), default=0.0)
        listed = [f"{side} {flow:.5g}" for side, flow in flows.items() if abs(flow) > least]
        text = Units.of(summary).after(", ".join(listed) or "0", summary["heat-flow-unit"])
        yield f"heat out of {name}", text
    if duties := [f"{k} {x['heat-duty']:.5g}" for k, x in summary.get("streams", {}).items()]:
        yield "heat duty", Units.of(summary).after(", ".join(duties), summary["heat-flow-unit"])
    balances = {name: entry for name, entry in summary["energy"].items() if name != "unit"}
    shares = [f"{name} {entry['relative-imbalance']:.1e}" for name, entry in balances.items()]
    yield "energy imbalance", ", ".join(shares)


def _work(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    if not summary["steady"]:
        control = CONTROLS.get(summary.get("time-control"), "")
        yield "steps", f"{summary['steps']}, and {summary['rejected-steps']} rejected{control}"
    yield "stage solves", ", ".join(f"{name} {n}" for name, n in summary["stage-solves"].items())
    if (coupling := summary.get("coupling")) and coupling.get("kind") == "window":
        yield "coupling", f"{summary['coupler']}; in the windows of {coupling['config']}"
    elif coupling:
        yield "coupling", f"{summary['coupler']}; the {coupling['dirichlet']} takes the temperature"
