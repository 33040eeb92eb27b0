"""A fluid's outline by what its parts do, and its section along a stream.

Bodies are told from plates and ducts in that section. So a mesh in space and the plane mesh of
the same flow are judged by the same rules, and a pin on a plate counts by its own width.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adapters.arrays import Array, Mask
from heatseam.mesh.facets import widened
from heatseam.mesh.model import Mesh
from heatseam.mesh.periodic import Periodicity
from heatseam.mesh.topology import find_rows
from heatseam.problems import FluidProblem
from heatseam.regime.faces import Faces

PARALLEL = 0.99  # the cosine between two directions that count as one
OFF_PLANE = (
    1.1e-4  # of the extent: how far a section keeps from a mirror, or from a layer of points
)
ANGLES = np.radians(np.arange(0, 90, 5))  # among which a body's tightest box is sought
FACING = 0.1  # the cosine to the stream from which a wall stands in its way


@dataclass(frozen=True, eq=False)
class Outline:
    faces: Faces
    types: np.ndarray  # of each face's boundary
    of_interest: Mask  # the heated walls; without heat transfer, all walls

    def of(self, *types: str) -> Faces:
        return self.faces[np.isin(self.types, types)]

    @cached_property
    def walls(self) -> Faces:
        return self.of("wall", "interface")

    @cached_property
    def mirrors(self) -> Faces:
        """A periodic side repeats the flow as a mirror does."""
        return self.of("slip", "axis", "periodic")

    @cached_property
    def surface(self) -> Faces:
        return self.faces[self.of_interest]

    def width(self, faces: Faces, across: Array) -> float:
        """Their extent, with the mirror image if they stand on a plane of symmetry."""
        return faces.extent(across) * (2 if len(self.footing(faces, across)) else 1)

    def footing(self, faces: Faces, across: Array) -> Array:
        """Where along this direction they touch the mirrors that face it."""
        mirrors = self.mirrors.corners[np.abs(self.mirrors.normals @ across) > PARALLEL]
        return faces.vertices[np.isin(faces.corners, mirrors)] @ across

    def endless(self, faces: Faces, across: Array) -> bool:
        """Whether they reach from one mirror to the opposite one."""
        places = self.footing(faces, across)
        return bool(len(places) and np.ptp(places) > PARALLEL * faces.extent(across) > 0)

    def breadths(self, faces: Faces, axis: Array) -> list[float]:
        """Their widths around an axis, but for one along which they go on without end."""
        directions = sorted(self.lateral(faces, axis), key=faces.extent)
        finite = [across for across in directions if not self.endless(faces, across)]
        return [self.width(faces, across) for across in finite or directions[-1:]]

    def lateral(self, faces: Faces, axis: Array) -> list[Array]:
        """The directions square to an axis: those of a mirror that they touch, or of their box."""
        if len(axis) == 2:
            return [axis[::-1] * [-1, 1]]
        mirrors = self.mirrors.beside(faces.rim)
        sideways = mirrors.normals[np.abs(mirrors.normals @ axis) < FACING]
        first = sideways[0] if len(sideways) else np.eye(3)[np.abs(axis).argmin()]
        first = first - (first @ axis) * axis
        first = first / np.linalg.norm(first)
        if not len(sideways):
            plane = np.array([first, np.cross(axis, first)])
            places = faces.mesh.points[np.unique(faces.corners)] @ plane.T @ [1, 1j]
            turned = (places * np.exp(-1j * angle) for angle in ANGLES)
            boxes = np.array([np.ptp(each.real) * np.ptp(each.imag) for each in turned])
            angle = ANGLES[np.argmax(boxes <= 1.01 * boxes.min())]
            first = [np.cos(angle), np.sin(angle)] @ plane
        return [first, np.cross(axis, first)]

    def is_obstacle(self, piece: Faces, along: Array) -> bool:
        """A whole body, or the part of one between planes of symmetry."""
        frontal = piece.normals @ along
        turned = frontal.max() > FACING and frontal.min() < -FACING
        return not len(piece.rim) or (turned and len(piece.rim_on(self.mirrors)) == len(piece.rim))

    def in_the_way(self, along: Array) -> Faces:
        """The walls within the box of those that face the stream or its wake; or else all."""
        walls = self.walls
        facing = walls[np.abs(walls.normals @ along) > FACING]
        if not len(facing):
            return walls
        axes = np.column_stack([along, *self.lateral(facing, along)])
        corners, centres = facing.vertices @ axes, walls.centres @ axes
        low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        slack = OFF_PLANE * (high - low).max()
        return walls[((low - slack < centres) & (centres < high + slack)).all(axis=1)]

    def section(self, along: Array, focus: Faces) -> "Section":
        """Through the chief piece of `focus`, in the plane in which the stream goes round it."""
        if len(along) == 2:
            axes, level = np.array([along, *self.lateral(focus, along)]), 0.0
        else:
            body = chief_piece(focus, along)
            axes = self.frame(body, along)
            level = self.middle(body, axes[2])
        edges = self.faces.section(axes, level)
        return Section(edges, self.types[edges.cells], self.of_interest[edges.cells], axes)

    def frame(self, body: Faces, along: Array) -> Array:
        """In space: along the stream, the way in which the body turns it most, and the third."""

        def deflection(across: Array) -> float:
            """Faces without opposite ones, like the base under pins, count half.

            A wall square to the stream has none, and is then cut across its mirrors.
            """
            cosines = body.normals @ across
            lean = body.mean(cosines**2)
            if not len(self.footing(body, across)):
                lean -= abs(body.mean(cosines * np.abs(cosines))) / 2
            return lean + 1e-3 * (not self.endless(body, across)) + 1e-6 * body.extent(across)

        across = max(self.lateral(body, along), key=deflection)
        return np.array([along, across, np.cross(along, across)])

    def middle(self, body: Faces, normal: Array) -> float:
        """The level of a plane that halves the body: just off its mirror, if it stands on one."""
        places, footing = body.centres @ normal, self.footing(body, normal)
        order = np.argsort(places)
        filled = np.cumsum((body.sizes * (1 - (body.normals @ normal) ** 2))[order])
        middle = places[order[np.searchsorted(filled, filled[-1] / 2)]]
        level = footing[0] if len(footing) else middle
        return float(level + np.copysign(OFF_PLANE * body.extent(normal), middle - level))


@dataclass(frozen=True, eq=False)
class Section(Outline):
    """A plane outline whose x runs along the stream. `axes` has x, y and any normal as rows."""

    axes: Array


def chief_piece(faces: Faces, along: Array) -> Faces:
    """The one that is most in the stream's way, or else the largest."""
    return max(faces.pieces, key=lambda x: np.abs(x.vectors @ along).sum() + FACING * x.size)


