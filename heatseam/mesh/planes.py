"""Where a plane cuts the facets of a mesh in three dimensions."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.mesh.facets import facet_edges


@dataclass(frozen=True, eq=False)
class Trace:
    """The segments in which facets meet a plane. Each of their points lies on an edge."""

    segments: Indices  # (segments, 2); seen from above, a facet's normal points to their right
    facets: Indices  # of each segment, in rising order
    edges: Indices  # of each point: the end below the plane, and that above
    shares: Array  # of the way from the one to the other

    def interpolated(self, values: Array) -> Array:
        """From the mesh's points to those of the trace."""
        below, above = values[self.edges[:, 0]], values[self.edges[:, 1]]
        return below + (self.shares * (above - below).T).T


def trace(heights: Array, facets: Indices) -> Trace:
    """`heights` are those of the mesh's points over the plane; a point on it counts as below."""
    above = heights > 0
    sides = above[facets]
    crossing = np.flatnonzero(sides.any(axis=1) & ~sides.all(axis=1))
    ends, owners = facet_edges(facets[crossing])
    first, second = above[ends].T
    falling, rising = first & ~second, second & ~first  # each facet has as many of both
    upwards = np.concatenate([ends[falling, ::-1], ends[rising]]).astype(np.int64)
    keys, numbers = np.unique(upwards @ [len(heights), 1], return_inverse=True)
    edges = np.column_stack(np.divmod(keys, len(heights)))
    low, high = heights[edges].T
    return Trace(numbers.reshape(2, -1).T, crossing[owners[rising]], edges, low / (low - high))
