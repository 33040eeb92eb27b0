"""A domain of a case as a flat layer, with its properties at the start."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from adapters.arrays import Array, Indices
from adapters.proximity import cheapest_faces
from adapters.rates import Layer, Medium
from heatseam.fields import Field
from heatseam.mesh.geometry import cell_centres, volume
from heatseam.mesh.model import Mesh
from heatseam.mesh.topology import find_rows, outer_facets
from heatseam.problems import FluidProblem, SolidMaterial, SolidProblem

STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m2 K4)
MOMENTS = 9  # at which a driving velocity is sampled


class Wall:
    """The faces of a domain's interface, and the cells behind them."""

    def __init__(self, problem: FluidProblem | SolidProblem) -> None:
        self.mesh = mesh = problem.mesh
        if isinstance(problem, FluidProblem):
            names = [name for name, side in problem.boundaries.items() if side.type == "interface"]
        else:
            names = [name for name, side in problem.boundaries.items() if side.interface]
        facets, outer = mesh.facets(names), outer_facets(mesh)
        self.centres, self.lengths = _faces(mesh, facets)
        self.length = float(self.lengths.sum())
        self.cells = outer.cells[find_rows(facets, outer.corners)]
        middles = cell_centres(mesh)
        (x, y), (dx, dy) = (middles[self.cells] - self.centres).T, _spans(mesh, facets).T
        self.cell = 2 * self.mean(np.abs(x * dy - y * dx) / self.lengths)

    def mean(self, values: Array) -> float:
        return float(np.average(values, weights=self.lengths))

    def layer(self, medium: Medium, fixed: list[str], backing: float = 0.0) -> Layer:
        """A fixed temperature acts from its mean distance, which may lie beyond the depth."""
        depth = volume(self.mesh) / self.length
        if fixed:
            centres, lengths = _faces(self.mesh, self.mesh.facets(fixed))
            distance = self.mean(_distances(self.centres, centres))
            beyond = max(distance, depth * self.length / lengths.sum()) - depth
            backing += medium.conductivity / beyond if beyond > 0 else math.inf
        return Layer(medium, depth, backing, length=self.length, cell=self.cell)


def solid_layer(problem: SolidProblem, wall: Wall) -> Layer:
    temperature = np.array(problem.initial_temperature(wall.centres))
    conductivity, capacity = np.zeros((2, len(wall.cells)))
    for material, own in _materials(problem, wall.cells):
        at = wall.centres[own], 0.0, temperature[own]
        conductivity[own] = material.conductivity(*at)
        capacity[own] = material.density(*at) * material.heat_capacity(*at)
    fixed = [name for name, side in problem.boundaries.items() if side.temperature]
    medium = Medium(wall.mean(conductivity), wall.mean(capacity))
    layer = wall.layer(medium, fixed, _losses(problem) / wall.length)
    return replace(layer, cell=layer.cell / problem.order)


def fluid_layer(problem: FluidProblem, wall: Wall, surface: float, end: float) -> Layer:
    """`surface` is the solid's temperature, K, and `end` that of the run, s."""
    film_temperature = np.full(len(wall.cells), (surface + problem.reference_temperature) / 2)
    material = problem.material
    k, density, heat_capacity, viscosity = (
        wall.mean(field(wall.centres, 0.0, film_temperature))
        for field in (
            material.conductivity,
            material.density,
            material.heat_capacity,
            material.viscosity,
        )
    )
    prandtl, diffusing = viscosity * heat_capacity / k, viscosity / density
    reynolds = _speed(problem, density, end) * wall.length / diffusing
    rayleigh = _buoyancy(problem, surface) * wall.length**3 * prandtl / diffusing**2
    nusselt = _nusselt(reynolds, rayleigh, prandtl, problem.turbulence != "laminar")
    sides = problem.boundaries.items()
    fixed = [name for name, side in sides if side.temperature and side.type != "outlet"]
    layer = wall.layer(Medium(k, density * heat_capacity), fixed)
    return replace(layer, film=nusselt * k / wall.length, elements=False)


