"""A field as a picture with axes, outlines, probes and a colour bar."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adapters.arrays import Array
from heatseam.output.units import Units
from heatseam.report.axes import LEFT, Axes, Scale, upright
from heatseam.report.field_plots.raster import LEVELS, Raster, palette, png
from heatseam.report.field_plots.scene import Scene
from heatseam.report.field_plots.streamlines import Points, streamlines
from heatseam.report.markup import FULL, HALF, THIRD, Html, figure, number, tag

# Each darkens steadily, so that it survives a grey print.
HEAT = "e9f2fa fdeeb3 fdbb57 f2762e cb2f2b 8a1238 45082f"
COOL = "f4fae6 bfe5c0 6cc3bd 2f97bd 2460a5 1c2a6b"
VIOLET = "f6f2f8 d3cbe6 a594cb 8553ab 621f7d 370a45"
RIGHT = 92  # px for the colour bar
SHARPNESS = 1.25  # pixels of the raster to one of the page
THIN = 10.0  # a window that is longer than this over its thickness is stretched
BOTH_DOMAINS = 3.6  # the ratio of the sides of a stretched picture that holds a fluid
MOST_NAMED = 12  # probes
IN_PLANE = 0.01  # of a cut's narrow side: how far from it a probe is still marked
STILL = 2e-3  # of the highest speed: slower flow within a cut has no streamlines
ARROWHEAD = np.array([-5 + 2.5j, 0, -5 - 2.5j])  # px, pointing along the real axis


@dataclass(frozen=True, eq=False)
class View:
    """A window on a scene. `stretched` is the ratio of the sides at which a thin one is shown."""

    scene: Scene
    window: Array
    units: Units
    probes: Mapping[str, Sequence[float]]
    stretched: float = 7.0
    compact: bool = False  # several fit side by side, unless they are wide

    @cached_property
    def size(self) -> tuple[float, float]:
        across, up = np.ptp(self.window, axis=0).tolist()
        aspect = across / up
        if aspect > THIN and not self.scene.spatial:
            aspect = self.stretched
        elif aspect < 1 / THIN and not self.scene.spatial:
            aspect = 1 / min(self.stretched, 3.0)
        room = FULL if not self.compact or aspect > 2.2 else HALF if aspect > 0.55 else THIRD
        room = HALF if self.scene.spatial else room
        width = room - LEFT - RIGHT
        width = min(width, aspect * (320.0 if self.compact else 420.0))
        return width, width / aspect

    @cached_property
    def raster(self) -> Raster:
        width, height = (max(round(SHARPNESS * length), 2) for length in self.size)
        scene = self.scene
        return Raster(scene.points, scene.triangles, self.window, (width, height), scene.spatial)

    @property
    def distortion(self) -> str:
        across, up = np.ptp(self.window, axis=0) / self.size
        if abs(across / up - 1) < 1e-6:
            return ""
        right, upwards = self.scene.axis_names if self.scene.plane else "xy"
        name, times = (upwards, across / up) if across > up else (right, up / across)
        return f"{name} is stretched {number(times, 2)} times."

    @property
    def length(self) -> tuple[float, str]:
        return length_unit(float(np.abs(self.window).max()), self.units)

    @property
    def axis_labels(self) -> tuple[str, str]:
        right, up = (self.units.label(name, self.length[1]) for name in self.scene.axis_names)
        return right, up

    def visible_probes(self) -> dict[str, Sequence[float]]:
        slack = 1e-6 * np.ptp(self.window, axis=0)
        low, high = self.window[0] - slack, self.window[1] + slack
        planar = {name: at for name, at in self.probes.items() if len(at) == 2}
        if plane := self.scene.plane:
            places = {name: plane.axes @ at for name, at in self.probes.items()}
            reach = IN_PLANE * np.ptp(self.window, axis=0).min()
            planar = {n: [*at[:2]] for n, at in places.items() if abs(at[2] - plane.level) < reach}
        return {name: at for name, at in planar.items() if ((low <= at) & (at <= high)).all()}

    def streamlines(self, time: float) -> list[Points]:
        """As x + i y. Around an axis, those of one half and their mirror images."""
        if self.scene.spatial:
            return []
        raster, (left, top) = self.raster, self.window.diagonal()
        across, up = np.ptp(self.window, axis=0) / (raster.width, raster.height)
        u, v = (raster.values(self.scene.values("velocity", time, axis)) for axis in (0, 1))
        if self.scene.plane:
            u[np.hypot(u, v) < STILL * np.nanmax(self.scene.values("velocity", time))] = np.nan
        if self.scene.mirrored:
            u[:, left + across * (np.arange(raster.width) + 0.5) < 0] = np.nan
        lines = [
            left + across * (line.real + 0.5) + 1j * (top - up * (line.imag + 0.5))
            for line in streamlines(u - 1j * (across / up) * v)
        ]
        return lines + [-line.conj() for line in lines if self.scene.mirrored]

    def html(
        self,
        title: str,
        label: str,
        values: Array,
        colours: str,
        scale: Scale | None = None,
        note: str = "",
        streamlines: Sequence[Points] = (),
    ) -> Html:
        scale, table = scale or Scale.over(values), palette(colours)
        (width, height), factor = self.size, self.length[0]
        across, up = (factor * self.window).T.tolist()
        axes = Axes(Scale(*across), Scale(*up), width, height)
        content = [_image(self.raster.levels(scale.shares(values)), table, 0.0, width, height)]
        if self.scene.eye:
            content += _triad(self.scene.eye.axes, -LEFT / 2, max(height, 60.0) - 12)
        else:
            content += [
                *axes.drawn(*self.axis_labels, grid=False),
                *self._overlay(axes, factor, streamlines),
            ]
        content += _colour_bar(scale, table, label, width + 14, max(height, 100.0))
        note = " ".join(filter(None, [note, self.distortion]))
        drawing = replace(axes, height=max(height, 70.0)).svg(title, RIGHT, *content)
        return figure(title, drawing, note=note, width=LEFT + width + RIGHT)

    def _overlay(self, axes: Axes, factor: float, streamlines: Sequence[Points]) -> Iterator[Html]:
        outlines = []
        if streamlines:
            path = "".join(
                _arrowed_path(*axes.place(factor * z.real, factor * z.imag)) for z in streamlines
            )
            outlines.append(tag("path", d=Html(path), class_="streamlines"))
        for domain in self.scene.domains:
            ends = factor * domain.surface.points[domain.surface.outline]
            x, y = axes.place(ends[..., 0], ends[..., 1])
            numbers = tuple(np.stack([x, y], axis=-1).ravel().tolist())
            path = Html("M%.1f %.1fL%.1f %.1f" * len(x) % numbers)
            outlines.append(tag("path", d=path, class_="tick" if domain.fluid else "outline"))
        if self.scene.mirrored:
            x = axes.place(0, 0)[0]
            outlines.append(tag("path", d=f"M{x:.1f} 0V{axes.height:.1f}", class_="centre"))
        box = {"x": -1, "y": -1, "width": axes.width + 2, "height": axes.height + 2}
        clip = f"-1 -1 {axes.width + 2:.1f} {axes.height + 2:.1f}"
        yield tag("svg", *outlines, viewBox=clip, **box)
        yield from self._probes(axes, factor)

    def _probes(self, axes: Axes, factor: float) -> Iterator[Html]:
        probes, named = self.visible_probes(), list[tuple[float, float]]()
        for name, (across, up) in probes.items():
            x, y = map(float, axes.place(factor * across, factor * up))
            yield tag("circle", tag("title", name), cx=x, cy=y, r=3, class_="probe")
            rows = [row for row in (y - 7, y + 16) if 10 < row < axes.height]
            room = 7 * len(name) + 10
            free = [r for r in rows if all(abs(x - a) > room or abs(r - b) > 12 for a, b in named)]
            if free and len(probes) <= MOST_NAMED:
                named.append((x, free[0]))
                anchor = (
                    "start" if x < room / 2 else "end" if x > axes.width - room / 2 else "middle"
                )
                yield tag("text", name, x=x, y=free[0], text_anchor=anchor, class_="halo")


def length_unit(largest: float, units: Units) -> tuple[float, str]:
    """The factor from metres, and the unit's name."""
    return (1000.0, "mm") if units.physical and largest < 1 else (1.0, "m")


