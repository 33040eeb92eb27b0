"""The meshes and the physics of cases/nozzle-quench.yaml, for a peer."""

from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

import meshio
import numpy as np
import yaml
from scipy.interpolate import RegularGridInterpolator

from adapters.arrays import Array
from benchmarks.peers.plates import QUENCH, fitted_air
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.model import Mesh

CASE: dict[str, Any] = yaml.safe_load(
    (Path(__file__).parents[1] / "cases/nozzle-quench.yaml").read_text()
)
AIR, STEEL = fitted_air(6e5), QUENCH.solid
INLETS = {name: CASE["fluid"]["boundaries"][name] for name in ("nozzle", "draught")}
COLD, HOT = INLETS["nozzle"]["temperature"], CASE["solid"]["initial"]["temperature"]


@dataclass(frozen=True)
class Grid:
    """Cells count along z first, then y, then x."""

    x: Axis
    y: Axis
    z: Axis

    @classmethod
    def of(cls, domain: str, refine: float) -> "Grid":
        """Refining leaves the layers along y as they are, so every version resolves the wall."""
        x, y, z = (Axis(**CASE[domain]["mesh"]["grid"][name]) for name in "xyz")
        return cls(replace(x, cells=x.counts(refine)), y, replace(z, cells=z.counts(refine)))

    def centres(self) -> Array:
        return np.stack(np.meshgrid(*self._middles(), indexing="ij"), -1).reshape(-1, 3)

    def volumes(self) -> Array:
        return reduce(np.multiply.outer, map(np.diff, self._lines())).ravel()

    def sample(self, values: Array, points: Array) -> Array:
        """The cells' values, interpolated linearly; the outermost hold up to the boundary."""
        middles = self._middles()
        table = values.reshape(*map(len, middles), *values.shape[1:])
        lowest, highest = ([line[end] for line in middles] for end in (0, -1))
        return RegularGridInterpolator(middles, table)(np.clip(points, lowest, highest))

    def _lines(self) -> list[Array]:
        return [axis.coordinates() for axis in (self.x, self.y, self.z)]

    def _middles(self) -> list[Array]:
        return [(line[1:] + line[:-1]) / 2 for line in self._lines()]


def overrides(refine: float) -> tuple[str, ...]:
    """What gives heatseam the meshes of `Grid.of`."""
    return tuple(
        f"{domain}.mesh.grid.{name}.cells={getattr(Grid.of(domain, refine), name).cells}"
        for domain in ("fluid", "solid")
        for name in "xz"
    )


def gas_mesh(grid: Grid) -> Mesh:
    names = {"left": "mirrors", "back": "mirrors", "right": "outlet", "front": "outlet"}
    mesh = grid_mesh(grid.x, grid.y, {**names, "bottom": "plate"}, z=grid.z)
    patches = dict(mesh.boundaries)
    top = patches.pop("top")
    x, _, z = mesh.points[top].mean(axis=1).T
    jet = (x < grid.x.points[1]) & (z < grid.z.points[1])
    return replace(mesh, boundaries=patches | {"nozzle": top[jet], "draught": top[~jet]})


def steel_mesh(grid: Grid) -> Mesh:
    return grid_mesh(grid.x, grid.y, {"top": "plate"}, z=grid.z)


def write_gmsh(path: Path, mesh: Mesh) -> None:
    groups = [("quad", facets) for facets in mesh.boundaries.values()]
    groups.append(("hexahedron", mesh.blocks[0].corners))
    tags = [np.full(len(cells), tag) for tag, (_, cells) in enumerate(groups, 1)]
    names = {name: np.array([tag, 2]) for tag, name in enumerate(mesh.boundaries, 1)}
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    content = meshio.Mesh(mesh.points, groups, cell_data=data, field_data=names)
    content.write(path, "gmsh22", binary=False)


def figures(temperatures: Array, refine: float) -> dict[str, float]:
    """The mean and the probes, from the steel's cells."""
    grid, probes = Grid.of("solid", refine), CASE["probes"]
    values = grid.sample(temperatures, np.array(list(probes.values())))
    mean = float(np.average(temperatures, weights=grid.volumes()))
    return {"mean": mean, **dict(zip(probes, values.tolist(), strict=True))}