def _nusselt(reynolds: float, rayleigh: float, prandtl: float, turbulent: bool) -> float:
    """Mean values for a flat plate: Churchill and Ozoe, Colburn, and Churchill and Chu."""
    forced = 0.6774 * reynolds**0.5 * prandtl ** (1 / 3)
    forced /= (1 + (0.0468 / prandtl) ** (2 / 3)) ** 0.25
    if turbulent:
        forced = max(forced, 0.037 * reynolds**0.8 * prandtl ** (1 / 3))
    free = 0.67 * rayleigh**0.25 / (1 + (0.492 / prandtl) ** (9 / 16)) ** (4 / 9)
    return float((forced**3 + free**3) ** (1 / 3))


def _speed(problem: FluidProblem, density: float, end: float) -> float:
    """The most that the boundaries drive at any time, m/s."""
    speeds, pressures = [0.0], []
    for name, side in problem.boundaries.items():
        centres = _faces(problem.mesh, problem.mesh.facets([name]))[0]
        for time in np.linspace(0, end, MOMENTS) if side.velocity and len(centres) else ():
            velocity = [part(centres, time) for part in side.velocity or ()]
            speeds.append(float(np.linalg.norm(velocity, axis=0).mean()))
        if side.type == "outlet" and len(centres):
            pressures.append(float(side.pressure(centres).mean()))
    return max(*speeds, math.sqrt(2 * np.ptp(pressures or [0.0]) / density))


def _buoyancy(problem: FluidProblem, surface: float) -> float:
    """The acceleration of fluid at the solid's temperature or at that of a wall, m/s2."""
    if problem.gravity is None or problem.model == "incompressible":
        return 0.0
    temperatures = [surface, problem.reference_temperature]
    for name, side in problem.boundaries.items():
        if side.temperature:
            temperatures += list(_on(side.temperature, problem.mesh, name))
    boussinesq = problem.model == "boussinesq"
    expansion = problem.material.expansion if boussinesq else 1 / np.mean(temperatures)
    return float(np.linalg.norm(problem.gravity) * abs(expansion) * np.ptp(temperatures))


def _losses(problem: SolidProblem) -> float:
    """What convection and radiation take from a body one kelvin warmer, W/(m K)."""
    total = 0.0
    for name, side in problem.boundaries.items():
        centres, lengths = _faces(problem.mesh, problem.mesh.facets([name]))
        temperature = np.array(problem.initial_temperature(centres))
        if side.convection:
            total += float(lengths @ side.convection.coefficient(centres, 0.0, temperature))
        if side.radiation:
            emissivity = side.radiation.emissivity(centres, 0.0, temperature)
            total += float(lengths @ (4 * STEFAN_BOLTZMANN * emissivity * temperature**3))
    return total


def _materials(problem: SolidProblem, cells: Indices) -> Iterator[tuple[SolidMaterial, np.ndarray]]:
    """Each material, and which of the cells are made of it."""
    if not isinstance(problem.material, Mapping):
        yield problem.material, np.ones(len(cells), dtype=bool)
        return
    for region, material in problem.material.items():
        if (own := np.isin(cells, problem.mesh.regions[region])).any():
            yield material, own


def _on(field: Field, mesh: Mesh, boundary: str) -> Array:
    return field(_faces(mesh, mesh.facets([boundary]))[0])


def _distances(points: Array, targets: Array) -> Array:
    """From each point to the nearest target."""

    def distance(point: Indices, target: Indices) -> Array:
        return np.linalg.norm(points[point] - targets[target], axis=-1)

    return distance(np.arange(len(points)), cheapest_faces(points, targets[:, None], distance))


def _spans(mesh: Mesh, facets: Indices) -> Array:
    return mesh.points[facets[:, 1]] - mesh.points[facets[:, 0]]


def _faces(mesh: Mesh, facets: Indices) -> tuple[Array, Array]:
    """Their centres and lengths."""
    return mesh.points[facets].mean(axis=1), np.linalg.norm(_spans(mesh, facets), axis=1)
