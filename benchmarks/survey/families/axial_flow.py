"""A round bar along a stream: a length of a long rod on a grid, or a blunt billet by Gmsh."""

from functools import partial
from random import Random

from benchmarks.survey import correlations
from benchmarks.survey.arrangement import WALL, Arrangement
from benchmarks.survey.conditions import Conditions, between, require
from benchmarks.survey.families.plates import boundary_layer
from benchmarks.survey.meshing import (
    across,
    axis,
    first_cell,
    grid,
    rectangle,
    region,
    script,
    wall_layers,
)


def arrange(random: Random, conditions: Conditions) -> Arrangement:
    blunt = conditions.coolant.gas and random.random() < 0.6
    return (_billet if blunt else _rod)(random, conditions)


def _rod(random: Random, conditions: Conditions) -> Arrangement:
    radius = between(random, 0.008, 0.04)
    length = radius * random.randrange(8, 21)
    reynolds, speed, film, band = boundary_layer(random, conditions, length, radius)
    gap = length * random.choice((0.25, 0.4))
    first = first_cell(random, conditions, film, plain=gap / 60)
    return Arrangement(
        title="Rod along a stream",
        number=f"Re {reynolds:.2g}",
        axisymmetric=True,
        fluid_mesh=grid(
            axis([radius, radius + gap], across(conditions, gap, first)),
            axis([-length / 4, 0, length], (10, 0.05), (random.randrange(30, 51, 5), 15)),
            left=["upstream", WALL],
        ),
        solid_mesh=grid(axis([0, radius], (6, 0.3)), axis([0, length], (24, 8)), right=WALL),
        boundaries={"bottom": "inlet", "top": "outlet", "right": "slip", "upstream": "slip"},
        velocity=(0, speed),
        turbulent=band is correlations.TURBULENT_PLATE,
        first_cell=first,
        transit=length / speed,
        thickness=radius / 2,
        film=film,
        band=band,
        probes={"core": [0, length / 2]},
    )


def _billet(random: Random, conditions: Conditions) -> Arrangement:
    diameter, reynolds = between(random, 0.03, 0.15), between(random, 1e5, 1.5e6)
    speed, coolant = conditions.speed(reynolds, diameter), conditions.coolant
    in_film = coolant.at((conditions.part + conditions.ambient) / 2)
    require(1e5 < speed * diameter / in_film.kinematic_viscosity < 6e5)
    film = partial(correlations.blunt_cylinder, coolant, speed=speed, diameter=diameter)
    near = diameter / random.uniform(16, 22)
    first = first_cell(random, conditions, film, plain=near)
    box, layers = (
        (0, -3 * diameter, 3 * diameter, 8 * diameter),
        wall_layers(conditions, first, near),
    )
    return Arrangement(
        title="Billet along a stream",
        number=f"Re {reynolds:.2g}",
        axisymmetric=True,
        geo=script(box, [rectangle(0, 0, diameter / 2, 2 * diameter)], near, diameter / 2, layers),
        fluid_mesh=region("fluid"),
        solid_mesh=region("part"),
        boundaries={"bottom": "inlet", "top": "outlet", "right": "slip", "left": "axis"},
        velocity=(0, speed),
        turbulent=True,
        sheds=True,
        first_cell=first if layers else near,
        transit=4 * diameter / speed,
        thickness=diameter / 5,
        film=film,
        band=correlations.BLUNT_CYLINDER,
        probes={"core": [0, diameter]},
    )
