"""The domains of a run in one picture, and the windows through which they are best seen."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.output.frame import Frame
from heatseam.output.layout import Layout
from heatseam.output.results import Results
from heatseam.report.field_plots.cuts import Plane
from heatseam.report.field_plots.surface_mesh import SurfaceMesh, bounds
from heatseam.report.field_plots.viewpoints import Eye

HEATED = 0.02  # of the fluid's range of temperature: the edge of its thermal layer
WORTH_A_CLOSE_UP = 0.4  # of the whole area
BINS = 4096


@dataclass(frozen=True, eq=False)
class Domain:
    name: str
    files: Mapping[float, Path]  # by time
    surface: SurfaceMesh
    opened: dict[Path, Frame] = field(default_factory=dict)  # other views of it share them
    _read: dict[tuple[str, float, int | None], Array] = field(default_factory=dict, init=False)

    @property
    def fluid(self) -> bool:
        return self.name == "fluid"

    def frame(self, time: float) -> Frame:
        """The nearest in time."""
        if (path := self.files[min(self.files, key=lambda t: abs(t - time))]) not in self.opened:
            self.opened[path] = Frame(path)
        return self.opened[path]

    def values(self, name: str, time: float, axis: int | None = None) -> Array:
        if (key := (name, time, axis)) not in self._read:
            frame, missing = self.frame(time), np.full(len(self.surface.points), np.nan)
            self._read[key] = self.surface.values(frame, name, axis) if name in frame else missing
        return self._read[key]

    def heated(self, time: float) -> Array:
        """The points whose temperature stands out from that of most of the area."""
        temperature = self.values("temperature", time)
        median = _median_by_area(self.surface, temperature)
        least = max(HEATED * np.ptp(temperature), 1e-7 * abs(median))
        return self.surface.points.compress(np.abs(temperature - median) > least, axis=0)[:, :2]


@dataclass(frozen=True, eq=False)
class Scene:
    domains: list[Domain]
    mirrored: bool = False  # across the axis of revolution
    plane: Plane | None = None  # of a cut through space
    eye: Eye | None = None  # on surfaces in space

    @classmethod
    def of(cls, results: Results) -> "Scene":
        """Of a plane run."""
        domains = [
            Domain(name, files, SurfaceMesh.of(Frame(files[max(files)])))
            for name, files in written_frames(results).items()
        ]
        mirrored = results.summary.get("geometry") == "axisymmetric" and any(
            domain.surface.box[0, 0] <= 1e-9 * domain.surface.box[1, 0] for domain in domains
        )
        if mirrored:
            domains = [replace(domain, surface=domain.surface.mirrored()) for domain in domains]
        return cls(domains, mirrored)

    def only(self, fluid: bool) -> "Scene":
        return replace(self, domains=[domain for domain in self.domains if domain.fluid == fluid])

    def among(self, names: Collection[str]) -> "Scene":
        return replace(self, domains=[domain for domain in self.domains if domain.name in names])

    @property
    def axis_names(self) -> tuple[str, str]:
        """Those of an oblique cut are a and b."""
        if self.plane is None:
            return "r" if self.mirrored else "x", "y"
        axes = self.plane.axes
        right, up = ("xyz"[axes[n].argmax()] if axes[n].max() == 1 else "ab"[n] for n in (0, 1))
        return right, up

    @property
    def spatial(self) -> bool:
        return any(domain.surface.spatial for domain in self.domains)

    @cached_property
    def times(self) -> list[float]:
        """Those at which every domain has fields."""
        written = [set(domain.files) for domain in self.domains]
        return sorted(set.intersection(*written) or written[-1])

    @cached_property
    def points(self) -> Array:
        return np.concatenate([domain.surface.points for domain in self.domains])

    @cached_property
    def triangles(self) -> Indices:
        starts = np.cumsum([0, *(len(domain.surface.points) for domain in self.domains)])
        return np.concatenate(
            [d.surface.triangles + n for d, n in zip(self.domains, starts, strict=False)]
        )

    @cached_property
    def box(self) -> Array:
        box = bounds(np.concatenate([domain.surface.box for domain in self.domains]))
        return _padded(box, 0.02) if self.spatial else box

    def has(self, name: str) -> bool:
        return any(name in domain.frame(np.max(self.times)) for domain in self.domains)

    def values(self, name: str, time: float, axis: int | None = None) -> Array:
        return np.concatenate([domain.values(name, time, axis) for domain in self.domains])

    def close_up(self, time: float) -> Array | None:
        """The solid and the fluid that it heats, if they are a small part of the whole."""
        fluid, solid = self.only(fluid=True), self.only(fluid=False)
        if not fluid.domains:
            return None
        heated = fluid.domains[0].heated(time)
        if solid.domains:
            window = _with_layer(solid.box, heated)
        elif len(heated):
            window = bounds(heated)
        else:
            return None
        window = np.clip(_padded(window, 0.06), *self.box)
        share = np.prod(np.ptp(window, axis=0) / np.ptp(self.box, axis=0))
        return window if 0 < share < WORTH_A_CLOSE_UP else None


def written_frames(results: Results) -> dict[str, dict[float, Path]]:
    """By participant and time. One that wrote no fields is left out."""
    layout, found = Layout(results.folder), {}
    for name in results.summary.get("participants", []):
        files = results.frames(name) if layout.series(name).exists() else {}
        if files := {time: path for time, path in files.items() if path.exists()}:
            found[name] = files
    return found


def _median_by_area(surface: SurfaceMesh, values: Array) -> float:
    """To within a bin."""
    (x, y), (a, b, c) = surface.points.T[:2].copy(), surface.triangles.T.copy()
    areas = np.abs((x[b] - x[a]) * (y[c] - y[a]) - (x[c] - x[a]) * (y[b] - y[a]))
    low, width = values.min(), np.ptp(values) / BINS
    if not 0 < width < np.inf:
        return float(low)
    covered = np.cumsum(np.bincount(((values - low) / width).astype(int)[a], areas))
    return float(low + width * (np.searchsorted(covered, covered[-1] / 2) + 0.5))


def _padded(box: Array, share: float) -> Array:
    return box + np.outer([-share, share], np.ptp(box, axis=0))


def _with_layer(box: Array, heated: Array) -> Array:
    """The box widened over the heated points beside it, but not along a whole wake."""
    window, sizes = box.copy(), np.ptp(box, axis=0)
    for axis, other in (0, 1), (1, 0):
        beside = (box[0, other] <= heated[:, other]) & (heated[:, other] <= box[1, other])
        reach = sizes.max() * (0.1 if sizes[axis] == sizes.max() else 0.5)
        places = np.clip(heated[:, axis][beside], box[0, axis] - reach, box[1, axis] + reach)
        window[:, axis] = places.min(initial=box[0, axis]), places.max(initial=box[1, axis])
    return window
