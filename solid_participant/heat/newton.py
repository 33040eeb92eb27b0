"""Damped Newton iterations that keep their Jacobian across stages and steps."""

import math
from collections import deque

import numpy as np

from adapters import progress
from adapters.arrays import Array
from adapters.errors import SolveFailed
from heatseam.fem.nodes import Nodes
from solid_participant.heat.equations import HeatBalance, HeatEquation
from solid_participant.heat.jacobian import Jacobian
from solid_participant.heat.line_search import line_search

MAX_ITERATIONS = 80
MAX_HALVINGS = 40
CONTINUATION_TRIES = {True: 30, False: 3}  # by whether the stage is steady; a step can be shortened
MAX_DRIFT = 1 / 3  # of any coefficient, before the Jacobian is built again; bounds the rate by 1/2
SLOW_RATE = 0.4
PATIENCE = 10  # times the work of a usual stage: that of five steps of two stages
LEAST_WORK = 4  # that a usual stage is taken to cost
MILD = 3  # the ratio of conductivities up to which their change may be left out of the Jacobian
MEMORY = 4  # past steps in Anderson's method
FINEST_TOLERANCE = 1e-14
NOISE = 1e-9  # an update this small that will not shrink is round-off
BALANCE_TOLERANCE = 1e-10  # the heat a stage may lose, over the heat it moves


def _report(nodes: Nodes, balance: HeatBalance, update: Array) -> None:
    progress.residual("solid", nodes.size(update) / (nodes.size(balance.values) + 1))


def _has_potential(equations: HeatEquation, balance: HeatBalance) -> bool:
    """Whether a slow stage in time owes its trouble to the storage or the losses, and not to k."""
    pairs = zip(equations.model.parts, balance.conductivities, strict=True)
    varying = (k for part, k in pairs if part.conductivity.nonlinear)
    mild = all((k.max(axis=(-2, -1)) < MILD * k.min(axis=(-2, -1))).all() for k in varying)
    return not equations.stage.steady and equations.model.partition.all(mild)


class _OutOfPatience(Exception):
    """No `SolveFailed`, so that no damping or continuation takes it for too long a step."""


