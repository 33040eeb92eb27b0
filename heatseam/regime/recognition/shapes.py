"""Which textbook flow a fluid's boundaries resemble, with its length and speed."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from adapters.arrays import Array
from heatseam.problems import FluidProblem
from heatseam.regime.correlations import ForcedFlow, Properties
from heatseam.regime.faces import Faces
from heatseam.regime.recognition.driving import Driving, Stream
from heatseam.regime.recognition.outline import PARALLEL, Section, heated_walls, named_outline

SLENDER = 0.25  # a body's width over its length, below which it is a plate
FLAT = 0.2  # a wall's height over its width, below which it is a floor or a ceiling
STATIONS = 64  # cross-sections among which the narrowest is sought
DEVELOPED = 1e4  # diameters: the length that stands for an endless duct
ALONG, ACROSS = np.eye(2)  # in a section


class Boundaries:
    """A fluid's outline, and the flows that it suggests."""

    def __init__(self, problem: FluidProblem) -> None:
        self.problem = problem
        self.outline, self.named = named_outline(problem)
        self.heated = {name: self.named[name] for name in heated_walls(problem)}
        self.walls, self.surface = self.outline.walls, self.outline.surface
        self.volume = self.outline.faces.volume
        self.stream: Stream | None = None  # the one that `forced_flows` found

    def forced_flows(
        self, fluid: Properties, times: Array, flows: Mapping[str, float] | None = None
    ) -> list[ForcedFlow]:
        """The flow over the surface first; then any other that could turn it turbulent."""
        driving = Driving(self.problem, self.outline, self.named, fluid, times, flows or {})
        self.stream = driving.through()
        if not len(self.walls):
            return []
        if self.stream:
            return list(self._in_stream(self.stream, fluid))
        self.stream = wall = driving.fastest("wall")
        if not wall:
            return []
        gap, length = 4 * self.volume / self.walls.area, wall.faces.extent(wall.direction)
        pieces = self.outline.section(wall.direction, wall.faces).walls.pieces
        if len(pieces) == 1 and len(pieces[0].rim) and length < gap:
            return [ForcedFlow("plate", length, wall.speed)]
        return [ForcedFlow("moving wall", gap, wall.speed)]

    def rise(self, gravity: Array) -> tuple[float, list[float]]:
        """The length of the Rayleigh number, and which way the surface faces if it is level.

        That is 1 for each floor and -1 for each ceiling.
        """
        up, pieces = -gravity / np.linalg.norm(gravity), self.surface.pieces
        height = max(piece.extent(up) for piece in pieces)
        widths = max((self.outline.breadths(piece, up) for piece in pieces), key=min)
        if height > FLAT * min(widths):
            return height, []
        facing = [-float(piece.areas @ piece.normals @ up) / piece.area for piece in pieces]
        if not len(self.outline.of("outlet")):
            return self.outline.faces.extent(up), facing
        # Area over perimeter.
        return _hydraulic_diameter(widths * (1 + self.problem.axisymmetric)) / 4, facing

    def focus(self, along: Array) -> Faces:
        """The heated walls, or else those in the stream's way."""
        return self.surface if self.heated else self.outline.in_the_way(along)

    def _in_stream(self, stream: Stream, fluid: Properties) -> Iterator[ForcedFlow]:
        section = self.outline.section(stream.direction, self.focus(stream.direction))
        duct = self._duct(stream, fluid, section)
        if not (duct or stream.periodic) and (jet := self._jet(stream)):
            yield jet
            return
        pieces, room = section.surface.pieces, section.width(section.faces, ACROSS)
        widths = [section.width(piece, ACROSS) for piece in pieces]
        bluff = [
            (width, piece)
            for piece, width in zip(pieces, widths, strict=True)
            if SLENDER * piece.extent(ALONG) < width < 0.95 * room
            and (not duct or section.is_obstacle(piece, ALONG))
        ]
        if bluff:
            width, piece = max(bluff, key=lambda pair: pair[0])
            yield ForcedFlow(
                "body in cross-flow",
                width,
                stream.speed,
                blockage=self._blockage(stream, piece),
                compact=self._is_compact(piece, width, section),
            )
        elif not duct:
            yield ForcedFlow("plate", max(*widths, _run(section)), stream.speed)
            noses = section.surface[section.surface.normals @ ALONG > 0.95].pieces
            nose = max((section.width(each, ACROSS) for each in noses), default=0.0)
            if 0.7 * max(widths) < nose < 0.95 * room:
                yield ForcedFlow("blunt nose", nose, stream.speed)
        if duct:
            yield duct

    def _jet(self, stream: Stream) -> ForcedFlow | None:
        """An inlet that is narrower than the domain, and than the wall that it meets."""
        outline, along, pieces = self.outline, stream.direction, self.surface.pieces
        for across in outline.lateral(stream.faces, along):
            nozzle = outline.width(stream.faces, across)
            if nozzle >= 0.6 * outline.width(outline.faces, across):
                continue
            width = max(outline.width(piece, across) for piece in pieces)
            length = max(piece.extent(along) for piece in pieces)
            if nozzle < width or 6 * nozzle < length:
                is_round = self.problem.axisymmetric and not stream.faces.vertices[..., 0].min() > 0
                slots = (outline.breadths(slot, along) for slot in stream.faces.pieces)
                diameter = nozzle if is_round else max(map(_hydraulic_diameter, slots))
                return ForcedFlow("jet", diameter, stream.speed, max(width / 2, length))
        return None

    def _duct(self, stream: Stream, fluid: Properties, section: Section) -> ForcedFlow | None:
        """Walls that confine the stream for long enough, or whose layers fill it."""
        if not (sides := self._sides(stream, section)):
            return None
        if stream.periodic:  # it has developed, between walls that go all the way through
            ends = self.outline.of("outlet")
            sides = [side for side in sides if side.touches(stream.faces) and side.touches(ends)]
            diameter = 4 * self.volume / sum(side.area for side in sides) if sides else 0.0
            return (
                ForcedFlow("duct", diameter, stream.speed, DEVELOPED * diameter) if sides else None
            )
        length, opening = max(self._length(side, stream) for side in sides), stream.faces.area
        if self.volume > 3 * opening * length or self.outline.of("outlet").area > 4 * opening:
            return None
        diameter = 4 * opening * length / sum(side.area for side in sides)
        layer = 5 * math.sqrt(fluid.kinematic_viscosity * length / stream.speed)  # Blasius'
        traces = [x for x in section.walls.pieces if not section.is_obstacle(x, ALONG)]
        # Half a channel, or a plate under a slip lid.
        if self._lid_area(sides, stream.direction) > 0.5 * self.walls.area:
            starts_at_inlet = any(side.touches(stream.faces) for side in sides)
            is_duct = starts_at_inlet and length >= 2.5 * diameter and layer > diameter / 16
        elif all(side.touches(section.surface) for side in traces):
            is_duct = length >= 2 * diameter or layer > diameter / 4
        else:  # perhaps a plate in a wind tunnel
            is_duct = length >= 5 * diameter or layer > diameter / 4
        return ForcedFlow("duct", diameter, stream.speed, length) if is_duct else None

    def _sides(self, stream: Stream, section: Section) -> list[Faces]:
        """The connected walls, without the heated pins and fins that stand on them."""
        outline, walls = self.outline, self.walls
        cut = [x.cells for x in section.surface.pieces if section.is_obstacle(x, ALONG)]
        if cut and self.heated:
            bodies, inlets = outline.faces[np.concatenate(cut)], outline.of("inlet")
            standing = [
                piece.corners
                for piece in self.surface.pieces
                if piece.touches(bodies) and not piece.touches(inlets)
            ]
            if standing:
                taken = np.isin(walls.corners, np.concatenate(standing)).all(axis=1)
                walls = walls[np.flatnonzero(~taken)]
        return [side for side in walls.pieces if not outline.is_obstacle(side, stream.direction)]

    def _length(self, side: Faces, stream: Stream) -> float:
        """Along the flow, also round bends: the area over the girth at an opening."""
        for opening in stream.faces, self.outline.of("outlet"):
            if len(rim := side.rim_on(opening)):
                return side.size / float(np.linalg.norm(side.spans(rim), axis=1).sum())
        lengthwise = side.mean(np.sqrt(np.maximum(1 - (side.normals @ stream.direction) ** 2, 0)))
        return side.extent(stream.direction) / max(lengthwise, SLENDER)

    def _lid_area(self, sides: list[Faces], along: Array) -> float:
        """Of the mirrors, but for those that cut the walls lengthwise, as in a quarter pipe."""
        mirrors = self.outline.mirrors
        is_lid = np.ones(len(mirrors), dtype=bool)
        for side in sides:
            spans = side.spans(side.rim)
            lengthwise = np.abs(spans[:, : len(along)] @ along) > 0.7 * np.linalg.norm(
                spans, axis=1
            )
            for normal in np.unique(mirrors.beside(side.rim[lengthwise]).normals.round(2), axis=0):
                is_lid &= np.abs(mirrors.normals @ normal) < PARALLEL * np.linalg.norm(normal)
        return float(mirrors.areas @ is_lid)

    def _is_compact(self, trace: Faces, width: float, section: Section) -> bool:
        """Whether the body is about as deep as wide, like a sphere or a cube on a floor."""
        if len(section.axes) == 2:
            return self.problem.axisymmetric and len(section.footing(trace, ACROSS)) > 0
        outline, (along, across, normal) = self.outline, section.axes
        cut = outline.faces[trace.cells]
        body = next((piece for piece in self.focus(along).pieces if piece.touches(cut)), cut)
        ends, flanks = (np.abs(body.vectors @ axis).sum() for axis in (normal, across))
        widest = max(outline.width(body, axis) for axis in (normal, across))
        return bool(widest < 2 * width and ends > 0.2 * flanks)

    def _blockage(self, stream: Stream, trace: Faces) -> float:
        """The inlet's section over the narrowest one beside the body.

        By Gauss's theorem, a section is as large as the outline upstream of it looks from there.
        """
        faces, places = self.outline.faces, trace.vertices @ ALONG
        frontal = faces.areas * (faces.normals @ stream.direction)
        facing = np.abs(frontal) > 1e-9 * faces.areas
        along = faces.vertices[facing] @ stream.direction
        first, depth = along.min(axis=1), np.maximum(np.ptp(along, axis=1), 1e-12 * np.ptp(places))
        narrowest = min(
            abs(np.clip((station - first) / depth, 0, 1) @ frontal[facing])
            for station in np.linspace(places.min(), places.max(), STATIONS + 1)[1:-1]
        )
        return float(np.clip(stream.faces.area / narrowest, 1, 5))


def _run(section: Section) -> float:
    """From the leading edge of a wall to the end of its heated part."""
    runs = []
    for piece in section.walls.pieces:
        places = piece.vertices @ ALONG
        if (heated := np.isin(piece.corners, section.surface.corners)).any():
            runs.append(float(places[heated].max() - places.min()))
    return max(runs)


def _hydraulic_diameter(widths: list[float]) -> float:
    """4 A / P of a rectangle or a circle with two widths, or of a slot with one."""
    return 2 / sum(1 / width for width in widths)
