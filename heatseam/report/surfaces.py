"""Temperature, heat flux and film coefficient along the interface, or a lone domain's walls."""

from collections.abc import Iterator, Mapping

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.report import walls
from heatseam.report.charts import Chart, Line, colour
from heatseam.report.field_plots.pictures import length_unit
from heatseam.report.markup import Html, figures, remark, short
from heatseam.report.run import Run

Columns = Mapping[str, Array]
MOST_POINTS = 1500  # that are put in order along a curved boundary
MOST_BOUNDARIES = 8
PEAKED = 6  # times the median, as at a leading edge: the axis is then logarithmic


def along_the_surface(run: Run) -> Iterator[Html]:
    if run.space:
        yield from walls.pictures(run)
        side, tables, x_label, start = walls.profiles(run)
        places = {name: (np.arange(len(x["place"])), x["place"]) for name, x in tables.items()}
    else:
        side, tables = _tables(run)
        x_label, places, start = _abscissae(run, tables) if tables else ("", {}, "")
    if tables:
        yield from _charts(run, side, tables, x_label, places, start)


def _charts(
    run: Run,
    side: str,
    tables: Mapping[str, Columns],
    x_label: str,
    places: Mapping[str, tuple[Indices, Array]],
    start: str,
) -> Iterator[Html]:
    units = run.units

    def chart(title: str, label: str, column: str, factor: float = 1.0, zero: float = 0.0) -> Html:
        lines = [
            Line(name, x, factor * tables[name][column][order] - zero, colour(i + 1))
            for i, (name, (order, x)) in enumerate(places.items())
        ]
        if column == "temperature":
            return Chart(title, x_label, label, lines).html()
        values = np.concatenate([line.y for line in lines])
        peaked = values.min() > 0 and values.max() > PEAKED * np.median(values)
        return Chart(title, x_label, label, lines, log=peaked, from_zero=True).html()

    turned = side == "fluid"
    kilo = units.physical and max(np.abs(t["heat-flux"]).max() for t in tables.values()) > 1e4
    factor = (-1 if turned else 1) * (1e-3 if kilo else 1)
    label = units.label("Heat flux", "kW/m²" if kilo else "W/m²")
    charts = [
        chart(f"Heat flux {'into' if turned else 'out of'} the {side}", label, "heat-flux", factor)
    ]
    if all("radiative-flux" in table for table in tables.values()):
        charts.append(chart("Of that, radiated", label, "radiative-flux", factor))
    notes = [] if run.steady else [f"At t = {run.seconds(run.summary['time'])}."]
    if any(np.isfinite(table.get("film-coefficient", np.nan)).any() for table in tables.values()):
        charts.append(
            chart("Film coefficient", units.label("Coefficient", "W/(m² K)"), "film-coefficient")
        )
        notes.append(
            "The film coefficient is the flux over the difference between the wall's temperature "
            f"and {run.reference}."
        )
    charts.append(
        chart("Surface temperature", run.temperature_label, "temperature", zero=units.zero)
    )
    yield figures(*charts)
    if notes or start:
        yield remark(" ".join([*notes, start]).strip())


def chained(points: Array) -> Indices:
    """An order that follows the curve through these points. It grows at the nearer end."""
    left = np.ones(len(points), dtype=bool)
    left[0], ends = False, ([0], [0])
    gaps = np.tile(np.linalg.norm(points - points[0], axis=1), (2, 1))
    for _ in range(len(points) - 1):
        end, nearest = divmod(int(np.where(left, gaps, np.inf).argmin()), len(points))
        ends[end].append(nearest)
        left[nearest], gaps[end] = False, np.linalg.norm(points - points[nearest], axis=1)
    order = np.array(ends[0][:0:-1] + ends[1])
    steps = np.linalg.norm(points[order] - points[np.roll(order, 1)], axis=1)
    if steps[0] <= 1.5 * steps[1:].max(initial=0):  # a closed loop begins at its left
        return np.roll(order, -points[order, 0].argmin())
    return order if points[order[0]].sum() <= points[order[-1]].sum() else order[::-1]


def _tables(run: Run) -> tuple[str, dict[str, Columns]]:
    """The fluid's side knows the film coefficient."""
    surfaces = run.summary.get("surfaces", {})
    side = "fluid" if "fluid" in surfaces else next(iter(surfaces), "")
    if not side:
        return side, {}
    shared = [n for n in run.summary.get("interfaces", {}).get(side, ()) if n in surfaces[side]]
    tables = {name: run.results.surface(side, name) for name in shared or surfaces[side]}
    tables = {name: table for name, table in tables.items() if len(table["x"])}
    sizes = {name: np.abs(table["heat-flux"]).max() for name, table in tables.items()}
    kept = [name for name in tables if shared or sizes[name] > 1e-6 * max(sizes.values())]
    return side, {name: tables[name] for name in kept[:MOST_BOUNDARIES]}


def _abscissae(
    run: Run, tables: Mapping[str, Columns]
) -> tuple[str, dict[str, tuple[Indices, Array]], str]:
    """The axis's label, each boundary's order and positions, and where they count from."""
    points = {name: np.column_stack([table["x"], table["y"]]) for name, table in tables.items()}
    factor, unit = length_unit(max(np.abs(at).max() for at in points.values()), run.units)
    for axis, letter in enumerate("xy"):
        if all(np.ptp(at[:, 1 - axis]) <= 1e-9 * np.ptp(at[:, axis]) for at in points.values()):
            along = {name: factor * at[:, axis] for name, at in points.items()}
            places = {name: (np.argsort(x), np.sort(x)) for name, x in along.items()}
            return run.units.label(letter, unit), places, ""
    places, starts = {}, []
    for name, at in points.items():
        every = len(at) // MOST_POINTS + 1
        order = every * chained(at[::every])
        steps = np.linalg.norm(np.diff(at[order], axis=0), axis=1)
        places[name] = order, factor * np.r_[0, np.cumsum(steps)]
        x, y = (short(float(f"{factor * value:.3g}")) for value in at[order[0]].round(12))
        starts.append(f"{run.units.after(f'({x}, {y})', unit)} on {name}")
    label = run.units.label("Distance along the boundary", unit)
    return label, places, f"Distance counts from {'; '.join(starts)}."
