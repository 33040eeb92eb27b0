"""Line charts as inline SVG."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from adapters.arrays import Array
from heatseam.report.axes import LEFT, Axes, Scale
from heatseam.report.markup import FULL, HALF, Html, figure, tag

COLOURS = ("#c2410c", "#1d64b0", "#15803d", "#7e3fb2", "#b08900", "#0e8a94", "#c0267a", "#6b4a2b")
NEUTRAL = "#3b4452"
RIGHT = 14  # px
BUCKETS = 400  # a longer line keeps the extremes of so many stretches
MOST_DOTS = 150


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    x: Array
    y: Array
    colour: str = COLOURS[1]
    style: Literal["solid", "dashed", "dots", "stepped"] = "solid"  # stepped: a dot at each point


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    lines: Sequence[Line]
    note: str = ""
    log: bool = False  # of the vertical axis
    from_zero: bool = False
    levels: Mapping[str, float] = field(default_factory=dict)  # marked if the lines reach them

    def html(self, width: int = HALF) -> Html:
        x = np.concatenate([line.x for line in self.lines])
        y = np.concatenate([*(line.y for line in self.lines), [0.0] * self.from_zero])
        scales = Scale.over(x, margin=0.005), Scale.over(y, self.log, 0.05)
        axes = Axes(*scales, width - LEFT - RIGHT, 280 if width == FULL else 180)
        content = [*axes.drawn(self.x_label, self.y_label, grid=True), *self._levels(axes)]
        content += [mark for line in self.lines for mark in _marks(line, axes)]
        keys = [_key(line) for line in self.lines if line.name]
        drawing = axes.svg(self.title, RIGHT, *content)
        legend = tag("div", *keys, class_="legend")
        return figure(self.title, drawing, legend, note=self.note, width=width)

    def _levels(self, axes: Axes) -> Iterator[Html]:
        for name, level in self.levels.items():
            if axes.y.low < level < axes.y.high:
                y = float(axes.place(axes.x.low, level)[1])
                yield tag("path", d=f"M0 {y:.1f}H{axes.width}", class_="level")
                yield tag("text", name, x=axes.width - 4, y=y - 4, text_anchor="end", class_="halo")


def colour(place: int) -> str:
    return COLOURS[place % len(COLOURS)]


def _marks(line: Line, axes: Axes) -> Iterator[Html]:
    known = np.isfinite(line.x) & np.isfinite(line.y) & ((line.y > 0) | (not axes.y.log))
    x, y = axes.place(line.x[known], line.y[known])
    if line.style != "dots" and len(x):
        kept = _extremes(y)
        numbers = tuple(np.column_stack([x[kept], y[kept]]).ravel().tolist())
        path = Html("M" + " ".join(["%.1f,%.1f"] * len(kept)) % numbers)
        yield tag("path", d=path, stroke=line.colour, class_=f"line {line.style}")
    if line.style == "dots" or (line.style == "stepped" and len(x) <= MOST_DOTS) or len(x) == 1:
        every = len(x) // MOST_DOTS + 1
        for a, b in zip(x[::every].tolist(), y[::every].tolist(), strict=True):
            fill = "white" if line.style == "dots" else line.colour
            yield tag(
                "circle",
                cx=a,
                cy=b,
                r=2.6 if fill == "white" else 1.6,
                stroke=line.colour,
                fill=fill,
            )


def _extremes(values: Array) -> np.ndarray:
    """The places to keep of a long line, so that no peak is lost."""
    if len(values) <= 2 * BUCKETS:
        return np.arange(len(values))
    size = -(-len(values) // BUCKETS)
    rows = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = size * np.arange(len(rows))
    return np.unique([0, len(values) - 1, *(starts + rows.argmin(1)), *(starts + rows.argmax(1))])


def _key(line: Line) -> Html:
    return tag("span", tag("i", class_=line.style, style=f"color:{line.colour}"), line.name)
