"""A periodic flow of a given mass flow: Newton's method on its driving force, around each solve."""

import math
from dataclasses import replace

import numpy as np

from adapters.errors import SolveFailed
from fluid_participant.domain.domain import HEAT
from fluid_participant.equations.residual import Equations, Terms
from fluid_participant.nonlinear.blocks import Block, Solved
from fluid_participant.nonlinear.krylov import Point
from fluid_participant.nonlinear.subproblem import Subproblem

ITERATIONS, ROUGH, ACCURACY = 30, 1e-3, 1e-3  # the last of the response to the force
LARGEST_FACTOR = 3.0  # by which a steady flow's force changes at once
PROBE = 1e-4  # of the speed


def block_of(equations: Equations, rows: slice) -> Block:
    driven = equations.flow.drive and equations.flow.drive.is_unknown and rows != HEAT
    return (DrivenBlock if driven else Block)(equations, rows)


class DrivenBlock(Block):
    def solve(self, subproblem: Subproblem, tolerance: float, cold: bool) -> Solved:
        balances = subproblem.balances
        drive, domain, time = balances.equations.flow.drive, self._domain, balances.data.time
        assert drive is not None
        speed = balances.equations.scales.typical_speed(balances.data)
        aim = max(ROUGH, tolerance) if cold else tolerance

        def shortfall(point: Point) -> float:
            flow = point.terms.flow if isinstance(point.terms, Terms) else point.terms
            return drive.shortfall(flow.mass_flux, time)

        for _ in range(ITERATIONS):
            solved, cold = super().solve(subproblem, aim, cold), False
            point, force = solved.point, drive.magnitude or 0.0
            miss = abs(missing := shortfall(point)) / drive.mass_flow_at(speed)
            if miss <= 2 * tolerance and aim == tolerance:
                return solved
            push = np.zeros_like(point.unknowns)
            push[domain.velocity_rows] = np.outer(drive.direction, domain.geometry.volumes)
            response = self.linear(point, push, ACCURACY)
            probe = PROBE * speed / np.abs(response[domain.velocity_rows]).max()
            gained = missing - shortfall(Point.of(point.system, point.unknowns + probe * response))
            change = probe * missing / gained
            if math.isinf(balances.step) and force:
                change = force * (
                    np.clip(1 + change / force, 1 / LARGEST_FACTOR, LARGEST_FACTOR) - 1
                )
            drive.magnitude, aim = force + change, max(min(aim, miss**2 / 10), tolerance)
            guess = replace(subproblem, unknowns=solved.unknowns)
            moved = point.unknowns + change * response * (
                miss < 0.1 or math.isfinite(balances.step)
            )
            subproblem = replace(guess, unknowns=guess.with_rows(self.rows, moved))
        raise SolveFailed("no pressure gradient was found that drives the fluid's mass flow")
