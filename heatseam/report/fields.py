"""The sections that show fields: temperature, the quench's figures, and stress."""

from collections.abc import Iterator

import numpy as np

from heatseam.output.cooling.quench import quenched_solids
from heatseam.report import fields_in_space
from heatseam.report.axes import Scale
from heatseam.report.field_plots.pictures import BOTH_DOMAINS, COOL, HEAT, VIOLET, View
from heatseam.report.markup import Html, figures, number, remark, short
from heatseam.report.run import Run

MOST_REQUESTED = 6  # pictures
WIDE_RANGE = 20  # a ratio beyond which a colour bar is logarithmic


def main_views(run: Run, time: float, compact: bool = False) -> list[View]:
    """All of the scene, and a close-up where that shows too little."""
    scene, near = run.scene, run.scene.close_up(time)
    if not scene.only(fluid=True).domains:
        return [View(scene, scene.box, run.units, run.positions, compact=compact)]
    if near is None:
        return [View(scene, scene.box, run.units, run.positions, BOTH_DOMAINS, compact)]
    return [
        View(scene, scene.box, run.units, {}, compact=True),
        View(scene, near, run.units, run.positions, BOTH_DOMAINS, compact=True),
    ]


def temperatures(run: Run) -> Iterator[Html]:
    if not run.scene.domains:
        return
    time = run.telling_time
    if run.space:
        yield from fields_in_space.temperatures(run, time, _other_times(run, time, not run.flows))
    else:
        yield _in_plane(run, time)
    for name in run.summary.get("programs", ()):
        yield remark(f"The side '{name}' is another program, whose fields are not shown.")
    if len(run.summary.get("requested-times", ())) > MOST_REQUESTED:
        yield remark("These are some of the requested times; the ParaView series has all.")


def _in_plane(run: Run, time: float) -> Html:
    scene, solid = run.scene, run.scene.only(fluid=False)
    alone = len(solid.domains) == len(scene.domains)
    others = _other_times(run, time, alone)
    views = main_views(run, time, compact=bool(others))
    whole = "The solid" if alone else "Fluid and solid" if solid.domains else "The fluid"
    titles = [whole if len(solid.domains) < 2 else "Both solids", "Close-up"]
    shown = [(view, title, time) for view, title in zip(views, titles, strict=False)]
    shown += [(*shown[-1][:2], other) for other in others]
    if alone:
        shown.sort(key=lambda picture: picture[2])
    elif solid.domains:
        shown.append((run.view_of(solid), "The solid alone", time))
    pictures = []
    for view, title, moment in shown:
        values = view.scene.values("temperature", moment) - run.units.zero
        pictures.append(
            view.html(f"{title} {run.when(moment)}", run.temperature_label, values, HEAT)
        )
    if not alone:
        speed, label = scene.values("velocity", time), run.units.label("Speed", "m/s")
        lines = views[-1].streamlines(time)
        title, note = f"Flow {run.when(time)}", "Streamlines." if lines else ""
        scale = run.speed_scale(speed)
        pictures.append(views[-1].html(title, label, speed, COOL, scale, note, lines))
    return figures(*pictures)


def quench(run: Run) -> Iterator[Html]:
    views = run.views_of(quenched_solids(run.quench))
    if not views or not (time := views[0].scene.times[-1]):
        return
    pictures = []
    each = [view.scene.values("cooling-time", time) for view in views]
    if np.isfinite(durations := np.concatenate(each)).any():
        note = "Hatched: not passed yet." if np.isnan(durations).any() else ""
        title = f"Cooling time from {run.cooling_range}"
        pictures += run.pictures(views, title, "Time (s)", each, VIOLET, note=note)
    rates = np.concatenate(each := [v.scene.values("peak-cooling-rate", time) for v in views])
    usual = np.minimum(rates, WIDE_RANGE**2 * np.median(rates[rates > 0])) if rates.any() else rates
    scale = Scale.over(usual, log=bool(0 < WIDE_RANGE * usual.min() < usual.max()))
    note = "The darkest colour also stands for higher rates." if usual.max() < rates.max() else ""
    pictures += run.pictures(views, "Peak cooling rate", "Rate (K/s)", each, COOL, scale, note)
    if views[0].scene.has("martensite"):
        fraction = np.concatenate(each := [100 * v.scene.values("martensite", time) for v in views])
        scale = Scale.over(fraction) if np.nanmax(fraction) > 0 else Scale(0, 100)
        title = f"Martensite {run.when(time)}"
        pictures += run.pictures(views, title, "Fraction (%)", each, VIOLET, scale)
    yield figures(*pictures)
    if not np.isfinite(durations).any():
        yield remark(f"No point has cooled all the way from {run.cooling_range}.")
    yield remark(
        "Where cooling sets in suddenly, the rate at the surface is highest in the first instant. "
        "In the outermost cells it then depends on the mesh and on the first step."
    )
    if start := run.quench.get("martensite-start"):
        given = f"Ms = {run.temperature(start)} and rate = {short(run.quench['martensite-rate'])}/K"
        yield remark(f"{run.quench['assumption']} Here {given}.")


def stress(run: Run) -> Iterator[Html]:
    views = run.views_of([x for x in run.summary.get("participants", ()) if x != "fluid"])
    if not views or not (solid := views[0].scene).has("stress-von-mises"):
        return
    time, units = solid.times[-1], run.units
    mega = 1e6 if units.physical else 1.0
    each = [view.scene.values("stress-von-mises", time) / mega for view in views]
    title = f"Von Mises stress {run.when(time)}"
    pictures = run.pictures(views, title, units.label("Stress", "MPa"), each, VIOLET)
    if solid.has("displacement"):
        each = [view.scene.values("displacement", time) * mega for view in views]
        note = f"At most {units.after(number(max(map(np.nanmax, each)), 3), 'µm')}."
        label = units.label("Length", "µm")
        pictures += run.pictures(views, "Displacement", label, each, COOL, note=note)
    yield figures(*pictures)


def _other_times(run: Run, time: float, alone: bool) -> list[float]:
    """Those requested, and the end. A solid alone also shows an earlier, uneven moment."""
    times = run.scene.times
    asked = [t for t in run.summary.get("requested-times", ()) if t <= times[-1] * (1 + 1e-9)]
    asked = asked[:: -(-len(asked) // MOST_REQUESTED) or 1]
    chosen = {min(times, key=lambda written: abs(written - t)) for t in asked}
    if alone and not chosen and len(times) > 2:
        middle = min(times[1:], key=lambda written: abs(written - times[-1] / 2))
        chosen = {min(run.most_uneven_time, middle)}
    return sorted((chosen | {times[-1]}) - {time})
