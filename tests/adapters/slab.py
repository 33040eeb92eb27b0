"""A small solver for the tests: bilinear elements on a slab of height one beside x = 0."""

import math
import os
import signal

import numpy as np

from adapters.contract import Dirichlet, Response, Solver, State
from adapters.errors import SolveFailed
from adapters.interface import Interface


def line_matrices(length, cells):
    """Mass and stiffness of linear elements."""
    width = length / cells
    mass, stiffness = np.zeros((2, cells + 1, cells + 1))
    for cell in range(cells):
        block = slice(cell, cell + 2)
        mass[block, block] += width / 6 * np.array([[2, 1], [1, 2]])
        stiffness[block, block] += np.array([[1, -1], [-1, 1]]) / width
    return mass, stiffness


class Slab(Solver):
    """c d/dt P(T) = k div grad P(T)', where `bend` makes both depend on temperature.

    The far face takes the flux `heating` (1 + sin 2t)(2y - 1 + bias), and loses `film` (T - 300).
    The first nodes are those of the interface.
    """

    def __init__(self, k=1.0, c=1.0, faces=4, start=300.0, heating=0.0, film=0.0, **options):
        self.k, self.c, self.start, self.heating, self.film = k, c, start, heating, film
        self.bend = options.pop("bend", 0.0)
        self.responds = options.pop("responds", True)
        self.longest = options.pop("longest", math.inf)  # a longer stage fails
        self.fault = options.pop("fault", (math.inf, ""))  # from this time, of this kind
        bias = options.pop("bias", 0.5)
        assert not options
        self.starts_from_partner = start is None
        y = np.linspace(0, 1, faces + 1)
        edges = np.column_stack([np.arange(faces), np.arange(faces) + 1])
        self.interface = Interface(np.column_stack([0 * y, y]), edges, degree=1)
        (mx, kx), (my, ky) = line_matrices(1, 4), line_matrices(1, faces)
        self.mass, self.stiffness = np.kron(mx, my), np.kron(kx, my) + np.kron(mx, ky)
        self.near, self.edge_mass = slice(0, faces + 1), my
        self.far_mass = np.kron(np.diag([0, 0, 0, 0, 1.0]), my)
        self.profile = np.tile(2 * y - 1 + bias, 5)
        self.trace = np.zeros((2 * faces, len(self.mass)))
        for node, hat in enumerate(np.eye(faces + 1)):
            self.trace[:, node] = np.interp(self.interface.points[:, 1], y, hat)
        self.load = self.trace.T * self.interface.areas

    def stored(self, values):
        return self.c * self.mass @ (values + self.bend * (values - 300) ** 2)

    def far_inflow(self, values, time):
        flux = self.heating * (1 + math.sin(2 * time)) * self.profile
        return self.far_mass @ (flux - self.film * (values - 300))

    def residual(self, stage, values):
        conduction = self.k * self.stiffness @ (values - self.bend * (values - 300) ** 2 / 2)
        storage = (self.stored(values) - stage.start) / stage.step
        return storage + conduction - self.far_inflow(values, stage.time)

    def jacobian(self, stage, values):
        excess = self.bend * (values - 300)
        storage = self.c * self.mass * (1 + 2 * excess) / stage.step
        return storage + self.k * self.stiffness * (1 - excess) + self.film * self.far_mass

    def constrained(self, stage, values):
        matrix = self.jacobian(stage, values)
        if isinstance(stage.condition, Dirichlet):
            matrix[self.near] = np.eye(len(values))[self.near]
            return matrix
        return matrix + self.load * stage.condition.coefficient @ self.trace

    def state(self, time, values, flux):
        stored = self.stored(values)
        flows = {"near": self.interface.areas @ flux, "far": -self.far_inflow(values, time).sum()}
        return State(time, values, stored, self.trace @ values, flux, stored.sum(), 0.0, flows)

    def initial_state(self, surface):
        start = self.start if surface is None else surface.mean()
        return self.state(0.0, np.full(len(self.mass), float(start)), 0 * self.interface.areas)

    def recovered(self, residual):
        return self.trace[:, self.near] @ np.linalg.solve(self.edge_mass, residual[self.near])

    def misbehave(self, stage):
        kind = self.fault[1] if stage.time >= self.fault[0] else None
        if kind == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        if kind == "crash":
            raise ZeroDivisionError("a slip of the pen")
        if kind == "fail" or stage.step > self.longest:
            raise SolveFailed("Newton stalled at (0.5, 0.5), 900 °C")

    def solve(self, stage):
        self.misbehave(stage)
        values, given = stage.guess, stage.condition
        for _ in range(30):
            residual = self.residual(stage, values)
            if isinstance(given, Dirichlet):
                wall = np.linalg.solve(self.edge_mass, (self.load @ given.temperature)[self.near])
                residual[self.near] = values[self.near] - wall
            else:
                inflow = given.flux + given.coefficient * (given.temperature - self.trace @ values)
                residual -= self.load @ inflow
            change = np.linalg.solve(self.constrained(stage, values), residual)
            values = values - change
            if not self.bend or np.abs(change).max() < 1e-8:
                return self.state(stage.time, values, -self.recovered(self.residual(stage, values)))
        raise SolveFailed("Newton did not converge")

    def scaled_error(self, stage, state, defect):
        right = defect / stage.step
        if isinstance(stage.condition, Dirichlet):
            right[self.near] = 0
        return np.linalg.solve(self.constrained(stage, state.values), right) / (state.values + 1)

    def response(self, stage, state):
        if not self.responds:
            return None
        unit = np.zeros_like(state.values)
        unit[self.near] = 1
        change = np.linalg.solve(self.constrained(stage, state.values), unit)
        coefficient = self.recovered(self.jacobian(stage, state.values) @ change)
        stored = self.c * (self.mass @ change).sum() / stage.step
        return Response(coefficient, stored / (self.interface.areas @ coefficient))
