"""Aluminium fins: one passage of a heat sink behind a fan, or a few upright fins in a room."""

from functools import partial
from random import Random

from benchmarks.survey import correlations
from benchmarks.survey.arrangement import WALL, Arrangement
from benchmarks.survey.conditions import CELSIUS, Conditions, between, require, rounded
from benchmarks.survey.meshing import across, axis, first_cell, grid, rectangle, region, script

ALUMINIUM: dict[str, float] = {"density": 2700, "heat-capacity": 900, "conductivity": 200}
HOTTEST = 500 + CELSIUS


def in_a_duct(random: Random, conditions: Conditions) -> Arrangement:
    require(conditions.part <= HOTTEST)
    gap, half = between(random, 0.001, 0.008), between(random, 0.0005, 0.003)
    length, reynolds = rounded(gap * random.uniform(10, 40)), between(random, 200, 2000)
    speed = conditions.speed(reynolds, 2 * gap)
    mass_flux = conditions.cold.density * speed
    film = partial(
        correlations.channel, conditions.coolant, mass_flux=mass_flux, gap=gap, length=length
    )
    throughput = mass_flux * gap / (2 * length)
    require(film(conditions.part, conditions.ambient) < throughput * conditions.cold.heat_capacity)
    first = first_cell(random, conditions, film, plain=gap / 40)
    return Arrangement(
        title="Passage between two fins",
        number=f"Re {reynolds:.2g}",
        fluid_mesh=grid(
            axis([0, length], (random.randrange(50, 81, 10), 12)),
            axis([0, gap / 2], across(conditions, gap / 2, first)),
            bottom=WALL,
        ),
        solid_mesh=grid(axis([0, length], (24, 4)), axis([-half, 0], (2, 1)), top=WALL),
        boundaries={"left": "inlet", "right": "outlet", "top": "slip"},
        velocity=(speed, 0),
        first_cell=first,
        transit=length / speed,
        thickness=half,
        film=film,
        band=correlations.CHANNEL,
        throughput=throughput,
        enclosed=True,
        held="bottom",
        material=ALUMINIUM,
        probes={"middle": [length / 2, 0]},
    )


def in_a_room(random: Random, conditions: Conditions) -> Arrangement:
    """On plain triangles."""
    require(conditions.part <= HOTTEST)
    coolant, fins, gap = conditions.coolant, random.randint(2, 4), between(random, 0.005, 0.02)
    height, width = rounded(gap * random.uniform(5, 9)), rounded(gap * random.uniform(0.15, 0.3), 1)
    elenbaas = (
        correlations.rayleigh(coolant, conditions.part, conditions.ambient, gap) * gap / height
    )
    require(40 < elenbaas < 2000)

    def film(wall: float, room: float) -> float:
        """The two outer faces and the edges count as free walls."""
        inner = (fins - 1) * height / (fins * (height + width))
        between_fins = correlations.free_channel(coolant, wall, room, gap, height)
        outside = correlations.free_wall(coolant, wall, room, height)
        return inner * between_fins + (1 - inner) * outside

    near, span = gap / random.uniform(5, 7), fins * (gap + width) - gap
    box = -height, -0.8 * height, span + height, 2.5 * height
    parts = [rectangle(fin * (gap + width), 0, width, height) for fin in range(fins)]
    return Arrangement(
        title=f"{fins} upright fins in a room",
        number=f"Ra {elenbaas * (height / gap) ** 4:.2g}",
        geo=script(box, parts, near, height / 5, None),
        fluid_mesh=region("fluid"),
        solid_mesh=region("part"),
        boundaries=dict.fromkeys(("left", "right", "bottom", "top"), "room"),
        first_cell=near,
        transit=3 * height / conditions.buoyant_speed(height),
        thickness=width / 2,
        film=film,
        band=correlations.FREE_FINS,
        enclosed=True,
        material=ALUMINIUM,
        probes={"fin": [width / 2, height / 2]},
    )
