"""The faces of a 3-D interface, and how far the smooth surface that they stand for may lie."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.interface import Interface
from adapters.mortar.boxes import BoxTree
from adapters.polygons import distinct_corners, dot, length, unit
from adapters.proximity import close_pairs

FLAT_GAP = 1e-5  # of the interface's extent: the rounding of coordinates in a mesh file
CREASE = np.radians(80)  # a sharper turn between two faces is an edge of the part, not a curve
# But a coarse mesh of a pin has folds that are sharper, between faces that are bent elsewhere too.
BENT, FOLD = np.radians([20, 150])
SAME = 1e-6  # of the shortest edge: points nearer than this are one
CONVEX = 0.1  # the least sine at a corner of a quadrilateral that stays convex when seen aslant

Filter = Callable[[Indices, Indices], Mask]


class Surface:
    def __init__(self, interface: Interface) -> None:
        self.interface = interface
        self.corners = interface.vertices[interface.faces]
        self.centres, vectors = interface.polygons
        self.areas, self.normals = length(vectors), unit(vectors)
        self.edges = np.roll(self.corners, -1, axis=1) - self.corners
        self.lengths = length(self.edges)
        self.rounding = FLAT_GAP * float(max(np.ptp(self.corners[..., k]) for k in range(3)))
        shortest = self.lengths.min(where=self.lengths > 0, initial=np.inf)
        self.same = float(SAME * shortest + 1e-14 * np.abs(self.corners).max())

    def __len__(self) -> int:
        return len(self.corners)

    @cached_property
    def warps(self) -> Array:
        """How far the corners leave the face's mean plane, m."""
        return np.abs(dot(self.corners - self.centres[:, None], self.normals[:, None])).max(axis=1)

    @cached_property
    def bulges(self) -> Array:
        """How far the surface may leave each face along its normal, m.

        An arc leaves its chord by length times turn over 8. A dome does so in two directions, and
        a small neighbour shows only half the turn.
        """
        turns = np.nan_to_num(self._turns)
        bulges = np.zeros(len(self))
        for inward, turn in zip(self._inward.swapaxes(0, 1), turns.T, strict=True):
            across = np.ptp(dot(self.corners, inward[:, None]), axis=1)
            bulges = np.maximum(bulges, across * turn / 2)
        return bulges + self.warps + self.rounding / 2

    @cached_property
    def slacks(self) -> Array:
        """The same in any direction: a curved rim or crease leaves the face sideways."""
        rim = np.isnan(self._turns) & (self.lengths > 0)
        turns = np.zeros_like(self.lengths)
        if rim.any():
            starts, along = self.corners[rim], self.edges[rim]
            ends, away = np.vstack([starts, starts + along]), unit(np.vstack([along, -along]))
            one, other = close_pairs(ends, ends, self.same)
            angles, bends = _turn(away[one], away[other]), np.zeros(len(ends))
            np.maximum.at(bends, one, np.where(angles < CREASE, angles, 0.0))
            turns[rim] = bends.reshape(2, -1).max(axis=0)
        return self.bulges + (self.lengths * turns).max(axis=1) / 4

    def boxes(self, faces: Indices, across: Array, sideways: Array) -> BoxTree:
        """Round these faces, with margins given for all faces."""
        normals = self.normals[faces]
        longest = self.edges[faces, self.lengths[faces].argmax(axis=1)]
        beside = unit(np.cross(normals, longest))
        axes = np.stack([np.cross(beside, normals), beside, normals], axis=1)
        local = (self.corners[faces] - self.centres[faces, None]) @ axes.transpose(0, 2, 1)
        low, high = local.min(axis=1), local.max(axis=1)
        centres = self.centres[faces] + np.einsum("fk,fki->fi", low + high, axes) / 2
        margins = np.column_stack([sideways, sideways, across])[faces] + self.same
        return BoxTree(centres, axes, (high - low) / 2 + margins)

    def reach(self, faces: Indices) -> BoxTree:
        """Where the counterparts of these faces may lie: in a fan that opens with the turn."""
        turn = np.nan_to_num(self._turns).max(axis=1)
        return self.boxes(faces, self.bulges, self.bulges * turn / 2)

    def nearest(self, points: Array, reach: Array, admits: Filter | None = None) -> Indices:
        """For each point the nearest face within its reach that `admits` it, or -1."""
        found, least = np.full(len(points), -1), reach.copy()
        if not len(points):
            return found
        for asked, faces in BoxTree.around(points, reach).pairs(self._tight):
            if admits:
                admitted = admits(asked, faces)
                asked, faces = asked[admitted], faces[admitted]
            distances = length(self.feet(points[asked], faces) - points[asked])
            np.minimum.at(least, asked, distances)
            best = distances == least[asked]
            found[asked[best]] = faces[best]
        return found

    def depths(self, points: Array) -> tuple[Array, Array]:
        """Each point's distance from the surface, and the slack of the face nearest to it."""
        faces, reach = np.full(len(points), -1), self.rounding
        while len(left := np.flatnonzero(faces < 0)):
            faces[left] = self.nearest(points[left], np.full(len(left), reach := 2 * reach))
        return length(self.feet(points, faces) - points), self.slacks[faces]

    def feet(self, points: Array, faces: Indices) -> Array:
        """The nearest point of each face."""
        normals, edges = self.normals[faces], self.edges[faces]
        spokes = self.corners[faces] - points[:, None]
        shares = -dot(spokes, edges) / np.maximum(self.lengths[faces] ** 2, 1e-300)
        to_edges = spokes + np.clip(shares, 0, 1)[..., None] * edges
        to_rim = to_edges[np.arange(len(faces)), dot(to_edges, to_edges).argmin(axis=1)]
        spokes -= dot(spokes, normals[:, None])[..., None] * normals[:, None]
        following = np.roll(spokes, -1, axis=1)
        sines = dot(np.cross(spokes, following), normals[:, None])
        inside = np.abs(np.arctan2(sines, dot(spokes, following)).sum(axis=1)) > 1.5 * np.pi
        to_plane = dot(self.centres[faces] - points, normals)[:, None] * normals
        return points + np.where(inside[:, None], to_plane, to_rim)

    @cached_property
    def convex_parts(self) -> tuple[Array, Indices]:
        """Their corners, and where each face's begin. Parts that turn backwards count negative."""
        counts = distinct_corners(self.corners).sum(axis=1)
        whole = np.zeros(len(self), dtype=bool)
        if self.corners.shape[1] >= 4:
            along = unit(self.edges[:, [0, 1, 2, -1]])
            sines = dot(np.cross(along, np.roll(along, -1, axis=1)), self.normals[:, None])
            whole = (counts == 4) & (sines.min(axis=1) > CONVEX)
        last = self.corners.shape[1] - 1 - (self.lengths[:, -2::-1] > 0).argmax(axis=1)
        parts = np.where(whole, 1, np.maximum(last - 1, 1))
        starts, faces = np.r_[0, np.cumsum(parts)], np.arange(len(self)).repeat(parts)
        k = np.arange(len(faces)) - starts[faces]
        columns = [0 * k, k + 1, k + 2] + [k + 2 + whole[faces]] * bool(whole.any())
        return self.corners[faces[:, None], np.column_stack(columns)], starts

    @cached_property
    def _tight(self) -> BoxTree:
        return self.boxes(np.arange(len(self)), *np.zeros((2, len(self))))

    @cached_property
    def _inward(self) -> Array:
        """From each edge into its face."""
        return unit(np.cross(self.normals[:, None], self.edges))

    @cached_property
    def _turns(self) -> Array:
        """The angle by which the surface turns across each edge; NaN at a rim or crease."""
        real = self.lengths > 0
        middles, inward = (self.corners + self.edges / 2)[real], self._inward[real]
        one, other = close_pairs(middles, middles, self.same)
        one, other = one[one != other], other[one != other]
        angles, faces = _turn(inward[one], inward[other]), np.nonzero(real)[0]
        bent = np.bincount(faces[one[(angles > BENT) & (angles < CREASE)]], minlength=len(self)) > 0
        smooth = angles < np.where(bent[faces[one]] & bent[faces[other]], FOLD, CREASE)
        turns = np.full(real.size, np.nan)
        turns[np.flatnonzero(real)[one[smooth]]] = angles[smooth]
        return turns.reshape(real.shape)


def _turn(a: Array, b: Array) -> Array:
    """Between unit vectors that lead away from a joint: 0 if they are in line."""
    return 2 * np.arcsin(np.minimum(length(a + b) / 2, 1))
