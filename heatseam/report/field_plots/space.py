"""The scenes of a run in three dimensions: cuts, the solids' outsides, and the fluid's walls."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from adapters.arrays import Array
from heatseam.output.frame import Frame
from heatseam.output.results import Results
from heatseam.output.wall_frames import wall_frame
from heatseam.report.field_plots.cells import is_solid
from heatseam.report.field_plots.cuts import Cut, Plane
from heatseam.report.field_plots.scene import Domain, Scene, written_frames
from heatseam.report.field_plots.surface_mesh import SurfaceMesh
from heatseam.report.field_plots.viewpoints import Eye, eyes_for

OFF_LAYER = 1.1e-4  # of a mesh's extent: keeps a central cut off a layer of points
ADIABATIC = 1e-6  # of the largest heat flux through a wall
MOST_WALLS = 8
AROUND, WAKE = 0.6, 1.6  # times a body's size: what a close-up shows beside it, and behind it
WORTH_A_CLOSE_UP = 0.45  # of the cut's area


@dataclass(frozen=True, eq=False)
class Space:
    results: Results
    files: Mapping[str, Mapping[float, Path]]
    opened: dict[Path, Frame]

    @classmethod
    def of(cls, results: Results) -> "Space | None":
        """None for a plane run, and for one without fields."""
        files = written_frames(results)
        if not files or results.summary.get("dimension") == 2:
            return None
        space = cls(results, files, {own[max(own)]: Frame(own[max(own)]) for own in files.values()})
        known = results.summary.get("dimension") == 3  # earlier versions do not say
        return space if known or is_solid(space._last([*files][-1]).blocks()[0][0]) else None

    @property
    def stream(self) -> Array | None:
        return np.array(self._hints["direction"]) if "direction" in self._hints else None

    @property
    def up(self) -> Array | None:
        return np.array(self._hints["up"]) if "up" in self._hints else None

    @cached_property
    def cuts(self) -> list[Scene]:
        """In the planes that the fluid's regime names; or else the most telling central one."""
        meshes = {
            name: (self._last(name)["Points"], self._last(name).blocks()) for name in self.files
        }

        def through(planes: list[Plane]) -> list[Scene]:
            scenes = []
            for plane in planes:
                domains = []
                for name, mesh in meshes.items():
                    cut = Cut.through(*mesh, plane, on_cells=bool(self._last(name).on_cells))
                    if len(cut.triangles):
                        domains.append(Domain(name, self.files[name], cut, self.opened))
                scenes += [Scene(domains, plane=plane)] if domains else []
            return scenes

        solids = [points for name, (points, _) in meshes.items() if name != "fluid"]
        named = through(self._named_planes([points for points, _ in meshes.values()]))
        central = map(through, self._central_planes(solids or [meshes["fluid"][0]]))
        return named or [max(next(filter(None, central)), key=_temperature_range)]

    @cached_property
    def outsides(self) -> list[Scene]:
        """Of the solids, from the sides from which their wetted walls are seen, and from behind."""
        solids = [
            Domain(name, files, SurfaceMesh.of(self._last(name)), self.opened)
            for name, files in self.files.items()
            if name != "fluid"
        ]
        if not solids:
            return []
        eyes = [scene.eye for scene in self.wall_scenes if scene.eye]
        if len(eyes) < 2:
            vectors = np.concatenate([solid.surface.vectors for solid in solids])
            eyes += self._eyes(vectors)[len(eyes) :]
        return [_seen(solids, eye, 1) for eye in eyes]

    @cached_property
    def walls(self) -> list[Domain]:
        """The fluid's interfaces, or else its walls that pass heat, as they were at the end."""
        summary = self.results.summary
        tables = summary.get("surfaces", {}).get("fluid", {})
        paths = {name: wall_frame(self.results.folder / file) for name, file in tables.items()}
        frames = {name: Frame(path) for name, path in paths.items() if path.exists()}
        names = [name for name in summary.get("interfaces", {}).get("fluid", ()) if name in frames]
        if not names:
            sizes = {name: np.abs(frame["heat-flux"]).max() for name, frame in frames.items()}
            names = [name for name in frames if sizes[name] > ADIABATIC * max(sizes.values())]
        return [
            Domain(name, {0.0: paths[name]}, SurfaceMesh.of(frames[name], spatial=True))
            for name in names[:MOST_WALLS]
        ]

    @cached_property
    def wall_scenes(self) -> list[Scene]:
        """Each wall shows the side that the fluid wets, so that one looks into a duct."""
        if not self.walls:
            return []
        vectors = -np.concatenate([wall.surface.vectors for wall in self.walls])
        return [_seen(self.walls, eye, -1) for eye in self._eyes(vectors)]

    def window(self, cut: Scene, time: float) -> Array:
        """The part with its wake, if the whole cut would show it too small."""
        if (near := cut.close_up(time)) is None or cut.plane is None:
            return cut.box
        size = np.ptp(near, axis=0).max()
        drift = self.stream if self.stream is not None else self._hints.get("up", np.zeros(3))
        behind = np.maximum(np.outer([-1, 1], cut.plane.axes[:2] @ drift), 0)
        window = np.clip(near + size * (AROUND + WAKE * behind) * [[-1], [1]], *cut.box)
        share = np.prod(np.ptp(window, axis=0) / np.ptp(cut.box, axis=0))
        return window if share < WORTH_A_CLOSE_UP else cut.box

    @property
    def _hints(self) -> Mapping[str, Any]:
        return self.results.summary.get("regime", {}).get("fluid", {})

    def _last(self, name: str) -> Frame:
        return self.opened[self.files[name][max(self.files[name])]]

    def _eyes(self, vectors: Array) -> list[Eye]:
        return eyes_for(vectors, self.up, self.stream)

    def _named_planes(self, points: Sequence[Array]) -> list[Plane]:
        extents = np.ptp(_box(points), axis=0)
        return [
            _upright(np.array(given["normal"]), given["level"], self.up, extents, given["mirror"])
            for given in self._hints.get("planes", ())
        ]

    def _central_planes(self, points: Sequence[Array]) -> Iterator[list[Plane]]:
        """Choices, each for the case that those before miss the meshes."""
        box, medians = _box(points), np.median(points[0], axis=0)
        extents = np.ptp(box, axis=0)
        for middles, offset in (box.mean(axis=0), 1), (medians, 1), (medians, -1):
            levels = middles + offset * OFF_LAYER * extents
            yield [_upright(np.eye(3)[axis], levels[axis], self.up, extents) for axis in (2, 1, 0)]


