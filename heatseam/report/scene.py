"""The domains of a run in one picture, and the windows through which they are best seen."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.output.frame import Frame
from heatseam.output.layout import Layout
from heatseam.output.results import Results
from heatseam.report.skin import Skin

HEATED = 0.02  # of the fluid's range of temperature: the edge of its thermal layer
WORTH_A_CLOSE_UP = 0.4  # of the whole area


@dataclass(frozen=True, eq=False)
class Domain:
    name: str
    files: Mapping[float, Path]  # by time
    skin: Skin

    @property
    def fluid(self) -> bool:
        return self.name == "fluid"

    def frame(self, time: float) -> Frame:
        """The nearest in time."""
        return Frame(self.files[min(self.files, key=lambda t: abs(t - time))])

    def values(self, name: str, time: float) -> Array:
        frame = self.frame(time)
        if name not in frame:
            return np.full(len(self.skin.points), np.nan)
        return self.skin.values(frame, name)


@dataclass(frozen=True, eq=False)
class Scene:
    domains: list[Domain]
    mirrored: bool  # across the axis of revolution

    @classmethod
    def of(cls, results: Results) -> "Scene":
        """A participant that wrote no fields is left out."""
        layout, domains = Layout(results.folder), []
        for name in results.summary.get("participants", []):
            files = results.frames(name) if layout.series(name).exists() else {}
            if files := {time: path for time, path in files.items() if path.exists()}:
                frame = Frame(files[max(files)])
                domains.append(Domain(name, files, Skin.of(frame)))
        mirrored = results.summary.get("geometry") == "axisymmetric" and any(
            domain.skin.box[0, 0] <= 1e-9 * domain.skin.box[1, 0] for domain in domains
        )
        if mirrored:
            domains = [replace(domain, skin=domain.skin.mirrored()) for domain in domains]
        return cls(domains, mirrored)

    def only(self, fluid: bool) -> "Scene":
        return Scene([domain for domain in self.domains if domain.fluid == fluid], self.mirrored)

    @property
    def spatial(self) -> bool:
        return any(domain.skin.spatial for domain in self.domains)

    @cached_property
    def times(self) -> list[float]:
        """Those at which every domain has fields."""
        written = [set(domain.files) for domain in self.domains]
        return sorted(set.intersection(*written) or written[-1])

    @cached_property
    def points(self) -> Array:
        return np.concatenate([domain.skin.points for domain in self.domains])

    @cached_property
    def triangles(self) -> Indices:
        starts = np.cumsum([0, *(len(domain.skin.points) for domain in self.domains)])
        return np.concatenate(
            [d.skin.triangles + n for d, n in zip(self.domains, starts, strict=False)]
        )

    @cached_property
    def box(self) -> Array:
        box = _bounds(self.points)
        return _padded(box, 0.02) if self.spatial else box

    def has(self, name: str) -> bool:
        return any(name in domain.frame(np.max(self.times)) for domain in self.domains)

    def values(self, name: str, time: float) -> Array:
        return np.concatenate([domain.values(name, time) for domain in self.domains])

    def close_up(self, time: float) -> Array | None:
        """The solid and the fluid that it heats, if they are a small part of the whole."""
        fluid, solid = self.only(fluid=True), self.only(fluid=False)
        if not fluid.domains:
            return None
        heated = fluid._heated(time)
        if solid.domains:
            window = _with_layer(solid.box, heated)
        elif len(heated):
            window = _bounds(heated)
        else:
            return None
        window = np.clip(_padded(window, 0.06), *self.box)
        share = np.prod(np.ptp(window, axis=0) / np.ptp(self.box, axis=0))
        return window if 0 < share < WORTH_A_CLOSE_UP else None

    def _heated(self, time: float) -> Array:
        """The points whose temperature stands out from that of most of the area."""
        temperature = self.values("temperature", time)
        corners = self.points[self.triangles]
        (x1, x2), (y1, y2), _ = (corners[:, 1:] - corners[:, :1]).T
        areas, typical = np.abs(x1 * y2 - x2 * y1), temperature[self.triangles[:, 0]]
        order = np.argsort(typical)
        median = typical[order[np.searchsorted(np.cumsum(areas[order]), areas.sum() / 2)]]
        least = max(HEATED * np.ptp(temperature), 1e-7 * abs(median))
        return self.points[np.abs(temperature - median) > least, :2]


def _bounds(points: Array) -> Array:
    return np.array([points[:, :2].min(axis=0), points[:, :2].max(axis=0)])


def _padded(box: Array, share: float) -> Array:
    return box + np.outer([-share, share], np.ptp(box, axis=0))


def _with_layer(box: Array, heated: Array) -> Array:
    """The box widened over the heated points beside it, but not along a whole wake."""
    window, sizes = box.copy(), np.ptp(box, axis=0)
    for axis, other in (0, 1), (1, 0):
        beside = heated[(box[0, other] <= heated[:, other]) & (heated[:, other] <= box[1, other])]
        reach = sizes.max() * (0.1 if sizes[axis] == sizes.max() else 0.5)
        places = np.clip(beside[:, axis], box[0, axis] - reach, box[1, axis] + reach)
        window[:, axis] = places.min(initial=box[0, axis]), places.max(initial=box[1, axis])
    return window
