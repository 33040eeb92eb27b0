"""Which textbook flow a fluid's boundaries resemble, with its length and speed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from heatseam.problems import FluidProblem
from heatseam.regime.correlations import ForcedFlow, Properties, duct_friction
from heatseam.regime.faces import Faces, volumes

SLENDER = 0.25  # a body's width over its length, below which it is a plate
FLAT = 0.2  # a wall's height over its width, below which it is a floor or a ceiling
STATIONS = 64  # cross-sections among which the narrowest is sought


@dataclass(frozen=True, eq=False)
class _Stream:
    """What enters through one boundary, when it is fastest."""

    faces: Faces
    speed: float
    direction: Array

    @property
    def across(self) -> Array:
        return self.direction[::-1] * [1, -1]


class Boundaries:
    """A fluid's outline, sorted by what its parts do."""

    def __init__(self, problem: FluidProblem) -> None:
        self.problem, self.outline = problem, Faces.outline(problem)
        self.walls = self._of("wall", "interface")
        self.mirrors = self._of("slip", "axis")
        self.heated = {
            name: self.outline.named([name])
            for name, given in problem.boundaries.items()
            if given.type in ("wall", "interface")
            and (given.type == "interface" or given.temperature or given.heat_flux)
        }
        # Without heat transfer, all walls are of interest.
        self.surface = self.outline.named(self.heated) if self.heated else self.walls
        self.volume = float(volumes(problem).sum())

    def _of(self, *types: str) -> Faces:
        boundaries = self.problem.boundaries
        return self.outline.named(name for name in boundaries if boundaries[name].type in types)

    def forced_flows(self, fluid: Properties, times: Array) -> list[ForcedFlow]:
        """The flow over the surface first; then any other that could turn it turbulent."""
        if not len(self.walls):
            return []
        if stream := self._fastest("inlet", times) or self._pushed(fluid, times):
            return list(self._in_stream(stream, fluid))
        if not (wall := self._fastest("wall", times)):
            return []
        gap, length = 4 * self.volume / self.walls.area, wall.faces.extent(wall.direction)
        if len(self.walls.chains()) == 1 and not self.walls.chains()[0].closed and length < gap:
            return [ForcedFlow("plate", length, wall.speed)]
        return [ForcedFlow("moving wall", gap, wall.speed)]

    def rise(self, gravity: Array) -> tuple[float, list[float]]:
        """The length of the Rayleigh number, and which way the surface faces if it is level.

        That is 1 for each floor and -1 for each ceiling.
        """
        up = -gravity / np.linalg.norm(gravity)
        pieces = self.surface.chains()
        height = max(piece.extent(up) for piece in pieces)
        width = max(self._width(piece, up[::-1] * [1, -1]) for piece in pieces)
        if height > FLAT * width:
            return height, []
        facing = [-float(piece.areas @ piece.normals @ up) / piece.area for piece in pieces]
        if not len(self._of("outlet")):
            return self.outline.extent(up), facing
        return width / (4 if self.problem.axisymmetric else 2), facing  # area over perimeter

    def _fastest(self, kind: str, times: Array) -> _Stream | None:
        streams = []
        for name, given in self.problem.boundaries.items():
            if given.type != kind or not given.velocity:
                continue
            faces = self.outline.named([name])
            history = np.array([[part(faces.centres, t) for part in given.velocity] for t in times])
            speeds = np.linalg.norm(history, axis=1)
            moment = int((speeds @ faces.areas).argmax())
            velocity, speed = history[moment], speeds[moment]
            if not speed.any():
                continue
            blowing = speed > 0.25 * speed.max()
            if faces[blowing].size > 0.6 * faces.size:  # a profile, not a jet in it
                blowing[:] = True
            areas = faces.areas[blowing]
            direction = velocity[:, blowing] @ areas
            if np.linalg.norm(direction) < 0.1 * (flow := speed[blowing] @ areas):
                direction = velocity[:, speed.argmax()]  # it comes from all around
            direction = direction / np.linalg.norm(direction)
            streams.append(_Stream(faces[blowing], float(flow / areas.sum()), direction))
        top = max((stream.speed for stream in streams), default=0.0)
        fast = (stream for stream in streams if stream.speed > 0.99 * top)
        return max(fast, key=lambda stream: stream.faces.extent(stream.across), default=None)

    def _pushed(self, fluid: Properties, times: Array) -> _Stream | None:
        """By a difference of pressure between outlets, against the friction of a duct."""
        outlets = [
            (faces, np.array([given.pressure(faces.centres, time).mean() for time in times]))
            for name, given in self.problem.boundaries.items()
            if given.type == "outlet" and len(faces := self.outline.named([name]))
        ]
        lowest = np.min([pressures for _, pressures in outlets] or [0 * times], axis=0)
        heads = [float((pressures - lowest).max()) for _, pressures in outlets]
        if not any(heads):
            return None
        faces, head = outlets[int(np.argmax(heads))][0], max(heads)
        diameters = self.walls.area / faces.area / 4  # the length over the hydraulic diameter
        diameter, speed = 4 * self.volume / self.walls.area, math.sqrt(2 * head / fluid.density)
        for _ in range(30):
            reynolds = speed * diameter / fluid.kinematic_viscosity
            friction = duct_friction(reynolds, self.problem.turbulence != "laminar")
            speed = math.sqrt(2 * head / fluid.density / (1 + 4 * friction * diameters))
        return _Stream(faces, speed, -faces.normals[faces.areas.argmax()])

    def _in_stream(self, stream: _Stream, fluid: Properties) -> Iterator[ForcedFlow]:
        pieces, duct = self.surface.chains(), self._duct(stream, fluid)
        widths = [self._width(piece, stream.across) for piece in pieces]
        lengths = [piece.extent(stream.direction) for piece in pieces]
        nozzle = self._width(stream.faces, stream.across)
        room = self._width(self.outline, stream.across)
        if not duct and nozzle < 0.6 * room and (nozzle < max(widths) or 6 * nozzle < max(lengths)):
            is_round = self.problem.axisymmetric and not stream.faces.vertices[..., 0].min() > 0
            diameter = nozzle if is_round else 2 * self._nozzle_width(stream)
            yield ForcedFlow("jet", diameter, stream.speed, max(max(widths) / 2, *lengths))
            return
        bluff = [
            (width, piece)
            for piece, width, length in zip(pieces, widths, lengths, strict=True)
            if SLENDER * length < width < 0.95 * room and (not duct or self._is_obstacle(piece))
        ]
        if bluff:
            width, piece = max(bluff, key=lambda pair: pair[0])
            blockage = self._blockage(stream, piece)
            yield ForcedFlow("body in cross-flow", width, stream.speed, blockage=blockage)
        elif not duct:
            yield ForcedFlow("plate", max(*widths, self._run(stream)), stream.speed)
            noses = self.surface[self.surface.normals @ stream.direction > 0.95].chains()
            nose = max((self._width(each, stream.across) for each in noses), default=0.0)
            if 0.7 * max(widths) < nose < 0.95 * room:
                yield ForcedFlow("blunt nose", nose, stream.speed)
        if duct:
            yield duct

    def _duct(self, stream: _Stream, fluid: Properties) -> ForcedFlow | None:
        """Walls that confine the stream for long enough, or whose layers fill it."""
        sides = [chain for chain in self.walls.chains() if not self._is_obstacle(chain)]
        if not sides:
            return None
        length, section = max(side.size for side in sides), stream.faces.area
        if self.volume > 3 * section * length or self._of("outlet").area > 4 * section:
            return None
        diameter = 4 * section * length / sum(side.area for side in sides)
        layer = 5 * math.sqrt(fluid.kinematic_viscosity * length / stream.speed)  # Blasius'
        if self.mirrors.area > 0.5 * self.walls.area:  # half a channel, or a plate under a slip lid
            starts_at_inlet = any(side.touches(stream.faces) for side in sides)
            is_duct = starts_at_inlet and length >= 2.5 * diameter and layer > diameter / 16
        elif all(side.touches(self.surface) for side in sides):
            is_duct = length >= 2 * diameter or layer > diameter / 4
        else:  # perhaps a plate in a wind tunnel
            is_duct = length >= 5 * diameter or layer > diameter / 4
        return ForcedFlow("duct", diameter, stream.speed, length) if is_duct else None

    def _is_obstacle(self, chain: Faces) -> bool:
        """A whole body, or the half of one on a line of symmetry."""
        if chain.closed:
            return True
        ends = chain[np.array([0, -1])]
        turned = ends.normals[0] @ ends.normals[1] < -0.5
        return bool(turned and ends.touches(self.mirrors) >= 2)

    def _width(self, faces: Faces, across: Array) -> float:
        """Their extent, with the mirror image if they stand on a line of symmetry."""
        mirrors = self.mirrors[np.abs(self.mirrors.normals @ across) > 0.99]
        places = faces.vertices @ across
        standing = places[np.isin(faces.corners, mirrors.corners)]
        width = float(np.ptp(places))
        return 2 * width if len(standing) else width

    def _nozzle_width(self, stream: _Stream) -> float:
        """Of one slot, where a boundary holds several."""
        return max(self._width(slot, stream.across) for slot in stream.faces.chains())

    def _run(self, stream: _Stream) -> float:
        """From the leading edge of a wall to the end of its heated part."""
        runs = []
        for chain in self.walls.chains():
            places = chain.vertices @ stream.direction
            if (heated := np.isin(chain.corners, self.surface.corners)).any():
                runs.append(float(places[heated].max() - places.min()))
        return max(runs)

    def _blockage(self, stream: _Stream, body: Faces) -> float:
        """The inlet's section over the narrowest one beside the body."""
        ends = self.outline.vertices
        along, across = ends @ stream.direction, ends @ stream.across
        places = body.vertices @ stream.direction
        stations = np.linspace(places.min(), places.max(), STATIONS + 1)[1:-1, None]
        crossing = (along[:, 0] < stations) != (along[:, 1] < stations)
        share = (stations - along[:, 0]) / np.where(crossing, along[:, 1] - along[:, 0], 1)
        place = across[:, 0] + share * (across[:, 1] - across[:, 0])
        measure = np.pi * place**2 if self.problem.axisymmetric else place
        sections = np.abs((crossing * np.sign(along[:, 1] - along[:, 0]) * measure).sum(axis=1))
        return float(np.clip(stream.faces.area / sections.min(), 1, 5))