def _box(points: Sequence[Array]) -> Array:
    ends = np.array([[[column.min(), column.max()] for column in each.T] for each in points])
    return np.array([ends[..., 0].min(axis=0), ends[..., 1].max(axis=0)])


def _temperature_range(cut: Scene) -> tuple[float, float]:
    """Halfway through a run, to two digits; and then the cut's size."""
    spread = np.ptp(cut.values("temperature", cut.times[len(cut.times) // 2]))
    return float(f"{spread:.2g}"), float(f"{np.ptp(cut.box, axis=0).prod():.3g}")


def _upright(
    normal: Array, level: float, up: Array | None, extents: Array, mirror: bool = False
) -> Plane:
    """With gravity downwards in the picture; without it, y up, unless that is the long side."""
    axis = int(np.abs(normal).argmax())
    sign = np.sign(normal[axis])
    axes = np.eye(3)[[[2, 1], [0, 2], [0, 1]][axis]]
    upward, lengths = np.zeros(2) if up is None else np.abs(axes @ up), axes @ extents
    if upward[0] > upward[1] or (not upward.any() and lengths[1] > 1.5 * lengths[0]):
        axes = axes[::-1]
    right = axes[0] - (axes[0] @ normal) * normal
    right /= np.linalg.norm(right)
    above = np.cross(normal, right)
    axes = np.array([right, above * np.sign(above @ axes[1]), sign * normal]) + 0.0
    return Plane(axes, float(sign * level), mirror)


def _seen(domains: Sequence[Domain], eye: Eye, side: int) -> Scene:
    turned = [replace(each, surface=each.surface.seen_along(eye.axes, side)) for each in domains]
    return Scene(turned, eye=eye)
