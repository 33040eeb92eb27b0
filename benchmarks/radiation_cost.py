"""python -m benchmarks.radiation_cost: view factors and one balance between two grey spheres."""

import resource
import time

import numpy as np

from fluid_participant.domain.domain import Domain
from fluid_participant.radiation.enclosure import Enclosure
from heatseam.fields import STEFAN_BOLTZMANN, Field
from heatseam.fluid_problem import FluidBoundary, FluidMaterial, FluidProblem
from heatseam.mesh.geometry import outline
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.mesh.model import CellBlock, Mesh

SIDE = 41  # of each of a sphere's six patches: 20,172 faces on both


def shell() -> Mesh:
    """Between the radii 1 and 2, from a cube's outline."""
    axis = Axis([-np.pi / 4, np.pi / 4], [SIDE])
    cube = grid_mesh(axis, axis, z=axis)
    used, numbers = np.unique(outline(cube), return_inverse=True)
    inner, points = numbers.reshape(-1, 4), np.tan(cube.points[used])
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    outer = inner + len(points)
    cells = CellBlock("hexahedron", np.c_[inner, outer])
    return Mesh(np.r_[points, 2 * points], (cells,), {"inner": inner, "outer": outer})


def main() -> None:
    constant, started = Field.constant, time.process_time()
    walls = {
        name: FluidBoundary("wall", temperature=constant(hot), emissivity=constant(grey))
        for name, hot, grey in (("inner", 900, 0.7), ("outer", 400, 0.3))
    }
    gas = FluidMaterial(constant(1), constant(1), constant(1), constant(1))
    domain = Domain(FluidProblem(shell(), gas, walls, 300))
    data, areas = domain.boundaries.at(0.0), domain.geometry.boundary_faces.area
    heat = Enclosure(domain).balance(data, data.temperature)[1] * areas
    exact = 4 * np.pi * STEFAN_BOLTZMANN * (900**4 - 400**4) / (1 / 0.7 + (1 / 0.3 - 1) / 4)
    miss = heat[domain.boundaries.named["outer"]].sum() / exact - 1
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    seconds = time.process_time() - started
    print(f"{len(areas):,} faces: off by {miss:+.2%}, in {seconds:.0f} s and {memory:.2f} GB")


if __name__ == "__main__":
    main()
