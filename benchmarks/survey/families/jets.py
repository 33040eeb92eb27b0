"""A round or a slot jet from a nozzle plate onto a hot plate, on graded grids."""

from random import Random

from benchmarks.survey import correlations
from benchmarks.survey.arrangement import WALL, Arrangement
from benchmarks.survey.conditions import Conditions, between, require
from benchmarks.survey.meshing import across, away, axis, first_cell, grid


def arrange(random: Random, conditions: Conditions) -> Arrangement:
    coolant, size, circular = (
        conditions.coolant,
        between(random, 0.004, 0.03),
        random.random() < 0.6,
    )
    hydraulic, reynolds = size * (1 if circular else 2), between(random, 8e3, 9e4)
    speed = conditions.speed(reynolds, hydraulic)
    in_film = coolant.at((conditions.part + conditions.ambient) / 2)
    require(5e3 < speed * hydraulic / in_film.kinematic_viscosity < (4e5 if circular else 9e4))
    height = size * random.randint(2, 6)
    reach = size * (random.randint(3, 6) if circular else random.randint(5, 10))
    correlation = correlations.round_jet if circular else correlations.slot_jet

    def film(wall: float, stream: float) -> float:
        return correlation(coolant, wall, stream, speed, size, height, reach)

    first = first_cell(random, conditions, film, plain=height / 60)
    thickness = between(random, 0.003, 0.015)
    outer = away(reach - size / 2, size / 16, growth=1.06)
    return Arrangement(
        title="Round jet on a disc" if circular else "Slot jet on a plate",
        number=f"Re {reynolds:.2g}",
        axisymmetric=circular,
        fluid_mesh=grid(
            axis([0, size / 2, reach], (8, 1), outer),
            axis([0, height], across(conditions, height, first)),
            bottom=WALL,
            top=["nozzle", "lid"],
        ),
        solid_mesh=grid(axis([0, reach], (20, 3)), axis([-thickness, 0], (4, 0.5)), top=WALL),
        boundaries={
            "nozzle": "inlet",
            "lid": random.choice(("wall", "room")),
            "right": "room",
            "left": "axis" if circular else "slip",
        },
        velocity=(0, -speed),
        turbulent=True,
        first_cell=first,
        transit=3 * (height + reach) / speed,
        thickness=thickness,
        film=film,
        band=correlations.JET,
        probes={"under-jet": [0, 0]},
    )
