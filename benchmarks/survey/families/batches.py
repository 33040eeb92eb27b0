"""A batch of bars across a stream, in line or staggered: one lane between planes of symmetry."""

import math
from functools import partial
from random import Random

from benchmarks.survey import correlations
from benchmarks.survey.arrangement import Arrangement
from benchmarks.survey.conditions import Conditions, between, rounded
from benchmarks.survey.families.cross_flow import SHEDDING
from benchmarks.survey.meshing import disc, first_cell, region, script, wall_layers


def arrange(random: Random, conditions: Conditions) -> Arrangement:
    diameter, pitch = between(random, 0.01, 0.05), random.choice((1.6, 2, 2.5))
    rows, staggered = random.randint(2, 4), random.random() < 0.5
    turbulent = random.random() < 0.7
    reynolds = between(random, 3e3, 1e5) if turbulent else between(random, 30, 300)
    in_the_gaps = conditions.speed(reynolds, diameter)
    speed = rounded(in_the_gaps * (1 - 1 / pitch))
    mass_flux, step = conditions.cold.density * speed, pitch * diameter
    film = partial(
        correlations.bank,
        conditions.coolant,
        mass_flux=mass_flux,
        diameter=diameter,
        pitch=pitch,
        rows=rows,
        staggered=staggered,
    )
    near = diameter / random.uniform(18, 24)
    first = first_cell(random, conditions, film, plain=near)
    bars = [disc(row * step, step / 2 * (staggered and row % 2), diameter) for row in range(rows)]
    box = -3 * diameter, 0, (rows - 1) * step + 8 * diameter, step / 2
    layers = wall_layers(conditions, first, near)
    return Arrangement(
        title=f"{rows} rows of bars, {'staggered' if staggered else 'in line'}",
        number=f"Re {reynolds:.2g}",
        geo=script(box, bars, near, diameter / 4, layers),
        fluid_mesh=region("fluid"),
        solid_mesh=region("part"),
        boundaries={"left": "inlet", "right": "outlet", "top": "slip", "bottom": "slip"},
        velocity=(speed, 0),
        turbulent=turbulent,
        sheds=reynolds > SHEDDING,
        first_cell=first if layers else near,
        transit=rows * step / speed,
        thickness=diameter / 4,
        film=film,
        band=correlations.BANK,
        throughput=mass_flux * step / (rows * math.pi * diameter),
        probes={"first": [0, 0]},
    )
