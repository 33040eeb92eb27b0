"""Some cells of a mesh, as a mesh of their own."""

from dataclasses import replace

import numpy as np

from adapters.arrays import Indices
from heatseam.mesh.model import CellBlock, Mesh
from heatseam.mesh.topology import block_starts, find_rows, outer_facets


def chosen_blocks(mesh: Mesh, cells: Indices) -> list[CellBlock]:
    """The blocks cut down to these cells, in rising order. Points keep their numbers."""
    starts, cells, blocks = block_starts(mesh), np.unique(cells), []
    for block, start, end in zip(mesh.blocks, starts, starts[1:], strict=False):
        if len(rows := cells[(start <= cells) & (cells < end)] - start):
            parts = {name: getattr(block, name) for name in ("corners", "midsides", "faces")}
            blocks.append(replace(block, **{k: x[rows] for k, x in parts.items() if x is not None}))
    return blocks


def renumbered(block: CellBlock, numbers: Indices) -> CellBlock:
    """With `numbers[p]` for each point p."""
    faces = None if block.faces is None else np.where(block.faces < 0, -1, numbers[block.faces])
    return replace(block, corners=numbers[block.corners], faces=faces)


def subset(mesh: Mesh, cells: Indices) -> Mesh:
    """It has the boundaries that these cells touch, with their facets in the same order."""
    blocks, outer = chosen_blocks(mesh, cells), outer_facets(mesh)
    used = np.unique(np.concatenate([block.corners.ravel() for block in blocks]))
    numbers = np.full(len(mesh.points), -1)
    numbers[used] = np.arange(len(used))
    touched, boundaries = outer.corners[np.isin(outer.cells, cells)], {}
    for name, facets in mesh.boundaries.items():
        if len(own := facets[find_rows(facets, touched) >= 0]):
            boundaries[name] = numbers[own]
    blocks = [renumbered(block, numbers) for block in blocks]
    return Mesh(mesh.points[used], tuple(blocks), boundaries, axes=mesh.axes)
