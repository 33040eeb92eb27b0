"""A round bar across a stream, whole or halved by symmetry, meshed by Gmsh."""

from functools import partial
from random import Random

from benchmarks.survey import correlations
from benchmarks.survey.arrangement import Arrangement
from benchmarks.survey.conditions import Conditions, between
from benchmarks.survey.meshing import disc, first_cell, region, script, wall_layers

SHEDDING = 47  # Reynolds numbers
TURBULENT_WAKE = 1000


def arrange(random: Random, conditions: Conditions) -> Arrangement:
    diameter, turbulent = between(random, 0.008, 0.08), random.random() < 0.7
    reynolds = between(random, 5e3, 3e5) if turbulent else between(random, 20, TURBULENT_WAKE)
    speed, whole = conditions.speed(reynolds, diameter), random.random() < 0.4
    film = partial(correlations.cylinder, conditions.coolant, speed=speed, diameter=diameter)
    near, side = diameter / random.uniform(16, 24), diameter * (5 if turbulent else 8)
    first = first_cell(random, conditions, film, plain=near)
    box = -side, -side * whole, 12 * diameter, side
    layers = wall_layers(conditions, first, near)
    return Arrangement(
        title="Bar across a stream" if whole else "Half a bar across a stream",
        number=f"Re {reynolds:.2g}",
        geo=script(box, [disc(0, 0, diameter)], near, diameter, layers),
        fluid_mesh=region("fluid"),
        solid_mesh=region("part"),
        boundaries={"left": "inlet", "right": "outlet", "top": "slip", "bottom": "slip"},
        velocity=(speed, 0),
        turbulent=turbulent,
        sheds=reynolds > SHEDDING,
        first_cell=first if layers else near,
        transit=3 * diameter / speed,
        thickness=diameter / 4,
        film=film,
        band=correlations.CYLINDER,
        probes={"core": [0, 0]},
    )