def _arrowed_path(x: Array, y: Array) -> str:
    """SVG commands for a line with an arrowhead at its middle."""
    line, middle = x + 1j * y, len(x) // 2
    ahead = line[middle + 1] - line[middle - 1]
    strokes = np.r_[line[:-1:2], line[-1]], line[middle] + ARROWHEAD * ahead / abs(ahead)
    return "".join(
        "M" + " ".join(f"{z.real:.1f} {z.imag:.1f}" for z in s.tolist()) for s in strokes
    )


def _triad(axes: Array, x: float, y: float) -> Iterator[Html]:
    """The coordinate axes as an eye sees them."""
    for name, (right, up, _) in zip("xyz", axes.T, strict=True):
        yield tag("path", d=f"M{x:.1f} {y:.1f}l{18 * right:.1f} {-18 * up:.1f}", class_="outline")
        reach = 18 + 7 / np.hypot(right, up)
        yield tag("text", name, x=x + reach * right, y=y + 4 - reach * up, text_anchor="middle")


def _image(levels: np.ndarray, table: np.ndarray, x: float, width: float, height: float) -> Html:
    address = Html("data:image/png;base64," + base64.b64encode(png(levels, table)).decode())
    return tag("image", href=address, x=x, width=width, height=height, preserveAspectRatio="none")


def _colour_bar(
    scale: Scale, table: np.ndarray, label: str, x: float, height: float
) -> Iterator[Html]:
    yield _image(np.arange(LEVELS, dtype=np.uint8)[::-1, None], table, x, 12, height)
    yield tag("rect", x=x, width=12, height=height, class_="tick")
    for share, text in scale.ticks(height / 22):
        y = (1 - share) * height
        yield tag("path", d=f"M{x + 12:.1f} {y:.1f}h3", class_="tick")
        yield tag("text", text, x=x + 18, y=y + 4)
    yield upright(label, x + 72, height / 2)
