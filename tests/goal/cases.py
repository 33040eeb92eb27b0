"""Cases with exact solutions, and solving one without starting a process."""

import meshio
import numpy as np
import sympy as sp
from scipy.integrate import dblquad

from adapters.marching import run_alone
from fluid_participant.taylor_hood.solver import TaylorHoodSolver
from heatseam.case import check_case, load_case
from heatseam.case.rules.goal import goal_of
from heatseam.estimation.budget import ErrorBudget, ErrorTotals
from heatseam.estimation.steady_solves import SteadySolves
from solid_participant.estimation import EstimatingSolid
from tests.runs.cases import grid, write

x, y = sp.symbols("x y", real=True)
SIDES = ("left", "right", "bottom", "top")
UNIT = {"density": 1, "heat-capacity": 1, "conductivity": 1}


def loaded(folder, keys, overrides=None):
    case = load_case(write(folder, {"time": "steady"} | keys), overrides)
    check_case(case)
    return case


def solver_of(case):
    if case.participants == ("fluid",):
        return TaylorHoodSolver(case.fluid_problem())
    return EstimatingSolid.of(case)


def solved(folder, keys, overrides=None):
    case = loaded(folder, keys, overrides)
    solver = solver_of(case)
    return solver, run_alone(solver, case.time).state


def estimated(folder, keys, overrides=None):
    """The budget of a domain alone."""
    case = loaded(folder, keys, overrides)
    solver, solves = solver_of(case), SteadySolves(None, case.time)
    primal = solves.solve(solver, case.iteration)[1]
    linearisation = solver.linearised(primal.state, goal_of(case))
    adjoint = linearisation.adjoint()
    share = linearisation.share(primal, adjoint, solves.solve(adjoint, case.iteration)[1])
    account = ErrorTotals.of(share, solver.unknowns, linearisation.value)
    return ErrorBudget({case.participants[0]: account}, None)


def effectivity(budget, exact):
    return sum(budget.parts.values()) / (exact - budget.value)


def text(expression):
    return str(sp.sympify(expression)).replace("E*", "e*")


def heating(temperature, conductivity=1, velocity=(0, 0), axisymmetric=False):
    """The source that makes `temperature` exact, at unit heat capacity."""
    radius = x if axisymmetric else 1
    slopes = [sp.diff(temperature, d) for d in (x, y)]
    spread = sum(sp.diff(radius * conductivity * s, d) for s, d in zip(slopes, (x, y), strict=True))
    return text(velocity[0] * slopes[0] + velocity[1] * slopes[1] - spread / radius)


def mean(quantity, across, up, weight=1):
    def integral(expression):
        function = sp.lambdify((y, x), expression, "math")
        return dblquad(function, *across, *up, epsabs=1e-12, epsrel=1e-12)[0]

    return integral(quantity * weight) / integral(sp.sympify(weight))


def sector(path, radii, cells, angle=2 * np.pi):
    """Part of a ring, in curved triangles: `cells` across and around."""
    across, around = 2 * np.array(cells) + 1
    r, phi = np.meshgrid(np.linspace(*radii, across), np.linspace(0, angle, around), indexing="ij")
    number = np.arange(r.size).reshape(r.shape)
    if angle == 2 * np.pi:
        number[:, -1] = number[:, 0]
    halves = [
        [(0, 0), (2, 0), (2, 2), (1, 0), (2, 1), (1, 1)],
        [(0, 0), (2, 2), (0, 2), (1, 1), (1, 2), (0, 1)],
    ]
    triangles = [
        [number[i + a, j + b] for a, b in half]
        for i in range(0, across - 1, 2)
        for j in range(0, around - 1, 2)
        for half in halves
    ]
    points = np.column_stack([(r * np.cos(phi)).ravel(), (r * np.sin(phi)).ravel(), 0 * r.ravel()])
    meshio.write(path, meshio.Mesh(points, [("triangle6", np.array(triangles))]))
    low, high = radii
    names = {"inner": f"hypot(x, y) < {low + 1e-6}", "outer": f"hypot(x, y) > {high - 1e-6}"}
    return {"file": str(path), "boundaries": names}


