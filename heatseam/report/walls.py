"""Heat transfer on surfaces in space: pictures of it, and its means along the stream."""

from collections.abc import Iterator, Mapping

import numpy as np

from adapters.arrays import Array
from heatseam.report.axes import Scale
from heatseam.report.field_plots.pictures import HEAT, VIOLET, length_unit
from heatseam.report.markup import Html, figures, remark
from heatseam.report.run import Run

Columns = Mapping[str, Array]
QUANTITIES = ("heat-flux", "film-coefficient", "temperature", "radiative-flux")
STATIONS = 40  # at most
TAIL = 0.01  # the share of the points at each end of a colour bar that may lie beyond it


def pictures(run: Run) -> Iterator[Html]:
    assert run.space is not None
    if not (views := [run.view_of(scene) for scene in run.space.wall_scenes]):
        return
    units, drawn = run.units, []
    fields = [
        ("Film coefficient", units.label("Coefficient", "W/(m² K)"), "film-coefficient", 1),
        ("Heat flux into the fluid", units.label("Heat flux", "W/m²"), "heat-flux", -1),
    ]
    for title, label, name, sign in fields:
        each = [sign * view.scene.values(name, 0.0) for view in views]
        if not len(known := each[0][np.isfinite(each[0])]):
            continue
        if name == "heat-flux" and known.sum() < 0:
            title, each, known = "Heat flux out of the fluid", [-x for x in each], -known
        usual, note = np.quantile(known, [TAIL, 1 - TAIL]), ""
        if np.ptp(known) > 1.5 * np.ptp(usual) > 1e-7 * np.abs(usual).max():
            known, note = usual, "Peaks lie beyond the colour bar."
        drawn += run.pictures(views, title, label, each, VIOLET, Scale.over(known), note)
    if not run.space.outsides:
        each = [view.scene.values("temperature", 0.0) - units.zero for view in views]
        own = [wall.values("temperature", 0.0) for wall in run.space.walls]
        if any(np.ptp(x) > 1e-7 * np.abs(x).max() for x in own):
            drawn += run.pictures(views, "Wall temperature", run.temperature_label, each, HEAT)
    yield figures(*drawn)
    names = ", ".join(wall.name for wall in run.space.walls)
    yield remark(f"Shown: {names}. A face is drawn where its wetted side turns to the eye.")


def profiles(run: Run) -> tuple[str, dict[str, Columns], str, str]:
    """The side; each boundary's means at each `place`; the label of these; and a note."""
    assert run.space is not None
    side, tables = _tables(run)
    if not tables:
        return side, {}, "", ""
    centres = np.concatenate([table["centres"] for table in tables.values()])
    extents, stream = np.ptp(centres, axis=0), run.space.stream
    stream = run.space.up if stream is None else stream
    axis = int(extents.argmax() if stream is None else np.abs(stream).argmax())
    axis = axis if extents[axis] > 0.05 * extents.max() else int(extents.argmax())
    factor, unit = length_unit(float(np.abs(centres).max()), run.units)
    means = {name: _means(x, factor * x["centres"][:, axis]) for name, x in tables.items()}
    note = f"The curves are means by area around the surface, at each {'xyz'[axis]}."
    return side, dict(means), run.units.label("xyz"[axis], unit), note


def _tables(run: Run) -> tuple[str, dict[str, Columns]]:
    """The fluid's walls; without them, the interfaces of the first solid."""
    assert run.space is not None
    tables: dict[str, Columns] = {}
    for wall in run.space.walls:
        frame = wall.frame(0.0)
        centres = np.concatenate([frame["Points"][own].mean(axis=1) for _, own in frame.blocks()])
        tables[wall.name] = {
            name: frame[name] for name in ("area", *QUANTITIES) if name in frame
        } | {"centres": centres}
    surfaces = run.summary.get("surfaces", {})
    if tables or not (side := next(iter(surfaces), "")):
        return "fluid", tables
    for name in run.summary.get("interfaces", {}).get(side, ()):
        if name in surfaces[side] and len((table := run.results.surface(side, name))["x"]):
            tables[name] = table | {"centres": np.column_stack([table[x] for x in "xyz"])}
    return side, tables


def _means(table: Columns, places: Array) -> dict[str, Array]:
    """Over rows of faces if they lie in few, or else over equal stretches."""
    shares = (places - places.min()) / (np.ptp(places) or 1.0)
    rows, groups = np.unique(shares.round(7), return_inverse=True)
    if len(rows) > max(len(places) / 4, STATIONS):
        count = min(int(np.sqrt(len(places)) / 2) + 1, STATIONS)
        groups = np.unique(np.minimum(count * shares, count - 1).astype(int), return_inverse=True)[
            1
        ]
    columns = {name: table[name] for name in QUANTITIES if name in table} | {"place": places}
    areas = np.bincount(groups, table["area"])
    return {name: np.bincount(groups, table["area"] * x) / areas for name, x in columns.items()}
