"""Short ways to set up and solve a solid."""

import math

import numpy as np

from adapters.contract import Robin, Stage
from adapters.marching import run_alone
from adapters.settings import TimeSettings
from heatseam.fields import Field
from heatseam.problems import Convection, Radiation, SolidBoundary, SolidMaterial, SolidProblem
from solid_participant.solver import SolidSolver

INTERFACE = SolidBoundary(interface=True)


def field(value):
    return value if isinstance(value, Field) else Field.constant(value)


def material(conductivity=1.0, heat_capacity=1.0, density=1.0):
    return SolidMaterial(field(density), field(heat_capacity), field(conductivity))


def fixed(temperature):
    return SolidBoundary(temperature=field(temperature))


def heated(flux):
    return SolidBoundary(heat_flux=field(flux))


def cooled(coefficient, ambient):
    return SolidBoundary(convection=Convection(field(coefficient), field(ambient)))


def radiating(emissivity, ambient):
    return SolidBoundary(radiation=Radiation(field(emissivity), field(ambient)))


def solid(mesh, boundaries, matter=None, initial=0.0, source=None, **options):
    if source is not None:
        options["source"] = field(source)
    return SolidSolver(
        SolidProblem(mesh, matter or material(), field(initial), boundaries, **options)
    )


def first_stage(solver, condition=None, step=math.inf, tolerance=1e-12):
    start = solver.initial_state(None)
    condition = condition or Robin.neumann(np.zeros_like(solver.interface.areas))
    time = 0.0 if math.isinf(step) else step
    return Stage(start.stored, step, time, condition, start.values, tolerance)


def steady(solver, condition=None):
    return solver.solve(first_stage(solver, condition))


def run(solver, end, **settings):
    return run_alone(solver, TimeSettings(end, **settings))


def probe(solver, state, *point):
    return solver.view.temperatures_at(state, np.array([point]))[0]


def imbalance(record):
    """The heat unaccounted for, over the heat that moved."""
    books = record.books
    gained = record.state.energy - books.initial_energy
    moved = abs(books.generated) + sum(map(abs, books.lost.values()))
    return abs(gained - books.generated + sum(books.lost.values())) / moved
