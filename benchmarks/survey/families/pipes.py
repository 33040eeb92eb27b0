"""A thick hot pipe, cooled through its bore, on graded grids."""

import math
from functools import partial
from random import Random

from benchmarks.survey import correlations
from benchmarks.survey.arrangement import WALL, Arrangement
from benchmarks.survey.conditions import Conditions, between, require, rounded
from benchmarks.survey.meshing import across, axis, first_cell, grid


def arrange(random: Random, conditions: Conditions) -> Arrangement:
    diameter, turbulent = between(random, 0.006, 0.06), random.random() < 0.6
    reynolds = between(random, 3e4, 3e5) if turbulent else between(random, 200, 1800)
    length = rounded(diameter * (random.uniform(30, 60) if turbulent else random.uniform(10, 40)))
    speed, radius = conditions.speed(reynolds, diameter), diameter / 2
    mass_flux = conditions.cold.density * speed
    film = partial(
        correlations.turbulent_pipe if turbulent else correlations.laminar_pipe,
        conditions.coolant,
        mass_flux=mass_flux,
        diameter=diameter,
        length=length,
    )
    throughput, wall = mass_flux * diameter / (4 * length), between(random, 0.003, 0.012)
    require(film(conditions.part, conditions.ambient) < throughput * conditions.cold.heat_capacity)
    first = first_cell(random, conditions, film, plain=radius / 20)
    cells, grading = across(conditions, radius, first)
    return Arrangement(
        title="Pipe cooled through its bore",
        number=f"Re {reynolds:.2g}",
        axisymmetric=True,
        fluid_mesh=grid(
            axis([0, radius], (cells, rounded(1 / grading, 3))),
            axis([0, length], (random.randrange(50, 81, 10), 10)),
            right=WALL,
        ),
        solid_mesh=grid(
            axis([radius, radius + wall], (4, 2)), axis([0, length], (30, 6)), left=WALL
        ),
        boundaries={"bottom": "inlet", "top": "outlet", "left": "axis"},
        velocity=(0, speed),
        turbulent=turbulent,
        first_cell=first,
        transit=length / speed,
        thickness=wall * (1 + wall / diameter),
        film=film,
        band=correlations.TURBULENT_PIPE if turbulent else correlations.LAMINAR_PIPE,
        throughput=throughput,
        mass_flow=mass_flux * math.pi * radius**2,
        enclosed=True,
        held="right",
        probes={"bore": [radius, length / 2]},
    )
