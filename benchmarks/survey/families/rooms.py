"""Natural convection in an open room or bath: a lying bar by Gmsh, an upright plate on a grid."""

import math
from functools import partial
from random import Random

from benchmarks.survey import correlations
from benchmarks.survey.arrangement import WALL, Arrangement
from benchmarks.survey.conditions import Conditions, between, require
from benchmarks.survey.meshing import (
    across,
    axis,
    disc,
    first_cell,
    grid,
    region,
    script,
    wall_layers,
)


def arrange(random: Random, conditions: Conditions) -> Arrangement:
    return random.choice((_bar, _plate))(random, conditions)


def _bar(random: Random, conditions: Conditions) -> Arrangement:
    coolant, diameter = conditions.coolant, between(random, 0.008, 0.06)
    rayleigh = correlations.rayleigh(coolant, conditions.part, conditions.ambient, diameter)
    require(1e3 < rayleigh < 1e7)
    film = partial(correlations.free_cylinder, coolant, diameter=diameter)
    near, whole = diameter / random.uniform(16, 22), random.random() < 0.5
    first = first_cell(random, conditions, film, plain=near)
    box = -6 * diameter * whole, -5 * diameter, 6 * diameter, 10 * diameter
    layers = wall_layers(conditions, first, near)
    sides = dict.fromkeys(("left", "right", "bottom", "top"), "room")
    return Arrangement(
        title="Bar in a room" if whole else "Half a bar in a room",
        number=f"Ra {rayleigh:.2g}",
        geo=script(box, [disc(0, 0, diameter)], near, 0.8 * diameter, layers),
        fluid_mesh=region("fluid"),
        solid_mesh=region("part"),
        boundaries=sides if whole else sides | {"left": "slip"},
        first_cell=first if layers else near,
        transit=_rise_time(conditions, diameter),
        thickness=diameter / 4,
        film=film,
        band=correlations.FREE,
        probes={"core": [0, 0]},
    )


def _plate(random: Random, conditions: Conditions) -> Arrangement:
    coolant, height = conditions.coolant, between(random, 0.03, 0.4)
    rayleigh = correlations.rayleigh(coolant, conditions.part, conditions.ambient, height)
    require(1e5 < rayleigh < 3e8)
    film = partial(correlations.free_wall, coolant, height=height)
    width, half = 0.6 * height, between(random, 0.002, 0.012)
    first = first_cell(random, conditions, film, plain=width / 60)
    return Arrangement(
        title="Upright plate in a room",
        number=f"Ra {rayleigh:.2g}",
        fluid_mesh=grid(
            axis([0, width], across(conditions, width, first)),
            axis([-height / 2, 0, height, 1.5 * height], (10, 0.1), (30, 4), (8, 2)),
            left=["below", WALL, "above"],
        ),
        solid_mesh=grid(axis([-half, 0], (2, 1)), axis([0, height], (20, 3)), right=WALL),
        boundaries={"below": "slip", "above": "slip"}
        | dict.fromkeys(("right", "bottom", "top"), "room"),
        first_cell=first,
        transit=_rise_time(conditions, height),
        thickness=half,
        film=film,
        band=correlations.FREE,
        probes={"middle": [0, height / 2]},
    )


def _rise_time(conditions: Conditions, height: float) -> float:
    """Viscosity slows the layer by the root of the Prandtl number."""
    prandtl = conditions.coolant.at((conditions.part + conditions.ambient) / 2).prandtl
    return height / conditions.buoyant_speed(height) * math.sqrt(1 + prandtl)