class Newton:
    """Solves the stages of one solid. `jacobian` is the one that it used last."""

    def __init__(self) -> None:
        self.jacobian: Jacobian | None = None
        self._usual_work = math.inf  # of a stage in time, in evaluations of the residual

    def jacobian_near(
        self,
        equations: HeatEquation,
        balance: HeatBalance,
        drift: float = MAX_DRIFT,
        surfaces: bool = True,
    ) -> Jacobian:
        """The kept Jacobian, or a new one if some coefficient has moved by the share `drift`."""
        if self.jacobian is not None and self.jacobian.suits(equations, balance, drift, surfaces):
            return self.jacobian
        return self._renew(equations, balance, exact=False)

    def solve(self, equations: HeatEquation) -> HeatBalance:
        """A stage in time gives up early, since a shorter step is the cheaper remedy.

        Each failure doubles the patience, for the troubles that no shorter step removes.
        """
        if equations.stage.steady:
            return self._solve(equations)
        usual, spent = self._usual_work, 0

        def spend(work: int) -> None:
            nonlocal spent
            spent += work
            if spent > PATIENCE * max(usual, LEAST_WORK):
                raise _OutOfPatience

        equations.spend, self._usual_work = spend, 2 * max(usual, LEAST_WORK)
        try:
            balance = self._solve(equations)
        except _OutOfPatience:
            raise SolveFailed(
                f"The solid's Newton iteration converges too slowly at t = "
                f"{equations.stage.time:.6g} s with a stage of {equations.stage.step:.3g} s, as "
                "boiling or latent heat can make it. If shorter steps fail too, smooth any jump "
                "in a property, source or film coefficient."
            ) from None
        self._usual_work = spent if math.isinf(usual) else usual + (spent - usual) / 4
        return balance

    def _solve(self, equations: HeatEquation) -> HeatBalance:
        guess = equations.first_guess()
        try:
            return self._iterate(equations, guess)
        except SolveFailed:
            if solution := self._continue(equations, guess):
                return solution
            raise

    def _continue(self, equations: HeatEquation, target: Array) -> HeatBalance | None:
        """Go by shares from the problem that the stage's guess solves to the one that is asked.

        Each share starts from its linear prediction, which spreads a jump of a fixed temperature.
        """
        values, done, share = equations.stage.guess, 0.0, 1.0
        jump = target - values
        try:
            unsolved = equations.at(values).residual
        except SolveFailed:
            return None
        for _ in range(CONTINUATION_TRIES[equations.stage.steady]):
            goal = min(done + share, 1.0)
            eased = equations.relieved_of((1 - goal) * unsolved)
            try:
                balance = eased.at(values)
                jacobian, lift = self._renew(eased, balance, exact=False), (goal - done) * jump
                guess = values + lift - jacobian.solve(balance.residual + jacobian.times(lift))
                balance = self._iterate(eased, guess)
            except SolveFailed:
                share /= 4
                continue
            if goal == 1:
                return balance
            values, done, share = balance.values, goal, min(2 * share, 1 - goal)
        return None

    def _iterate(self, equations: HeatEquation, guess: Array) -> HeatBalance:
        balance = equations.at(guess)
        if balance.falling:
            return self._descend(equations, balance)
        iteration = _Iteration(equations, self.jacobian_near(equations, balance), balance)
        tolerance = max(equations.stage.tolerance, FINEST_TOLERANCE)
        exact = False  # the Jacobian is the derivative at the present iterate
        for _ in range(MAX_ITERATIONS):
            _report(equations.model.nodes, iteration.balance, iteration.update)
            if iteration.within(tolerance):
                return self._conserving(equations, iteration.solution())
            noise = iteration.within(NOISE)
            try:
                slow = iteration.advance(MAX_HALVINGS if exact and not noise else 1)
            except SolveFailed:
                if exact and noise:
                    return self._conserving(equations, iteration.balance.values)
                if exact:
                    raise
                slow = True
            if exact := slow:
                balance = iteration.balance
                del iteration  # and with it the old factors
                if balance.falling or _has_potential(equations, balance):
                    return self._descend(equations, balance)
                iteration = _Iteration(equations, self._renew(equations, balance, True), balance)
        raise equations.stalled(iteration.balance, iteration.update)

    def _descend(self, equations: HeatEquation, balance: HeatBalance) -> HeatBalance:
        """Newton's method as a minimiser, for latent heat and for losses that fall as T rises.

        With k frozen, the residual is the gradient of a potential, whose minima are the stable
        solutions. The residual's size has false minima at the folds of a boiling curve.
        """
        tolerance, before = max(equations.stage.tolerance, FINEST_TOLERANCE), 0.0
        nodes = equations.model.nodes
        for _ in range(MAX_ITERATIONS):
            update, whole = self.jacobian_near(equations, balance, surfaces=False).descent(
                equations, balance
            )
            _report(nodes, balance, update)
            size, scale = nodes.size(update), nodes.size(balance.values + update)
            rate = min(2 * size / before + 0.05, 0.5) if before else 0.5
            noise = before / 2 < size <= NOISE * scale
            if whole and (noise or size * rate / (1 - rate) <= tolerance * scale < np.inf):
                return self._conserving(equations, balance.values + update)
            balance, before = line_search(equations, balance, update, whole), size
        raise equations.stalled(balance, update)

    def _conserving(self, equations: HeatEquation, values: Array) -> HeatBalance:
        """Shift the free nodes, by less than the iteration's error, until the energy balances.

        This is the secant method on the sum of their residuals.
        """
        free, nodes = equations.free, equations.model.nodes
        held = not nodes.partition.all(free)
        balance = equations.at(values, conduction=held)
        slope = (
            self.jacobian.uniform_slope
            if held and self.jacobian
            else equations.uniform_slope(balance)
        )
        excess = nodes.total(balance.residual * free)
        for _ in range(8):
            moved = balance.turnover + (
                nodes.total(np.abs(balance.residual) * ~free) if held else 0
            )
            resolution = 2 * np.spacing(nodes.size(values)) * abs(slope)
            if abs(excess) <= max(BALANCE_TOLERANCE * moved, resolution) or slope == 0:
                break
            shift = -excess / slope
            trial = equations.at(balance.values + shift * free, conduction=held)
            remaining = nodes.total(trial.residual * free)
            if not abs(remaining) < abs(excess):
                break
            balance, slope, excess = trial, (remaining - excess) / shift, remaining
        return balance

    def _renew(self, equations: HeatEquation, balance: HeatBalance, exact: bool) -> Jacobian:
        if equations.stage.steady:
            equations.require_anchor(balance)
        self.jacobian = None  # frees its memory first
        self.jacobian = Jacobian(equations, balance, exact)
        return self.jacobian


