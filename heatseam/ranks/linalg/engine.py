"""What `Partition.engine` offers to the fluid."""

from collections.abc import Callable
from dataclasses import dataclass

from adapters.arrays import Array
from heatseam.linalg.gmres import Solution
from heatseam.linalg.graph import Graph
from heatseam.ranks.linalg.gmres import dominant, gmres
from heatseam.ranks.linalg.multigrid import RankMultigrid
from heatseam.ranks.partition import RankPartition


@dataclass(frozen=True)
class Engine:
    partition: RankPartition

    def solver(self, graph: Graph) -> RankMultigrid:
        return RankMultigrid(graph, self.partition)

    def gmres(
        self, product: Callable[[Array], Array], right: Array, goal: float, limit: int
    ) -> Solution:
        return gmres(self.partition, product, right, goal, limit)

    def dominant(
        self, product: Callable[[Array], Array], start: Array, least: float
    ) -> tuple[float, Array] | None:
        return dominant(self.partition, product, start, least)
