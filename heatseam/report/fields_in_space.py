"""Temperatures and flow in three dimensions: the part from outside, and cuts through everything."""

from collections.abc import Iterator

import numpy as np

from heatseam.report.field_plots.pictures import BOTH_DOMAINS, COOL, HEAT, View
from heatseam.report.field_plots.scene import Scene
from heatseam.report.markup import Html, figures, remark
from heatseam.report.run import Run


def cut_view(run: Run, cut: Scene, time: float) -> View:
    assert run.space is not None
    if not cut.only(fluid=True).domains:
        return run.view_of(cut)
    window = run.space.window(cut, time)
    return View(cut, window, run.units, run.positions, BOTH_DOMAINS, compact=True)


def temperatures(run: Run, time: float, others: list[float]) -> Iterator[Html]:
    """The `others` are times at which fewer pictures are shown."""
    assert run.space is not None

    def pictures(views: list[View], what: str, moment: float) -> list[Html]:
        values = [view.scene.values("temperature", moment) - run.units.zero for view in views]
        title = what if run.steady else f"{what} {run.when(moment)}"
        return run.pictures(views, title, run.temperature_label, values, HEAT) if views else []

    outsides = [run.view_of(scene) for scene in run.space.outsides]
    cuts = [cut_view(run, scene, time) for scene in run.space.cuts]
    solids = "Both solids" if len(outsides and outsides[0].scene.domains) > 1 else "The solid"
    if not run.flows:
        shown = (
            pictures([*outsides, *cuts][:: 1 if t == time else 2], solids, t)
            for t in sorted([time, *others])
        )
        yield figures(*(picture for some in shown for picture in some))
        return
    inside = [run.view_of(own) for x in cuts[:2] if (own := x.scene.only(fluid=False)).domains]
    if outsides:
        yield figures(*pictures(outsides + inside, solids, time))
    whole = []
    if cuts[0].window is not run.scene.box:
        whole = [View(run.scene, run.scene.box, run.units, {}, BOTH_DOMAINS, compact=True)]
    warm = pictures(whole + cuts, "Temperature", time)
    pairs = zip(warm[len(whole) :], _speeds(run, cuts, time), strict=True)
    if whole:
        yield figures(warm[0])
        yield remark("The cuts below show the part and its wake more closely.")
    yield from (figures(*pair) for pair in pairs)
    yield remark(
        "Streamlines follow the part of the velocity that lies in a cut. The colour is the whole "
        "speed."
    )
    if others:
        yield figures(*(x for moment in others for x in pictures(cuts[:1], "Temperature", moment)))


def _speeds(run: Run, cuts: list[View], time: float) -> Iterator[Html]:
    speeds = [view.scene.values("velocity", time) for view in cuts]
    scale, label = run.speed_scale(np.concatenate(speeds)), run.units.label("Speed", "m/s")
    for view, speed in zip(cuts, speeds, strict=True):
        title = "Flow" if run.steady else f"Flow {run.when(time)}"
        lines = view.streamlines(time) if np.isfinite(speed).any() else []
        yield view.html(title + run.where(view.scene), label, speed, COOL, scale, "", lines)
