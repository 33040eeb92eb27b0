"""The section with the fluid's pressure drop, film coefficients and bulk temperatures."""

from collections.abc import Iterator, Mapping

from heatseam.report.markup import Html, column_table, number, remark, tiles
from heatseam.report.run import Run

ADIABATIC = 1e-9  # of the largest heat flow through a boundary


def flow_and_heat_transfer(run: Run) -> Iterator[Html]:
    """Results of earlier versions lack these figures, and then have no such section."""
    if "film-coefficient" not in run.summary:
        return
    if (drop := run.summary.get("pressure-drop")) is not None:
        value = run.units.after(number(drop), "Pa")
        yield tiles([("Pressure drop", value, "mean static pressure, from inlets to outlets")])
    yield from _streams(run)
    yield from _openings(run)
    yield from _walls(run)
    if not run.steady:
        yield remark(f"At t = {run.seconds(run.summary['time'])}; history.csv has every step.")


def _streams(run: Run) -> Iterator[Html]:
    if not (streams := run.summary.get("streams")):
        return
    label, own = run.units.label, streams.values()
    yield column_table(
        {
            "Stream": list(streams),
            label("Heat taken up", run.summary["heat-flow-unit"]): [
                number(x["heat-duty"]) for x in own
            ],
            label("Pressure drop", "Pa"): [number(x.get("pressure-drop")) for x in own],
        }
    )


def _openings(run: Run) -> Iterator[Html]:
    if not (bulk := run.summary.get("fluid-bulk-temperature")):
        return
    units, flows = run.units, run.summary["mass-flow"]
    unit = "kg/s" if run.summary["heat-flow-unit"] == "W" else "kg/(s m)"
    temperatures = [run.temperature(value, unit=False) for value in bulk.values()]
    yield column_table(
        {
            "Inlet or outlet": list(bulk),
            units.label("Mass flow out", unit): [number(flows.get(name)) for name in bulk],
            units.label("Bulk temperature", units.degree): temperatures,
        }
    )


def _walls(run: Run) -> Iterator[Html]:
    summary, label = run.summary, run.units.label
    heat: Mapping[str, float] = summary["heat-flow"]["fluid"]
    radiation: Mapping[str, float] = summary.get("radiation", {})
    least = ADIABATIC * max(map(abs, heat.values()))
    passed = {
        name: abs(heat[name]) + abs(radiation.get(name, 0)) for name in summary["film-coefficient"]
    }
    if not (walls := [name for name in passed if passed[name] > least]):
        return
    columns = {"Wall": walls}
    columns[label("Heat into the fluid", summary["heat-flow-unit"])] = [
        number(-heat[name]) for name in walls
    ]
    text = (
        "The mean film coefficient is a wall's heat flow over its area and over the excess of its "
        f"mean temperature above {run.reference}."
    )
    if radiation:
        columns[label("Of that, radiated", summary["heat-flow-unit"])] = [
            number(-radiation[name] if name in radiation else None) for name in walls
        ]
        text += " It leaves out what the wall radiates to the other surfaces."
    headings = {"film-coefficient": "Mean film coefficient"}
    if "bulk-film-coefficient" in summary:
        headings["bulk-film-coefficient"] = "On the bulk temperature"
        text += " Correlations for ducts take the fluid's mean bulk temperature instead."
    for key, heading in headings.items():
        columns[label(heading, "W/(m² K)")] = [number(summary[key].get(name)) for name in walls]
    yield column_table(columns)
    yield remark(text)
