"""Which cells share which facets."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from adapters.arrays import Indices
from heatseam.mesh.facets import corner_sets, facet_keys, scrambled, stacked
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.polyhedra import listed_faces
from heatseam.mesh.shapes import SHAPES, local_facets

CELLS_AT_ONCE = 4096


def row_numbers(rows: Indices) -> Indices:
    """Number the rows from 0, giving one number to rows that hold the same set of values."""
    numbers = np.zeros(len(rows), dtype=np.int64)
    if not rows.size:
        return numbers
    keys = _sort_keys(rows)
    order = np.lexsort(keys[::-1])
    differs = [ordered[1:] != ordered[:-1] for ordered in (key[order] for key in keys)]
    numbers[order[1:]] = np.cumsum(np.logical_or.reduce(differs))
    return numbers


def _sort_keys(rows: Indices) -> list[Indices]:
    """Each row's values in rising order, as the digits of as few integers as will hold them."""
    low = int(rows.min())
    base = int(rows.max()) - low + 1
    pairs = rows.shape[1] == 2
    columns = [np.minimum(*rows.T), np.maximum(*rows.T)] if pairs else corner_sets(rows).T
    keys: list[Indices] = []
    span = 2**63
    for column in columns:
        digit = column.astype(np.int64) - low
        if span * base < 2**63:
            keys[-1], span = keys[-1] * base + digit, span * base
        else:
            keys, span = [*keys, digit], base
    return keys


def find_rows(rows: Indices, among: Indices) -> Indices:
    """For each row, the position of one in `among` with the same set of values, or -1."""
    numbers = row_numbers(stacked([among, rows]))
    position = np.full(len(numbers), -1)
    position[numbers[: len(among)]] = np.arange(len(among))
    return position[numbers[len(among) :]]


@dataclass(frozen=True, eq=False)
class Facets:
    """Facets as their cells see them."""

    corners: Indices  # (facets, corners), turned so that the normal leaves the cell
    cells: Indices  # counted through the blocks

    def __getitem__(self, chosen: np.ndarray) -> "Facets":
        return Facets(self.corners[chosen], self.cells[chosen])


def block_starts(mesh: Mesh) -> Indices:
    """The number of each block's first cell, and last the count of all cells."""
    return np.cumsum([0, *(len(block.corners) for block in mesh.blocks)])


def block_facets(block: CellBlock) -> Facets:
    """Every facet of every cell, which count from 0."""
    if block.faces is not None:
        return Facets(*listed_faces(block.faces))
    local = local_facets(block)
    corners = block.corners.take(local, axis=1).reshape(-1, local.shape[1])
    return Facets(corners, np.arange(len(block.corners)).repeat(len(local)))


def cell_facets(mesh: Mesh) -> Facets:
    """Every facet of every cell; so an inner facet comes twice."""
    corners, cells = [], []
    for start, block in zip(block_starts(mesh), mesh.blocks, strict=False):
        own = block_facets(block)
        corners.append(own.corners)
        cells.append(start + own.cells)
    return Facets(stacked(corners), np.concatenate(cells))


def block_keys(block: CellBlock) -> np.ndarray:
    """The `facet_keys` of `block_facets`, found without that table."""
    if block.kind not in SHAPES:
        return facet_keys(block_facets(block).corners)
    facets = SHAPES[block.kind].facet_lists
    keys = np.empty((len(block.corners), len(facets)), dtype=np.uint64)
    for first in range(0, len(keys), CELLS_AT_ONCE):
        run = slice(first, first + CELLS_AT_ONCE)
        codes = scrambled(np.ascontiguousarray(block.corners[run].T))
        for at, facet in enumerate(facets):
            keys[run, at] = codes[facet].sum(axis=0)
    return keys.ravel()


def _unshared_facets(mesh: Mesh) -> Facets:
    """Sorting bare keys is several times quicker than sorting facets by them."""
    keys = [block_keys(block) for block in mesh.blocks]
    ordered = np.concatenate(keys)
    ordered.sort()
    differs = np.r_[True, ordered[1:] != ordered[:-1], True]
    once, corners, cells = ordered[differs[1:] & differs[:-1]], [], []
    for start, block, own in zip(block_starts(mesh), mesh.blocks, keys, strict=False):
        places = key_places(once, own)
        if block.faces is None:
            local = local_facets(block)
            owners, sides = np.divmod(places, len(local))
            found = Facets(block.corners[owners[:, None], local[sides]], owners)
        else:
            found = block_facets(block)[places]
        corners.append(found.corners)
        cells.append(start + found.cells)
    return Facets(stacked(corners), np.concatenate(cells))


def key_places(few: np.ndarray, keys: np.ndarray) -> Indices:
    """Where the sorted `few` are among `keys`. Their leading bits rule out most at a glance."""
    bits = len(few).bit_length() + 4
    shift, begins = np.uint64(64 - bits), np.zeros(2**bits, dtype=bool)
    begins[few >> shift] = True
    likely = np.flatnonzero(begins.take((keys >> shift).view(np.int64)))
    return likely[few.take(np.searchsorted(few, keys[likely]), mode="clip") == keys[likely]]


# By a mesh's first block, since naming a boundary makes a new mesh: its other blocks, its outline.
_OUTLINES: WeakKeyDictionary[CellBlock, tuple[tuple[CellBlock, ...], Facets]] = WeakKeyDictionary()


def outer_facets(mesh: Mesh) -> Facets:
    first, others = mesh.blocks[0], tuple(mesh.blocks[1:])
    if first not in _OUTLINES or _OUTLINES[first][0] != others:
        _OUTLINES[first] = others, _unshared_facets(mesh)
    outer = _OUTLINES[first][1]
    return Facets(outer.corners.copy(), outer.cells.copy())
