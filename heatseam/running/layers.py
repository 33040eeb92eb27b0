"""A domain of a case as a flat layer, with its properties at the start."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from adapters.arrays import Array, Indices
from adapters.proximity import cheapest_faces
from adapters.rates import Layer, Medium
from heatseam.case import Case
from heatseam.mesh.geometry import volume
from heatseam.problems import SolidMaterial, SolidProblem
from heatseam.regime.faces import Faces
from heatseam.regime.flow import Flow, stream_of
from heatseam.regime.lumped import STEFAN_BOLTZMANN

SAMPLES = 1000  # faces of a surface that stand for all


def solid_layer(problem: SolidProblem, wall: Faces) -> Layer:
    temperature = np.array(problem.initial_temperature(wall.centres))
    conductivity, capacity = np.zeros((2, len(wall)))
    for material, own in _materials(problem, wall.cells):
        at = wall.centres[own], 0.0, temperature[own]
        conductivity[own] = material.conductivity(*at)
        capacity[own] = material.density(*at) * material.heat_capacity(*at)
    outline = Faces.outline(problem)
    fixed = outline.named(name for name, side in problem.boundaries.items() if side.temperature)
    medium = Medium(wall.mean(conductivity), wall.mean(capacity))
    layer = _layer(wall, medium, fixed, _losses(problem, outline) / wall.size)
    # By Gauss's theorem this is the volume between faces that look away from each other.
    offsets = wall.centres - np.average(wall.centres, axis=0, weights=wall.sizes)
    enclosed = float(wall.sizes @ (offsets * wall.normals).sum(axis=1))
    two_sided = enclosed > layer.depth * wall.size / 2
    return replace(layer, cell=layer.cell / problem.order, two_sided=two_sided)


def fluid_layer(case: Case, wall: Faces, surface: float) -> Layer:
    """`surface` is the solid's temperature, K. Of several streams, that with the strongest film."""
    layers = []
    for region, stream in case.fluid_problem().streams.items():
        names = [name for name, given in stream.boundaries.items() if given.type == "interface"]
        if names:
            layers.append(_stream_layer(case, region, Faces.outline(stream).named(names), surface))
    return max(layers or [_stream_layer(case, "", wall, surface)], key=lambda layer: layer.film)


def _stream_layer(case: Case, region: str, wall: Faces, surface: float) -> Layer:
    problem = stream_of(case, region)[1]
    bulk, outline = problem.reference_temperature, Faces.outline(problem)
    held = {
        n: b.temperature for n, b in problem.boundaries.items() if b.type != "outlet" or b.feeds
    }
    walls = [float(t(outline.named([name]).centres).mean()) for name, t in held.items() if t]
    flow = Flow(case, bulk, region=region)
    fluid = flow.properties((surface + bulk) / 2)
    medium = Medium(fluid.conductivity, fluid.density * fluid.heat_capacity)
    # Any wall may drive the natural convection.
    film = max(flow.layer(temperature).film_coefficient for temperature in (surface, *walls))
    film += flow.emissivity(surface) * 4 * STEFAN_BOLTZMANN * surface**3
    layer = _layer(wall, medium, outline.named(name for name in held if held[name]))
    return replace(layer, film=film, elements=False)


def _layer(wall: Faces, medium: Medium, fixed: Faces, backing: float = 0.0) -> Layer:
    """A fixed temperature acts from its mean distance, which may lie beyond the depth."""
    depth = volume(wall.mesh) / wall.size
    if len(fixed):
        if wall.mesh.dimension == 2:
            distance = wall.mean(_distances(wall.centres, fixed.centres))
        else:
            distance = float(_distances(wall.spread(SAMPLES).centres, fixed.centres).mean())
        beyond = max(distance, depth * wall.size / fixed.size) - depth
        backing += medium.conductivity / beyond if beyond > 0 else math.inf
    return Layer(medium, depth, backing, length=span(wall), cell=wall.first_cell)


def span(wall: Faces) -> float:
    """The length of the longest way along the interface, m."""
    if wall.mesh.dimension == 2:
        return wall.size
    return max(math.sqrt(wall.size), float(np.ptp(wall.vertices, axis=(0, 1)).max()))


def _losses(problem: SolidProblem, outline: Faces) -> float:
    """What convection and radiation take from a body one kelvin warmer, W/K; in 2-D per metre."""
    total = 0.0
    for name, side in problem.boundaries.items():
        faces = outline.named([name])
        at = faces.centres, 0.0, np.array(problem.initial_temperature(faces.centres))
        if side.convection:
            total += float(faces.sizes @ side.convection.coefficient(*at))
        if side.radiation:
            black = 4 * STEFAN_BOLTZMANN * at[2] ** 3
            total += float(faces.sizes @ (black * side.radiation.emissivity(*at)))
    return total


def _materials(problem: SolidProblem, cells: Indices) -> Iterator[tuple[SolidMaterial, np.ndarray]]:
    """Each material, and which of the cells are made of it."""
    if not isinstance(problem.material, Mapping):
        yield problem.material, np.ones(len(cells), dtype=bool)
        return
    for region, material in problem.material.items():
        if (own := np.isin(cells, problem.mesh.regions[region])).any():
            yield material, own


def _distances(points: Array, targets: Array) -> Array:
    """From each point to the nearest target."""

    def distance(point: Indices, target: Indices) -> Array:
        return np.linalg.norm(points[point] - targets[target], axis=-1)

    return distance(np.arange(len(points)), cheapest_faces(points, targets[:, None], distance))
