"""What drives a fluid, and how fast: an inlet, a pressure, a periodic drive or a moving wall."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array
from heatseam.problems import FluidProblem
from heatseam.regime.correlations import Properties, duct_friction
from heatseam.regime.faces import Faces
from heatseam.regime.recognition.outline import Outline, driven_pair

FORM_DRAG = 2.0  # of the bodies in a bank, on their frontal area and the mean speed


@dataclass(frozen=True, eq=False)
class Stream:
    """What enters through one boundary, when it is fastest."""

    faces: Faces
    speed: float
    direction: Array
    periodic: bool = False


@dataclass(frozen=True, eq=False)
class Driving:
    """`flows` are the mass flows through the boundaries, once a run has computed them."""

    problem: FluidProblem
    outline: Outline
    named: Mapping[str, Faces]
    fluid: Properties
    times: Array
    flows: Mapping[str, float]

    def through(self) -> Stream | None:
        if (stream := self.fastest("inlet")) or not len(self.outline.walls):
            return stream
        return self._driven() or self._pushed()

    def fastest(self, kind: str) -> Stream | None:
        streams = []
        for name, given in self.problem.boundaries.items():
            if given.type != kind or not given.velocity:
                continue
            faces = self.named[name]
            history = np.array(
                [[part(faces.centres, t) for part in given.velocity] for t in self.times]
            )
            speeds = np.linalg.norm(history, axis=1)
            moment = int((speeds @ faces.areas).argmax())
            velocity, speed = history[moment], speeds[moment]
            if not speed.any():
                continue
            blowing = speed > 0.25 * speed.max()
            if faces[blowing].size > 0.5 * faces.size:  # a profile, not a jet in it
                blowing[:] = True
            areas = faces.areas[blowing]
            direction = velocity[:, blowing] @ areas
            if np.linalg.norm(direction) < 0.1 * (flow := speed[blowing] @ areas):
                direction = velocity[:, speed.argmax()]  # it comes from all around
            direction = direction / np.linalg.norm(direction)
            streams.append(Stream(faces[blowing], float(flow / areas.sum()), direction))
        top = max((stream.speed for stream in streams), default=0.0)
        fast = (stream for stream in streams if stream.speed > 0.99 * top)
        return max(fast, key=lambda s: np.abs(s.faces.vectors @ s.direction).sum(), default=None)

    def _pushed(self) -> Stream | None:
        """By a difference of pressure between openings, against the friction of a duct."""
        pressures = {
            name: np.array([given.pressure(faces.centres, time).mean() for time in self.times])
            for name, given in self.problem.boundaries.items()
            if given.type == "outlet" and len(faces := self.named[name])
        }
        lowest = np.min([*pressures.values()] or [0 * self.times], axis=0)
        heads = {name: float((own - lowest).max()) for name, own in pressures.items()}
        if not any(heads.values()):
            return None
        name = max(heads, key=heads.__getitem__)
        faces = self.named[name]
        speed = self._speed(name, heads[name] * faces.area, faces.area)
        return Stream(faces, speed, -faces.normals[faces.areas.argmax()])

    def _driven(self) -> Stream | None:
        """Through a periodic pair, against the friction of the walls and the drag of any bodies."""
        if not (pair := driven_pair(self.problem)) or not (drive := self.problem.drive):
            return None
        faces, along = self.named[pair.name], pair.shift / np.linalg.norm(pair.shift)
        causes = [drive.mass_flow] if drive.mass_flow else drive.pressure_gradient
        history = np.array([[float(x(faces.centres[0], t)) for x in causes] for t in self.times])
        history = history @ along if len(causes) > 1 else history[:, 0]
        if not (peak := float(history[np.abs(history).argmax()])):
            return None
        if drive.mass_flow:
            speed = abs(peak) / (self.fluid.density * faces.area)
            return Stream(faces, speed, math.copysign(1, peak) * along, periodic=True)
        walls = self.outline.walls
        frontal = float(walls.areas @ np.maximum(walls.normals @ along, 0))
        speed = self._speed(pair.name, abs(peak) * self.outline.faces.volume, FORM_DRAG * frontal)
        return Stream(faces, speed, -math.copysign(1, peak) * along, periodic=True)

    def _speed(self, name: str, force: float, drag_area: float) -> float:
        """In an opening: as computed, or else from force = rho u^2 / 2 (drag_area + f A_walls)."""
        fluid, walls = self.fluid, self.outline.walls.area
        if self.flows.get(name):
            return self.flows[name] / (fluid.density * self.named[name].area)
        diameter, friction, speed = 4 * self.outline.faces.volume / walls, 0.01, 0.0
        for _ in range(30):
            speed = math.sqrt(2 * force / fluid.density / (drag_area + friction * walls))
            reynolds = speed * diameter / fluid.kinematic_viscosity
            friction = duct_friction(reynolds, self.problem.turbulence != "laminar")
        return speed
