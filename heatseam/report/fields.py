"""The sections that show fields: temperature, the quench's figures, and stress."""

from collections.abc import Iterator

import numpy as np

from heatseam.output.cooling.quench import quenched_solids
from heatseam.report.axes import Scale
from heatseam.report.field_plots.pictures import COOL, HEAT, VIOLET, View
from heatseam.report.field_plots.scene import Scene
from heatseam.report.markup import Html, figures, number, remark, short
from heatseam.report.run import Run

MOST_REQUESTED = 6  # pictures
WIDE_RANGE = 20  # a ratio beyond which a colour bar is logarithmic
BOTH_DOMAINS = 3.6  # the ratio of the sides of a stretched picture that holds a fluid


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
    scene = run.scene
    if not scene.domains:
        return
    time, solid = run.telling_time, scene.only(fluid=False)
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
        pictures.append(views[-1].html(title, label, speed, COOL, note=note, streamlines=lines))
    yield figures(*pictures)
    if scene.spatial:
        yield remark("The outer surface, with y up, x to the right and z to the left.")
    for name in run.summary.get("programs", ()):
        yield remark(f"The side '{name}' is another program, whose fields are not shown.")
    if len(run.summary.get("requested-times", ())) > MOST_REQUESTED:
        yield remark("These are some of the requested times; the ParaView series has all.")


def quench(run: Run) -> Iterator[Html]:
    names = quenched_solids(run.quench)
    solid = Scene([d for d in run.scene.domains if d.name in names], run.scene.mirrored)
    if not solid.domains or not solid.times[-1]:
        return
    view, time, pictures = run.view_of(solid), solid.times[-1], []
    durations = solid.values("cooling-time", time)
    if np.isfinite(durations).any():
        note = "Hatched: not passed yet." if np.isnan(durations).any() else ""
        title = f"Cooling time from {run.cooling_range}"
        pictures.append(view.html(title, "Time (s)", durations, VIOLET, note=note))
    rates = solid.values("peak-cooling-rate", time)
    usual = np.minimum(rates, WIDE_RANGE**2 * np.median(rates[rates > 0])) if rates.any() else rates
    scale = Scale.over(usual, log=bool(0 < WIDE_RANGE * usual.min() < usual.max()))
    note = "The darkest colour also stands for higher rates." if usual.max() < rates.max() else ""
    pictures.append(view.html("Peak cooling rate", "Rate (K/s)", rates, COOL, scale, note))
    if solid.has("martensite"):
        fraction = 100 * solid.values("martensite", time)
        scale = Scale.over(fraction) if np.nanmax(fraction) > 0 else Scale(0, 100)
        pictures.append(
            view.html(f"Martensite {run.when(time)}", "Fraction (%)", fraction, VIOLET, scale)
        )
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
    solid = run.scene.only(fluid=False)
    if not solid.domains or not solid.has("stress-von-mises"):
        return
    view, time, units = run.view_of(solid), solid.times[-1], run.units
    mega = 1e6 if units.physical else 1.0
    values = solid.values("stress-von-mises", time) / mega
    title = f"Von Mises stress {run.when(time)}"
    pictures = [view.html(title, units.label("Stress", "MPa"), values, VIOLET)]
    if solid.has("displacement"):
        values = solid.values("displacement", time) * mega
        note = f"At most {units.after(number(np.nanmax(values), 3), 'µm')}."
        label = units.label("Length", "µm")
        pictures.append(view.html("Displacement", label, values, COOL, note=note))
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