def kovasznay(cells, reynolds=20):
    """An exact flow behind a grid, with a temperature that a source makes exact."""
    decay = reynolds / 2 - np.sqrt(reynolds**2 / 4 + 4 * np.pi**2)
    wave = sp.exp(decay * x)
    velocity = 1 - wave * sp.cos(2 * sp.pi * y), decay / 2 / sp.pi * wave * sp.sin(2 * sp.pi * y)
    temperature = sp.sin(2 * x + 1) * sp.exp(y)
    given = {"type": "inlet", "velocity": [*map(text, velocity)], "temperature": text(temperature)}
    fluid = {
        "method": "taylor-hood",
        "mesh": {"grid": grid([0, 1], cells, [-0.2, 0.7], cells)},
        "material": UNIT | {"viscosity": 1 / reynolds, "conductivity": 0.1},
        "reference-temperature": 0,
        "source": heating(temperature, 0.1, velocity),
        "boundaries": {side: dict(given) for side in SIDES},
    }
    return {"fluid": fluid}, velocity, -(wave**2) / 2, temperature


WALL = 300 + sp.cos(3 * x)
LAYER = WALL + 5 * sp.sin(2 * y) * sp.exp(x) / 2  # the fluid above y = 0
SLAB = WALL + (sp.exp(2 * y) - 1) * sp.exp(x) / 2  # five times the conductivity, below it


def layers(fluid_cells=(9, 6), solid_cells=(7, 4)):
    """Channel flow over a slab, on meshes that do not match."""
    velocity = 20 * y * (1 - y), 0
    stream = {"type": "inlet", "velocity": [text(velocity[0]), 0], "temperature": text(LAYER)}
    return {
        "time": "steady",
        "fluid": {
            "method": "taylor-hood",
            "mesh": {"grid": grid([0, 1], fluid_cells[0], [0, 1], fluid_cells[1])},
            "material": UNIT | {"viscosity": 1},
            "source": heating(LAYER, 1, velocity),
            "boundaries": {
                "left": dict(stream),
                "right": dict(stream),
                "top": {"type": "wall", "heat-flux": text(sp.diff(LAYER, y))},
                "bottom": "interface",
            },
        },
        "solid": {
            "mesh": {"grid": grid([0, 1], solid_cells[0], [-1, 0], solid_cells[1])},
            "material": UNIT | {"conductivity": 5},
            "source": heating(SLAB, 5),
            "boundaries": {
                "left": {"heat-flux": text(-5 * sp.diff(SLAB, x))},
                "right": {"heat-flux": text(5 * sp.diff(SLAB, x))},
                "bottom": {"temperature": text(SLAB)},
                "top": "interface",
            },
        },
    }


SPIN = 4 / 3 * (1 - 1 / (x**2 + y**2))  # angular speed between r = 1, at rest, and r = 2
SWIRL = x * y + (x**2 + y**2 - 1) * 10 * (x + 2) + 9 * x * y * (1 - 1 / (x**2 + y**2))
HUB = x * y + (x**2 + y**2 - 1) * (x + 2)  # ten times the conductivity, inside r = 1


def rings(folder, fluid_cells=(4, 28), solid_cells=(3, 20)):
    """Circular Couette flow around a hollow hub. The curved meshes do not match."""
    velocity = -SPIN * y, SPIN * x
    wall = {"type": "wall", "velocity": ["-y", "x"], "temperature": text(SWIRL)}
    return {
        "time": "steady",
        "fluid": {
            "method": "taylor-hood",
            "mesh": sector(folder / "fluid.vtu", (1, 2), fluid_cells),
            "material": UNIT | {"viscosity": 0.1},
            "source": heating(SWIRL, 1, velocity),
            "boundaries": {"inner": "interface", "outer": wall},
        },
        "solid": {
            "mesh": sector(folder / "solid.vtu", (0.5, 1), solid_cells),
            "material": UNIT | {"conductivity": 10},
            "source": heating(HUB, 10),
            "boundaries": {"outer": "interface", "inner": {"temperature": text(HUB)}},
        },
    }
