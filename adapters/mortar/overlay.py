"""Two meshes of one surface laid over each other: which faces meet, and the integrals there."""

from functools import partial

import numpy as np

from adapters.arrays import Array, Indices, Mask
from adapters.interface import Interface
from adapters.mortar.basis import FaceBasis
from adapters.mortar.overlaps import Overlaps, overlaps_of
from adapters.mortar.surface import Surface
from adapters.polygons import dot, length
from adapters.proximity import close_pairs

FACING = np.cos(np.radians(65))  # faces at a greater angle are different sides of an edge
CROWDED = 1.001  # a face that is covered more than this may see a second layer
NEARER = 0.7  # a face at this share of another's distance hides it
BARE = 1e-6  # a face that is covered less has no counterpart
DETOUR = 4.0  # how much further a bare face looks for one that faces it than for any


class Overlay:
    """Side 0 is the follower, and side 1 the master."""

    def __init__(self, follower: Interface, master: Interface) -> None:
        self.sides = a, b = Surface(follower), Surface(master)
        self._bases = FaceBasis(a), FaceBasis(b)
        self._senses = follower.senses, master.senses
        twins = self._twins()
        finer = int(master.degree >= follower.degree)
        parts = [self._linked(finer, twins, self._points(finer, twins[:, finer]))]
        ours, theirs = (np.delete(np.arange(len(self.sides[k])), twins[:, k]) for k in (0, 1))
        if len(ours) and len(theirs):
            width = max(a.corners.shape[1], b.corners.shape[1])
            size = 2**16 // (width * (1 + sum(basis.total_degree for basis in self._bases)))
            for i, j in a.reach(ours).pairs(b.reach(theirs), size + 1):
                faces = np.column_stack([ours[i], theirs[j]])
                faces = faces[self.facing(0, *faces.T) > FACING]
                parts.append(overlaps_of(self.sides, self._bases, faces))
        self.overlaps = Overlaps.joined(parts)
        del parts
        if (hidden := self._hidden()).any():
            self.overlaps = self.overlaps[~hidden]

    def facing(self, side: int, own: Indices, others: Indices) -> Array:
        """The cosine between faces: 1 face to face, and -1 back to back where that can be told."""
        cosines = dot(self.sides[side].normals[own], self.sides[1 - side].normals[others])
        senses = self._senses[side][own] * self._senses[1 - side][others]
        return np.where(senses, -senses * cosines, np.abs(cosines))

    def coverage(self, side: int) -> Array:
        """The share of each face that the other side covers."""
        faces, areas = self.overlaps.faces[:, side], self.overlaps.areas[:, side]
        return np.bincount(faces, areas, len(self.sides[side])) / self.sides[side].areas

    def integrals(self) -> tuple[Indices, Array]:
        """Pairs of faces, and their blocks of the mortar matrix. Its rows sum to the areas.

        Two polyhedra on one curved surface do not quite cover each other. So each master's face
        is first given its whole area, and then each follower's, from the faces that it meets.
        """
        whole = Overlaps.joined([self.overlaps, self._adopted(0), self._adopted(1)])
        _complete(whole.blocks.swapaxes(1, 2), whole.faces[:, 1], self.sides[1].interface)
        _complete(whole.blocks, whole.faces[:, 0], self.sides[0].interface)
        return whole.faces, whole.blocks

    def _twins(self) -> Indices:
        """The pairs of faces with the same corners."""
        a, b = self.sides
        same = min(a.same, b.same)
        i, j = close_pairs(a.centres, b.centres, same)
        ours, theirs = a.corners[i], b.corners[j]
        found, all_found = np.zeros(theirs.shape[:2], dtype=bool), self.facing(0, i, j) > FACING
        for corner in ours.swapaxes(0, 1):
            close = length(theirs - corner[:, None]) <= same
            found, all_found = found | close, all_found & close.any(axis=1)
        i, j = (faces[all_found & found.all(axis=1)] for faces in (i, j))
        return np.column_stack([i, j])[(np.bincount(i)[i] == 1) & (np.bincount(j)[j] == 1)]

    def _points(self, side: int, faces: Indices) -> Array:
        return self.sides[side].interface.points.reshape(len(self.sides[side]), -1, 3)[faces]

    def _linked(self, side: int, faces: Indices, feet: Array) -> Overlaps:
        """Whole faces of one side, whose points take the other's values at `feet`."""
        surface, own = self.sides[side], faces[:, side]
        areas = surface.interface.areas.reshape(len(surface), -1)[own]
        blocks = areas[..., None] * self._bases[1 - side].values(faces[:, 1 - side], feet)
        sizes = np.repeat(surface.areas[own, None], 2, axis=1)
        spots = np.repeat(surface.centres[own, None], 2, axis=1)
        return Overlaps(faces, sizes, spots, blocks.swapaxes(1, 2) if side else blocks)

    def _faces_it(self, side: int, own: Indices, least: float, k: Indices, faces: Indices) -> Mask:
        return self.facing(side, own[k], faces) > least

    def _hidden(self) -> Mask:
        """Overlaps that reach through a nearer face, as across a thin wall or to another fin."""
        faces, spots = self.overlaps.faces, self.overlaps.spots
        crowded = np.maximum(*(self.coverage(k)[faces[:, k]] for k in (0, 1))) > CROWDED
        hidden, rows = np.zeros(len(faces), dtype=bool), np.flatnonzero(crowded)
        if not len(rows):
            return hidden
        (a, b), (i, j) = self.sides, faces[rows].T
        gaps = length(spots[rows, 0] - spots[rows, 1]) * self.facing(0, i, j)
        reach = NEARER * gaps - a.warps[i] - b.warps[j]
        for side in (0, 1):
            doubtful = (reach > min(a.same, b.same)) & ~hidden[rows]
            asked = rows[doubtful]
            admits = partial(self._faces_it, side, faces[asked, side], FACING)
            nearer = self.sides[1 - side].nearest(spots[asked, side], reach[doubtful], admits)
            hidden[asked] = nearer >= 0
        return hidden

    def _adopted(self, side: int) -> Overlaps:
        """Faces that nothing covers, as beyond the chord of a curved rim, with their nearest."""
        own, other = self.sides[side], self.sides[1 - side]
        bare = np.flatnonzero(self.coverage(side) < BARE)
        found, left, reach = np.full(len(bare), -1), np.arange(len(bare)), own.rounding
        while len(left):
            for least, share in (FACING, 1.0), (-FACING, 1 / DETOUR), (-2.0, 1 / DETOUR**4):
                admits = partial(self._faces_it, side, bare[left], least)
                within = np.full(len(left), share * reach)
                found[left] = other.nearest(own.centres[bare[left]], within, admits)
                left = left[found[left] < 0]
            reach *= 2
        points = self._points(side, bare)
        feet = other.feet(points.reshape(-1, 3), found.repeat(points.shape[1]))
        faces = np.column_stack([found, bare] if side else [bare, found])
        return self._linked(side, faces, feet.reshape(points.shape))


def _complete(blocks: Array, faces: Indices, interface: Interface) -> None:
    """Make the blocks' rows sum to the areas of `interface`, in place.

    A face that has too much is scaled down. What a point then lacks comes from the face's
    counterparts in their present shares, since scaling up a part of a polynomial has no bound.
    """
    areas = interface.areas.reshape(len(interface.faces), -1)
    covered = np.bincount(faces, blocks.sum(axis=(1, 2)), len(areas))
    scale = np.minimum(areas.sum(axis=1) / covered, 1)
    blocks *= scale[faces, None, None]
    sums = np.column_stack([np.bincount(faces, row, len(areas)) for row in blocks.sum(axis=2).T])
    shares = blocks.sum(axis=1) / sums.sum(axis=1)[faces, None]
    for point, lacking in enumerate((areas - sums).T):
        blocks[:, point] += lacking[faces, None] * shares
