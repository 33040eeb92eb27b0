"""Which oriented boxes of two sets intersect, by descending a tree of each (Gottschalk, 1996).

Boxes that turn with their faces stay tight round stretched faces in any direction.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from adapters.arrays import Array, Indices, Mask

BATCH = 8192  # pairs of boxes tested at once
STRIDE = 3  # a node is fitted round its descendants so many levels down


class BoxTree:
    """Boxes by centre (n, 3), unit axes (n, 3 axes, 3) and half their extent on each (n, 3)."""

    def __init__(self, centres: Array, axes: Array, halves: Array) -> None:
        self.depth = (len(centres) - 1).bit_length()
        self._boxes = centres, axes, halves

    @classmethod
    def around(cls, points: Array, reach: Array) -> "BoxTree":
        axes = np.broadcast_to(np.eye(3), (len(points), 3, 3))
        return cls(points, axes, np.repeat(reach[:, None], 3, axis=1))

    @cached_property
    def leaves(self) -> Indices:
        """The box at each of 2^depth leaves, by halving along the widest axis. Some come twice."""
        centres = self._boxes[0]
        order = np.arange(len(centres))
        for level in range(self.depth - 1):
            bounds = np.arange(2**level + 1) * len(order) // 2**level
            nodes, places = np.arange(2**level).repeat(np.diff(bounds)), centres[order]
            low = np.minimum.reduceat(places, bounds[:-1])
            spans = np.maximum.reduceat(places, bounds[:-1]) - low
            axis = spans.argmax(axis=1)[nodes]
            along = places[np.arange(len(order)), axis] - low[nodes, axis]
            order = order[np.argsort(nodes + along / (2 * spans[nodes, axis] + 1e-300))]
        return order[np.arange(2**self.depth) * len(order) // 2**self.depth]

    @cached_property
    def repeated(self) -> Mask:
        return np.r_[False, self.leaves[1:] == self.leaves[:-1]]

    @cached_property
    def levels(self) -> list[Array]:
        """From the root down. A node is a column: centre, axes and halves."""
        levels = [tuple(part[self.leaves] for part in self._boxes)]
        for level in reversed(range(self.depth)):
            centres, axes, halves = (
                part.reshape(2**level, -1, *part.shape[1:]) for part in levels[:STRIDE][-1]
            )
            own = axes[:, axes.shape[1] // 2]
            turned = own.transpose(0, 2, 1)
            cosines = np.abs(axes.reshape(len(own), -1, 3) @ turned).reshape(axes.shape)
            middles, reach = centres @ turned, np.einsum("nck,ncki->nci", halves, cosines)
            low, high = (middles - reach).min(axis=1), (middles + reach).max(axis=1)
            levels.insert(0, (np.einsum("nk,nki->ni", low + high, own) / 2, own, (high - low) / 2))
        rows = (np.hstack([part.reshape(len(part), -1) for part in level]) for level in levels)
        return [np.ascontiguousarray(level.T) for level in rows]

    def pairs(self, other: "BoxTree", size: int = BATCH) -> Iterator[tuple[Indices, Indices]]:
        """Our boxes and theirs that may intersect, at most `size` at a time."""
        root = np.zeros(1, dtype=np.int64)
        stack = [(0, 0, root, root)]
        while stack:
            level, their_level, ours, theirs = stack.pop()
            near = _touch(
                self.levels[level].take(ours, 1), other.levels[their_level].take(theirs, 1)
            )
            ours, theirs = ours[near], theirs[near]
            if (level, their_level) == (self.depth, other.depth):
                once = ~(self.repeated[ours] | other.repeated[theirs])
                ours, theirs = self.leaves[ours[once]], other.leaves[theirs[once]]
                for first in range(0, len(ours), size):
                    yield ours[first : first + size], theirs[first : first + size]
                continue
            if self.depth - level >= other.depth - their_level:
                level, ours, theirs = level + 1, _children(ours), theirs.repeat(2)
            else:
                their_level, ours, theirs = their_level + 1, ours.repeat(2), _children(theirs)
            if parts := -(-len(ours) // BATCH):
                batches = zip(
                    np.array_split(ours, parts), np.array_split(theirs, parts), strict=True
                )
                stack += [(level, their_level, *batch) for batch in batches]


def _children(nodes: Indices) -> Indices:
    return (2 * nodes[:, None] + np.arange(2)).ravel()


def _touch(a: Array, b: Array) -> Mask:
    """False if an axis of either box separates them."""
    offset, ours, theirs = b[:3] - a[:3], a[3:12].reshape(3, 3, -1), b[3:12].reshape(3, 3, -1)
    cosines = np.abs(np.einsum("ikn,jkn->ijn", ours, theirs))
    apart = np.abs(np.einsum("ikn,kn->in", ours, offset)) - a[12:]
    touching = apart <= np.einsum("ijn,jn->in", cosines, b[12:])
    apart = np.abs(np.einsum("jkn,kn->jn", theirs, offset)) - b[12:]
    touching &= apart <= np.einsum("ijn,in->jn", cosines, a[12:])
    return touching.all(axis=0)
