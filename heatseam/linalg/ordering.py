"""A fill-reducing order of elimination."""

import numpy as np
import pymetis

from adapters.arrays import Indices
from heatseam.linalg.graph import Graph


def nested_dissection(graph: Graph) -> Indices:
    """The rows of a symmetric graph with its diagonal, in METIS's order."""
    links, index = graph.entries[graph.entries != graph.rows], pymetis.zero_copy_dtype()
    if not len(links):
        return np.arange(len(graph))
    starts = graph.starts - np.arange(len(graph) + 1)
    adjacency = pymetis.CSRAdjacency(starts.astype(index), links.astype(index))
    return np.asarray(pymetis.nested_dissection(adjacency)[0], dtype=np.int64)
