"""Which cells share which facets."""

from dataclasses import dataclass

import numpy as np

from adapters.arrays import Indices
from heatseam.mesh.model import Mesh
from heatseam.mesh.shapes import local_facets


def row_numbers(rows: Indices) -> Indices:
    """Number the rows from 0, giving one number to rows that hold the same values in any order."""
    rows = np.sort(rows, axis=1)
    order = np.lexsort(rows.T[::-1])
    ordered = rows[order]
    numbers = np.zeros(len(rows), dtype=np.int64)
    numbers[order[1:]] = np.cumsum((ordered[1:] != ordered[:-1]).any(axis=1))
    return numbers


def find_rows(rows: Indices, among: Indices) -> Indices:
    """For each row, the position of one in `among` with the same values in any order, or -1."""
    if rows.shape[1] != among.shape[1]:
        return np.full(len(rows), -1)
    numbers = row_numbers(np.concatenate([among, rows]))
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


def cell_facets(mesh: Mesh) -> Facets:
    """Every facet of every cell; so an inner facet comes twice."""
    corners, cells = [], []
    for start, block in zip(block_starts(mesh), mesh.blocks, strict=False):
        local = local_facets(block)
        corners.append(block.corners[:, local].reshape(-1, local.shape[1]))
        cells.append(start + np.arange(len(block.corners)).repeat(len(local)))
    return Facets(np.concatenate(corners), np.concatenate(cells))


def outer_facets(mesh: Mesh) -> Facets:
    facets = cell_facets(mesh)
    numbers = row_numbers(facets.corners)
    return facets[np.bincount(numbers)[numbers] == 1]
