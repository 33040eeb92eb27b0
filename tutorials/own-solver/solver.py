"""A ceramic wall left of x = 0, by finite volumes in one dimension, ready to be coupled."""

import numpy as np
from scipy.linalg import solve_banded

from adapters import Dirichlet, Interface, Solver, State, couple

THICKNESS, HEIGHT, CELLS = 0.01, 0.01, 20  # m, m; cell 0 touches the interface
CONDUCTIVITY, CAPACITY = 3.0, 2.0e6  # W/(m K), J/(m3 K)
WIDTH = THICKNESS / CELLS
BETWEEN = CONDUCTIVITY / WIDTH  # W/(m2 K) from cell to cell
TO_WALL = 2 * BETWEEN  # from cell 0 to the interface


class Wall(Solver):
    """The unknowns are the cells' temperatures, and they store just that: S(T) = T."""

    interface = Interface(vertices=np.array([[0, 0], [0, HEIGHT]]), faces=np.array([[0, 1]]))

    def initial_state(self, surface):
        return self.state(0.0, np.full(CELLS, 300.0), outflow=0.0)

    def solve(self, stage):
        """Backward Euler from `stage.start` over `stage.step`."""
        given = stage.condition
        # Either condition sends a flux of gain - loss T into cell 0.
        if isinstance(given, Dirichlet):
            gain, loss = TO_WALL * given.temperature[0], TO_WALL
        else:
            share = TO_WALL / (TO_WALL + given.coefficient[0])
            loss = share * given.coefficient[0]
            gain = share * given.flux[0] + loss * given.temperature[0]
        storage = CAPACITY * WIDTH / stage.step
        bands = np.outer([-BETWEEN, storage + 2 * BETWEEN, -BETWEEN], np.ones(CELLS))
        bands[1, 0] += loss - BETWEEN
        bands[1, -1] -= BETWEEN  # the far face is insulated
        right = storage * stage.start
        right[0] += gain
        values = solve_banded((1, 1), bands, right)
        return self.state(stage.time, values, outflow=loss * values[0] - gain)

    def wall_conductance(self, state):
        return np.array([TO_WALL])  # optional: only Robin data need it

    def state(self, time, values, outflow):
        surface = np.array([values[0] - outflow / TO_WALL])
        return State(time, values, stored=values, temperature=surface, flux=np.array([outflow]))


if __name__ == "__main__":
    last = couple(Wall())
    print(f"The wall's mean is {last.state.values.mean():.6f} K after {last.steps} steps.")