def named_outline(problem: FluidProblem) -> tuple[Outline, dict[str, Faces]]:
    """With the faces of each boundary."""
    faces, mesh = Faces.outline(problem), problem.mesh
    names = list(problem.boundaries)
    rows = find_rows(mesh.facets(names), faces.corners)
    counts = [len(mesh.facets([name])) for name in names]
    own = dict(zip(names, np.split(rows, np.cumsum(counts)[:-1]), strict=True))
    types, heated = np.full(len(faces), "", dtype="U9"), np.zeros(len(faces), dtype=bool)
    for name, given in problem.boundaries.items():
        types[own[name]] = "inlet" if given.feeds else given.type
        heated[own[name]] = name in heated_walls(problem)
    if pair := driven_pair(problem):
        types[own[pair.name]], types[own[pair.partner]] = "inlet", "outlet"
    of_interest = heated if heated.any() else np.isin(types, ("wall", "interface"))
    return Outline(faces, types, of_interest), {name: faces[own[name]] for name in names}


def whole_outline(problem: FluidProblem) -> Outline:
    """On ranks, joined from the parts of all; so each rank must ask for it."""
    own, partition = named_outline(problem)[0], problem.partition
    if partition.owned is None:
        return own
    kept = own.faces.cells < partition.owned
    width = int(partition.max(own.faces.corners.shape[1]))
    vertices = partition.joined(problem.mesh.points[widened(own.faces.corners[kept], width)])
    points, corners = np.unique(
        vertices.reshape(-1, problem.mesh.dimension), return_inverse=True, axis=0
    )
    nowhere = np.full(len(vertices), -1)
    faces = Faces(Mesh(points, ()), corners.reshape(-1, width), nowhere, problem.axisymmetric)
    return Outline(faces, *(partition.joined(x[kept]) for x in (own.types, own.of_interest)))


def driven_pair(problem: FluidProblem) -> Periodicity | None:
    """The periodic boundaries through which a drive sends the flow."""
    pairs = [pair for pair in problem.periodic if not pair.turns]
    if not problem.drive or not pairs:
        return None
    gradient = [float(part(problem.mesh.points[0])) for part in problem.drive.pressure_gradient]
    if len(gradient) < 2:
        return pairs[0]
    return max(pairs, key=lambda pair: abs(pair.shift @ gradient) / np.linalg.norm(pair.shift))


def heated_walls(problem: FluidProblem) -> list[str]:
    return [
        name
        for name, given in problem.boundaries.items()
        if given.type == "interface"
        or (given.type == "wall" and (given.temperature or given.heat_flux))
    ]
