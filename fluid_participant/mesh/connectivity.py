"""The faces of a mesh: their corners, and the cells on their two sides."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Array, Mask
from heatseam.kernels import Split, inlined, kernel
from heatseam.linalg.graph import Cells
from heatseam.mesh.model import Mesh
from heatseam.mesh.topology import cell_facets

Links = NDArray[np.int32]  # facets' numbers, or -1
WIDEST_CUT = 0.02  # of the faces


class Connectivity(NamedTuple):
    """Inner faces come first. Boundary face b has the neighbour `cell_count + b`, its ghost."""

    corners: Cells  # (faces, width), turned out of the owner; a short face repeats its last corner
    owner: Cells
    neighbour: Cells
    split: Split  # of the faces; its halves share no cell


def connect(mesh: Mesh, centres: Array) -> Connectivity:
    """`centres` are roughly those of the cells."""
    facets = cell_facets(mesh)
    corners, cells = facets.corners.astype(np.uint32, order="C"), facets.cells.astype(np.uint32)
    del facets
    twins = np.full(len(cells), -1, np.int32)
    _find_twins(corners, twins, np.full(len(mesh.points), -1, np.int32), np.empty_like(twins))
    first = np.flatnonzero(twins > np.arange(len(twins), dtype=np.int32))
    single = np.flatnonzero(twins < 0)
    groups = _halves(cells[first], cells[twins[first]], centres)
    first = np.concatenate([first[group] for group in groups])
    middle, join, _ = np.cumsum([np.count_nonzero(group) for group in groups]).tolist()
    own, ghosts = np.r_[first, single], len(centres) + np.arange(len(single), dtype=np.uint32)
    neighbour = np.r_[cells[twins[first]], ghosts]
    return Connectivity(corners[own], cells[own], neighbour, Split(0, middle, join, len(own)))


def _halves(owner: Cells, neighbour: Cells, centres: Array) -> tuple[Mask, Mask, Mask]:
    """The inner faces within one half of the cells, within the other, and the few between them."""
    count, middle = len(centres), Split.evenly(len(centres)).middle
    if not middle:
        return np.zeros(len(owner), bool), np.zeros(len(owner), bool), np.ones(len(owner), bool)
    choices = [np.arange(count) >= middle]  # which keeps each thread to its own memory
    if np.mean(choices[0][owner] != choices[0][neighbour]) > WIDEST_CUT:
        choices += [along >= np.partition(along, middle)[middle] for along in centres.T]
        choices = [side for side in choices if abs(side.mean() - 0.5) < 0.2]
    second = min(choices, key=lambda side: np.count_nonzero(side[owner] != side[neighbour]))
    own, other = second[owner], second[neighbour]
    return ~(own | other), own & other, own != other


@inlined
def _has_corners_of(corners: Cells, facet: int, other: int) -> bool:
    for i in range(corners.shape[1]):
        found = False
        for j in range(corners.shape[1]):
            found |= corners[facet, j] == corners[other, i]
        if not found:
            return False
    return True


@kernel
def _find_twins(corners: Cells, twins: Links, newest: Links, earlier: Links) -> None:
    """A facet's twin has the same corners. Facets that wait for one are chained by their least."""
    for facet in range(len(corners)):
        least = corners[facet, 0]
        for i in range(1, corners.shape[1]):
            least = min(least, corners[facet, i])
        other, later = newest[least], -1
        while other >= 0 and not (
            _has_corners_of(corners, facet, other) and _has_corners_of(corners, other, facet)
        ):
            other, later = earlier[other], other
        if other < 0:
            earlier[facet], newest[least] = newest[least], facet
            continue
        twins[facet], twins[other] = other, facet
        if later < 0:
            newest[least] = earlier[other]
        else:
            earlier[later] = earlier[other]
