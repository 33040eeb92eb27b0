"""A flat plate along a stream, on graded grids."""

import math
from functools import partial
from random import Random

from benchmarks.survey import correlations
from benchmarks.survey.arrangement import WALL, Arrangement
from benchmarks.survey.conditions import Conditions, between, require
from benchmarks.survey.correlations import Band, Film
from benchmarks.survey.meshing import across, axis, first_cell, grid


def boundary_layer(
    random: Random, conditions: Conditions, length: float, radius: float = math.inf
) -> tuple[float, float, Film, Band]:
    """The Reynolds number, the speed and the correlation of a layer clear of transition."""
    coolant, turbulent = conditions.coolant, random.random() < 0.65
    reynolds = between(random, 1e6, 8e6) if turbulent else between(random, 5e3, 2e5)
    speed = conditions.speed(reynolds, length)
    if not turbulent:
        film = partial(
            correlations.laminar_plate, coolant, speed=speed, length=length, radius=radius
        )
        return reynolds, speed, film, correlations.LAMINAR_PLATE
    in_film = coolant.at((conditions.part + conditions.ambient) / 2)
    require(speed * length / in_film.kinematic_viscosity > 5e5)
    film = partial(correlations.turbulent_plate, coolant, speed=speed, length=length)
    return reynolds, speed, film, correlations.TURBULENT_PLATE


def arrange(random: Random, conditions: Conditions) -> Arrangement:
    length, thickness = between(random, 0.08, 0.8), between(random, 0.002, 0.02)
    reynolds, speed, film, band = boundary_layer(random, conditions, length)
    height = length * random.choice((0.25, 0.4) if reynolds > 3e4 else (0.5, 0.8))
    first = first_cell(random, conditions, film, plain=height / 60)
    along = random.randrange(30, 51, 5), random.choice((10, 20))
    return Arrangement(
        title="Plate along a stream",
        number=f"Re {reynolds:.2g}",
        fluid_mesh=grid(
            axis([-length / 4, 0, length], (10, 0.05), along),
            axis([0, height], across(conditions, height, first)),
            bottom=["upstream", WALL],
        ),
        solid_mesh=grid(axis([0, length], (24, 8)), axis([-thickness, 0], (3, 1)), top=WALL),
        boundaries={"left": "inlet", "right": "outlet", "top": "slip", "upstream": "slip"},
        velocity=(speed, 0),
        turbulent=band is correlations.TURBULENT_PLATE,
        first_cell=first,
        transit=length / speed,
        thickness=thickness,
        film=film,
        band=band,
        probes={"middle": [length / 2, 0]},
    )
