"""A periodic domain as a `Partition`, whose halo repeats its own cells."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.arrays import Array, Indices
from adapters.interface import Interface
from fluid_participant.periodic.tiling import Tiling
from heatseam.fluid_problem import FluidBoundary, FluidProblem
from heatseam.linalg.graph import Graph
from heatseam.linalg.interface import Inverse
from heatseam.linalg.jacobian import FD_STEP, ColouredJacobian, Preconditioner
from heatseam.partition import CUT, Partition


class PeriodicCells(Partition):
    def __init__(self, problem: FluidProblem) -> None:
        given = {name: x for name, x in problem.boundaries.items() if x.type != "periodic"}
        named = {name: problem.mesh.boundaries[name] for name in problem.boundaries}
        tiling = Tiling.of(replace(problem.mesh, boundaries=named), problem.periodic)
        self.original, self.owned = problem, problem.mesh.cell_count
        self.sources, self.facets = tiling.sources, tiling.facet_sources
        turns = any(pair.turns for pair in problem.periodic)
        self._rotations = tiling.rotations[self.owned :].copy() if turns else None
        boundaries = {**given, CUT: FluidBoundary("slip")}
        self.problem = replace(problem, mesh=tiling.mesh, boundaries=boundaries, partition=self)

    def refresh(self, values: Array) -> Array:
        """Unknowns with several rows begin with the velocity, which is turned."""
        halo = values[..., self.owned :]
        halo[:] = values[..., self.sources[self.owned :]]
        if self._rotations is not None and values.ndim == 2 and len(values) > 1:
            velocity = halo[: self._rotations.shape[1]]
            velocity[:] = np.einsum("cij,jc->ic", self._rotations, velocity)
        return values

    def with_halo(self, own: Array) -> Array:
        return self.refresh(np.pad(own, [(0, 0), (0, len(self.sources) - own.shape[1])]))

    def interface(self, local: Interface) -> tuple[Interface, Indices]:
        places, start = [np.zeros(0, np.int64)], 0
        for name, given in self.original.boundaries.items():
            if given.type == "interface":
                places.append(start + self.facets[name])
                start += len(self.original.mesh.boundaries[name])
        return self.original.interface, np.concatenate(places)

    def surface(self, name: str, values: NDArray[Any]) -> NDArray[Any]:
        return values[: len(self.original.mesh.boundaries[name])]

    def repeated(self, corners: Array) -> Array:
        """Pieces of a surface, and their images in the neighbouring periods."""
        for pair in self.original.periodic:
            corners = np.concatenate([pair.moved(corners, times) for times in (0, 1, -1)])
        return corners

    def folded(self, graph: Graph) -> Graph:
        """Among the own cells, each of which stands for its copies too."""
        count = self.original.mesh.cell_count
        own = graph.rows < count
        return Graph.of(graph.rows[own], self.sources[graph.entries[own]], (count, count))


class PeriodicJacobian(ColouredJacobian):
    """Of the own cells, on a `folded` graph."""

    def __init__(self, graph: Graph, cells: PeriodicCells, wide: bool) -> None:
        super().__init__(graph, wide=wide)
        self._cells = cells

    def factor(
        self, residual: Callable[[Array], Array], unknowns: Array, sizes: Array, pressure: int = 0
    ) -> Preconditioner:
        cells = self._cells

        def own_residual(own: Array) -> Array:
            return np.ascontiguousarray(cells.own(residual(cells.with_halo(own))))

        found = super().factor(own_residual, cells.own(unknowns), cells.own(sizes), pressure)
        return Preconditioner(_WithHalo(found.inverse, cells), FD_STEP * sizes)


class _WithHalo:
    def __init__(self, inverse: Inverse, cells: PeriodicCells) -> None:
        self.inverse, self.cells, self.exact = inverse, cells, inverse.exact

    def solve(self, right: Array) -> Array:
        return self.cells.with_halo(self.inverse.solve(self._own(right)))

    def stalls(self, right: Array) -> bool:
        return self.inverse.stalls(self._own(right))

    def _own(self, right: Array) -> Array:
        return np.ascontiguousarray(self.cells.own(right))
