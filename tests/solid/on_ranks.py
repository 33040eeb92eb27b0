"""Run under mpiexec: solids on ranks against the same on one process. Prints a line of JSON.

mpiexec -n 3 python -m tests.solid.on_ranks SCENARIO[:ARGUMENT...] ...
"""

import json
import sys
from dataclasses import replace

import numpy as np

from adapters.contract import Dirichlet, Robin
from adapters.errors import SolveFailed
from heatseam.fields import Field
from heatseam.materials import STEEL_51CRV4
from heatseam.mesh.grid import Axis, grid_mesh
from heatseam.problems import Heating, SolidProblem
from heatseam.ranks.cutting import cut
from heatseam.ranks.partition import RankPartition
from heatseam.ranks.world import MPI
from solid_participant.solver import SolidSolver
from tests.mesh.samples import box, halves, mapped, warp
from tests.mesh.solids import cube
from tests.solid.tools import (
    INTERFACE,
    cooled,
    field,
    first_stage,
    fixed,
    heated,
    material,
    radiating,
)

COMM = MPI.COMM_WORLD


def on_ranks(problem, duration=None):
    part = list(cut(problem.mesh, COMM.size, 0))[COMM.rank]
    names = [name for name, given in problem.boundaries.items() if given.interface]
    partition = RankPartition(COMM, part, names)
    return SolidSolver(replace(problem, mesh=part.mesh, partition=partition), duration)


def compare(problem, condition=None, steps=(np.inf,)):
    """Implicit Euler steps. Everything that a solver shows must agree."""
    whole, own = SolidSolver(problem, 1.0), on_ranks(problem, 1.0)
    faces = own.model.partition.interface(own.interface)[1] if own.model.coupled else []
    per_face = len(whole.interface.local_points)
    points = (np.array(faces, int)[:, None] * per_face + np.arange(per_face)).ravel()
    probes = problem.mesh.points[::7] * 0.9 + 0.1 * problem.mesh.points.mean(axis=0)

    def shown(solver, nodes, rows):
        state, view = solver.initial_state(None), solver.view
        stage = first_stage(solver, condition and condition(solver.interface.points), 1, 1e-11)
        view.warnings(state)
        for step in steps:
            time = state.time + (step if np.isfinite(step) else 0)
            stage = replace(stage, start=state.stored, step=step, time=time, guess=state.values)
            state = solver.solve(stage)
            warnings = view.warnings(state)
        found = {key: getattr(state, key)[nodes] for key in ("values", "stored")}
        found |= {key: getattr(state, key)[rows] for key in ("temperature", "flux")}
        found |= {key: x[nodes] for key, x in view.snapshot(state).point_data.items()}
        found |= {f"{n} {k}": x for n, own in view.surfaces(state).items() for k, x in own.items()}
        found |= {"flows": list(state.heat_flows.values()), "energy": state.energy}
        found |= {"source": state.heat_source, "mean": view.mean_temperature(state)}
        found |= {"probes": view.temperatures_at(state, probes), "warnings": len(warnings)}
        if response := solver.response(stage, state):
            found |= {"response": response.coefficient[rows], "retained": response.retained}
            found["conductance"] = solver.wall_conductance(state)[rows]
        return found | view.figures(state)

    expected, found = shown(whole, own.numbers, points), shown(own, slice(None), slice(None))
    assert np.array_equal(
        np.sort(np.concatenate(COMM.allgather(own.numbers[own.owned]))), whole.numbers
    )
    assert expected.keys() == found.keys()
    misses = {}
    for key, value in expected.items():
        miss, size = (np.abs(x).max(initial=0) for x in (np.subtract(found[key], value), value))
        scale = COMM.allreduce(size, MPI.MAX) + 1
        misses[key] = COMM.allreduce(miss, MPI.MAX) / scale
    return misses


def film(points):
    return Robin(points[:, 1], 3 + 5 * points[:, 0], 1 + points[:, -1])


def held(points):
    return Dirichlet(2 + points[:, 0] * points[:, -1])


def mixed_cells():
    """Walls that meet, a nonlinear conductivity, a power, and an interface of mixed facets."""
    sides = {"left": fixed(1), "back": fixed(3), "top": cooled(2, 0), "bottom": INTERFACE}
    matter = {"near": material(Field.of("T", lambda T: 1 + T * T)), "far": material(4)}
    mesh = mapped(halves(cube("hybrid", 4)), warp)
    heating = (Heating(field(5), "far", total=True),)
    return compare(SolidProblem(mesh, matter, field(2), sides, heatings=heating), film)


def given_temperature():
    sides = {"left": fixed(1), "bottom": INTERFACE, "top": replace(INTERFACE, resistance=0.3)}
    return compare(SolidProblem(cube("hybrid", 3), material(), field(2), sides), held, (0.1, 0.2))


def first_order():
    sides = {"left": heated(4), "bottom": INTERFACE}
    return compare(SolidProblem(box("tetra", 9), material(), field(2), sides, order=1), film)


def boiling():
    """Around an axis, with a loss that falls as the surface warms, and an overshoot."""
    curve = Field.of("T", lambda T: np.interp(T, [373, 550, 750, 1200], [2e3, 2e4, 500, 400]))
    sides = {"right": cooled(curve, 293), "top": radiating(0.8, 300), "bottom": fixed(700)}
    mesh = mapped(box("mixed", 6), lambda points: 0.02 * points)
    problem = SolidProblem(mesh, STEEL_51CRV4, field(720), sides, axisymmetric=True)
    return compare(problem, steps=(0.02, 0.05, 0.1))


def failures():
    """What goes wrong in one corner must be the same error on every rank."""
    corner = Field.of("x y T", lambda x, y, T: np.where(x + y > 1.8, -1, 1) + 0 * T)
    texts = []
    for matter, sides in (material(corner), {"left": fixed(1)}), (material(), {"left": heated(1)}):
        solver = on_ranks(SolidProblem(box("quad", 6), matter, field(1), sides))
        try:
            solver.solve(first_stage(solver))
        except SolveFailed as error:
            texts.append(sorted(set(COMM.allgather(str(error)))))
    return texts


def iterations(cells=8, height=1.0):
    """Of a heated block under a film that changes, as in a coupled run."""
    side = Axis([0, 1], [cells])
    sides = {"bottom": heated(1), "top": INTERFACE, "left": INTERFACE, "back": INTERFACE}
    mesh = grid_mesh(side, side, z=Axis([0, height], [cells]))
    solver = on_ranks(SolidProblem(mesh, material(10), field(1), sides))
    stage = first_stage(solver, film(solver.interface.points), tolerance=1e-9)
    state = solver.solve(stage)
    return {"iterations": solver.linear_iterations, "mean": solver.view.mean_temperature(state)}


if __name__ == "__main__":
    results = {}
    for word in sys.argv[1:]:
        name, *numbers = word.split(":")
        results[word] = globals()[name](*map(json.loads, numbers))
    if COMM.rank == 0:
        print(json.dumps(results))