class _Iteration:
    """Steps with one Jacobian. Anderson's method makes up for its age."""

    def __init__(self, equations: HeatEquation, jacobian: Jacobian, balance: HeatBalance) -> None:
        self.equations, self._nodes = equations, equations.model.nodes
        self.jacobian = jacobian
        self.balance = balance
        self.update = jacobian.solve(-balance.residual)
        self._rate = 0.5
        self._moves: deque[Array] = deque(maxlen=MEMORY)  # of the iterate
        self._changes: deque[Array] = deque(maxlen=MEMORY)  # of the update

    def within(self, tolerance: float) -> bool:
        """Whether the proposal is that near the solution, relative to its size."""
        scale = self._nodes.size(self.balance.values + self.update)
        return (
            self._nodes.size(self.update) * self._rate / (1 - self._rate)
            <= tolerance * scale
            < np.inf
        )

    def proposal(self, share: float = 1.0) -> Array:
        step = self.update
        if self._changes:
            changes = np.array(self._changes)
            own, add = self._nodes.own(changes), self._nodes.partition.sum
            normal = add(own @ own.T), add(own @ self._nodes.own(step))
            weights = np.linalg.lstsq(*normal, rcond=1e-12)[0]
            step = step - weights @ (changes + np.array(self._moves))
        return self.balance.values + share * step

    def solution(self) -> Array:
        """The proposal; if no node is fixed, shifted so that the energy nearly balances."""
        equations, values = self.equations, self.proposal()
        if (
            self._nodes.partition.all(equations.free)
            and (slope := equations.uniform_slope(self.balance)) > 0
        ):
            return values - equations.predicted_sum(self.balance, values) / slope
        return values

    def advance(self, tries: int) -> bool:
        """Halve the step until the next update is smaller (Deuflhard's natural monotonicity).

        Says whether progress was slow enough to call for a new Jacobian.
        """
        obstacle, admissible, nodes = None, False, self._nodes
        for halvings in range(tries):
            share = 0.5**halvings
            try:
                trial = self.equations.at(self.proposal(share))
            except SolveFailed as failure:
                obstacle = failure
                continue
            update, admissible = self.jacobian.solve(-trial.residual), True
            if nodes.norm(update) <= (1 - share / 4) * nodes.norm(self.update) < np.inf:
                ratio = nodes.size(update) / nodes.size(self.update)
                self._moves.append(trial.values - self.balance.values)
                self._changes.append(update - self.update)
                self.balance, self.update = trial, update
                self._rate = min(2 * ratio + 0.05, 0.5)  # the ratio flatters the slowest mode
                return halvings > 0 or ratio > SLOW_RATE
        stalled = self.equations.stalled(self.balance, self.update)
        if obstacle and admissible:
            raise SolveFailed(f"{stalled} A longer step met this: {obstacle}")
        raise obstacle or stalled
