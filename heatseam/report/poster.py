"""The chief temperature picture and the curves as one PNG, for a document or a slide."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from adapters.errors import InputError
from heatseam.report.axes import Scale
from heatseam.report.curves import marked_levels, temperature_lines
from heatseam.report.field_plots.pictures import HEAT, View
from heatseam.report.field_plots.raster import LEVELS, palette, png
from heatseam.report.fields import main_views
from heatseam.report.fields_in_space import cut_view
from heatseam.report.run import Run

INK, DPI = "#1c232e", 110
STYLE: dict[Any, Any] = {"font.size": 9, "text.parse_math": False, "axes.edgecolor": "#8b95a3"}


def save_poster(run: Run, path: Path) -> None:
    if not run.scene.domains:
        raise InputError(f"{run.results.folder} holds no fields to draw. Name a finished run.")
    time = run.telling_time
    view = cut_view(run, run.scene, time) if run.space else main_views(run, time)[-1]
    outsides = [run.view_of(scene) for scene in run.space.outsides] if run.space else []
    aspect = view.size[0] / view.size[1]
    with rc_context(STYLE):
        if outsides:
            figure, field = _beside_the_part(run, outsides[: 1 if run.marched else 2], aspect, time)
        elif not run.marched:
            size = (9, 7.2 / aspect + 1.3) if aspect > 2 else (3.6 * aspect + 2.6, 4.6)
            figure = Figure(size, DPI, layout="compressed")
            field = figure.subplots()
        else:
            tall = 7.2 / aspect
            figure = Figure((9, tall + 4.2 if aspect > 2 else 4.4), DPI, layout="constrained")
            if aspect > 2:
                parts = figure.subfigures(2, height_ratios=[tall + 0.9, 3.0])
            else:
                parts = figure.subfigures(1, 2, width_ratios=[min(3.2 * aspect + 1.6, 5), 4.6])
            field, curves = (part.subplots() for part in np.ravel(np.array(parts)))
            _curves(curves, run)
        _field(field, run, view, time)
        title = textwrap.fill(run.summary.get("title", ""), int(10 * figure.get_figwidth()))
        figure.suptitle(title, fontweight="bold")
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    try:
        path.write_bytes(_small_png(np.asarray(canvas.buffer_rgba())))
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Name another.") from error


def _beside_the_part(
    run: Run, outsides: list[View], aspect: float, time: float
) -> tuple[Figure, Axes]:
    """The part from outside and any curves; and the axes for a cut, below them if it is wide."""
    if aspect > 2:
        figure = Figure((9, 7.2 / aspect + 4.5), DPI, layout="constrained")
        rows = figure.subfigures(2, height_ratios=[3.3, 7.2 / aspect + 0.9])
        above, rest = np.ravel(np.array(rows))
        first, second = np.ravel(np.array(above.subfigures(1, 2)))
    else:
        figure = Figure((13.5 if run.marched else 9, 4), DPI, layout="constrained")
        first, rest, *more = np.ravel(np.array(figure.subfigures(1, 2 + run.marched)))
        second = more[0] if more else None
    _field(first.subplots(), run, outsides[0], time)
    if second and run.marched:
        _curves(second.subplots(), run)
    elif second:
        _field(second.subplots(), run, outsides[-1], time)
    return figure, rest.subplots()


def _small_png(pixels: np.ndarray) -> bytes:
    """In the 256 commonest colours, which takes less than half the size."""
    packed, places, counts = np.unique(
        pixels.view(np.uint32).ravel(), return_inverse=True, return_counts=True
    )
    colours = packed.view(np.uint8).reshape(-1, 4)
    kept = colours[np.argsort(-counts)[:256]]
    nearest = np.abs(colours[:, None].astype(np.int16) - kept).sum(axis=-1).argmin(axis=1)
    return png(nearest.astype(np.uint8)[places].reshape(pixels.shape[:2]), kept)


def _field(axes: Axes, run: Run, view: View, time: float) -> None:
    values = view.scene.values("temperature", time) - run.units.zero
    scale, colours, factor = Scale.over(values), palette(HEAT), view.length[0]
    (left, bottom), (right, top) = factor * view.window
    image = colours[view.raster.levels(scale.shares(values))]
    axes.imshow(image, extent=(left, right, bottom, top), aspect="auto", interpolation="nearest")
    axes.set_box_aspect(view.size[1] / view.size[0])
    axes.autoscale(False)
    if view.size[0] < view.size[1] / 2:  # too narrow for several long labels
        axes.locator_params(axis="x", nbins=2)
    axes.set(xlabel=view.axis_labels[0], ylabel=view.axis_labels[1])
    note = f"; {view.distortion.rstrip('.')}" if view.distortion else ""
    axes.set_title(f"{run.when(time).capitalize()}{run.where(view.scene)}{note}", fontsize=9)
    if view.scene.spatial:
        axes.set_axis_off()
    for domain in view.scene.only(fluid=False).domains:
        ends = factor * domain.surface.points[domain.surface.outline, :2]
        axes.add_collection(LineCollection(list(ends), colors=INK, linewidths=0.8))
    before = np.full(2, np.inf)
    for name, at in view.visible_probes().items():
        x, y = factor * np.array(at)
        axes.plot(x, y, "o", markersize=4, color="white", markeredgecolor=INK, clip_on=False)
        crowded = (np.abs(at - before) < 0.07 * np.ptp(view.window, axis=0)).all()
        offset, before = 6 if crowded or y < bottom + 0.2 * (top - bottom) else -12, np.array(at)
        halo = [withStroke(linewidth=2.2, foreground="white")]
        axes.annotate(
            name,
            (x, y),
            (0, offset),
            textcoords="offset points",
            ha="center",
            fontsize=8,
            path_effects=halo,
        )
    bar = ScalarMappable(Normalize(scale.low, scale.high), ListedColormap(colours[:LEVELS] / 255))
    width = 0.06 * view.size[1] / view.size[0]
    beside = axes.inset_axes((1 + 0.7 * width, 0, width, 1))
    axes.figure.colorbar(bar, cax=beside, label=run.temperature_label)


def _curves(axes: Axes, run: Run) -> None:
    styles = {"dashed": "--", "dots": "o"}
    lines = temperature_lines(run)
    drawn = [
        axes.plot(x.x, x.y, styles.get(x.style, "-"), color=x.colour, fillstyle="none", ms=3)[0]
        for x in lines
    ]
    low, high = axes.get_ylim()
    for level in marked_levels(run).values():
        if low < level < high:
            axes.axhline(level, color="#8b95a3", linestyle=":", linewidth=0.9)
    axes.set(xlabel=run.time_label, ylabel=run.temperature_label, xlim=run.results.time[[0, -1]])
    axes.grid(color="#e4e8ed")
    axes.legend(drawn, [line.name for line in lines], frameon=False, ncols=1 + len(lines) // 6)
