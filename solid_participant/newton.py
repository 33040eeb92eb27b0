"""Damped Newton iterations that keep their Jacobian across stages and steps."""

import math
from collections import deque

import numpy as np

from adapters.arrays import Array
from adapters.errors import SolveFailed
from heatseam.mesh.geometry import place
from solid_participant.equations import Balance, Equations
from solid_participant.jacobian import Jacobian

MAX_ITERATIONS = 80
MAX_HALVINGS = 40
CONTINUATION_TRIES = {True: 30, False: 3}  # by whether the stage is steady; a step can be shortened
MAX_DRIFT = 1 / 3  # of any coefficient, before the Jacobian is built again; bounds the rate by 1/2
SLOW_RATE = 0.4
PATIENCE = 10  # times the work of a usual stage: that of five steps of two stages
LEAST_WORK = 4  # that a usual stage is taken to cost
LONGEST_MOVE = 0.1  # of the temperature, at the first try along a line
LINE_TRIES = 12
MILD = 3  # the ratio of conductivities up to which their change may be left out of the Jacobian
MEMORY = 4  # past steps in Anderson's method
FINEST_TOLERANCE = 1e-14
NOISE = 1e-9  # an update this small that will not shrink is round-off
BOOKS_TOLERANCE = 1e-10  # the heat a stage may lose, over the heat it moves


def _size(vector: Array) -> float:
    return float(np.abs(vector).max())


def _has_potential(equations: Equations, balance: Balance) -> bool:
    """Whether a slow stage in time owes its trouble to the storage or the losses, and not to k."""
    pairs = zip(equations.model.parts, balance.conductivities, strict=True)
    varying = (k for part, k in pairs if part.conductivity.nonlinear)
    return not equations.stage.steady and all(k.max() < MILD * k.min() for k in varying)


class _OutOfPatience(Exception):
    """No `SolveFailed`, so that no damping or continuation takes it for too long a step."""


class Newton:
    def __init__(self) -> None:
        self.jacobian: Jacobian | None = None
        self._usual_work = math.inf  # of a stage in time, in evaluations of the residual

    def jacobian_near(
        self, equations: Equations, balance: Balance, drift: float = MAX_DRIFT
    ) -> Jacobian:
        """The kept Jacobian, or a new one if some coefficient has moved by the share `drift`."""
        if self.jacobian is not None and self.jacobian.suits(equations, balance, drift):
            return self.jacobian
        return self._renew(equations, balance, exact=False)

    def solve(self, equations: Equations) -> Balance:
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
                f"{equations.stage.time:.6g} s with a stage of {equations.stage.step:.3g} s. A "
                "property, source or flux may jump there: smooth it."
            ) from None
        self._usual_work = spent if math.isinf(usual) else usual + (spent - usual) / 4
        return balance

    def _solve(self, equations: Equations) -> Balance:
        guess = equations.first_guess()
        try:
            return self._iterate(equations, guess)
        except SolveFailed:
            if solution := self._continue(equations, guess):
                return solution
            raise

    def _continue(self, equations: Equations, target: Array) -> Balance | None:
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
                guess = values + lift - jacobian.solve(balance.residual + jacobian.matrix @ lift)
                balance = self._iterate(eased, guess)
            except SolveFailed:
                share /= 4
                continue
            if goal == 1:
                return balance
            values, done, share = balance.values, goal, min(2 * share, 1 - goal)
        return None

    def _iterate(self, equations: Equations, guess: Array) -> Balance:
        balance = equations.at(guess)
        if balance.falling:
            return self._descend(equations, balance)
        iteration = _Iteration(equations, self.jacobian_near(equations, balance), balance)
        tolerance = max(equations.stage.tolerance, FINEST_TOLERANCE)
        exact = False  # the Jacobian is the derivative at the present iterate
        for _ in range(MAX_ITERATIONS):
            if iteration.within(tolerance):
                return _close_books(equations, iteration.jacobian, iteration.solution())
            noise = iteration.within(NOISE)
            try:
                slow = iteration.advance(MAX_HALVINGS if exact and not noise else 1)
            except SolveFailed:
                if exact and noise:
                    return _close_books(equations, iteration.jacobian, iteration.balance.values)
                if exact:
                    raise
                slow = True
            if exact := slow:
                balance = iteration.balance
                del iteration  # and with it the old factors
                if balance.falling or _has_potential(equations, balance):
                    return self._descend(equations, balance)
                iteration = _Iteration(equations, self._renew(equations, balance, True), balance)
        raise iteration.stalled()

    def _descend(self, equations: Equations, balance: Balance) -> Balance:
        """Newton's method as a minimiser, for latent heat and for losses that fall as T rises.

        With k frozen, the residual is the gradient of a potential, whose minima are the stable
        solutions. The residual's size has false minima at the folds of a boiling curve.
        """
        tolerance, before = max(equations.stage.tolerance, FINEST_TOLERANCE), 0.0
        for _ in range(MAX_ITERATIONS):
            jacobian = self.jacobian
            kept = jacobian and jacobian.suits(equations, balance, MAX_DRIFT, surfaces=False)
            if jacobian is None or jacobian.exact or not kept:
                jacobian = self._renew(equations, balance, exact=False)
            update, whole = jacobian.descent(equations, balance)
            size, scale = _size(update), _size(balance.values + update)
            rate = min(2 * size / before + 0.05, 0.5) if before else 0.5
            noise = before / 2 < size <= NOISE * scale
            if whole and (noise or size * rate / (1 - rate) <= tolerance * scale < np.inf):
                return _close_books(equations, jacobian, balance.values + update)
            balance, before = _line_search(equations, balance, update, whole), size
        raise _stalled(equations, balance, update)

    def _renew(self, equations: Equations, balance: Balance, exact: bool) -> Jacobian:
        if equations.stage.steady:
            equations.require_anchor(balance)
        self.jacobian = None  # frees its memory first
        self.jacobian = Jacobian(equations, balance, exact)
        return self.jacobian


class _Iteration:
    """Steps with one Jacobian. Anderson's method makes up for its age."""

    def __init__(self, equations: Equations, jacobian: Jacobian, balance: Balance) -> None:
        self.equations = equations
        self.jacobian = jacobian
        self.balance = balance
        self._update = jacobian.solve(-balance.residual)
        self._rate = 0.5
        self._moves: deque[Array] = deque(maxlen=MEMORY)  # of the iterate
        self._changes: deque[Array] = deque(maxlen=MEMORY)  # of the update

    def within(self, tolerance: float) -> bool:
        """Whether the proposal is that near the solution, relative to its size."""
        scale = _size(self.balance.values + self._update)
        return _size(self._update) * self._rate / (1 - self._rate) <= tolerance * scale < np.inf

    def proposal(self, share: float = 1.0) -> Array:
        step = self._update
        if self._changes:
            changes = np.array(self._changes)
            weights = np.linalg.lstsq(changes @ changes.T, changes @ step, rcond=1e-12)[0]
            step = step - weights @ (changes + np.array(self._moves))
        return self.balance.values + share * step

    def solution(self) -> Array:
        """The proposal; if no node is fixed, shifted so that the books are all but closed."""
        equations, values = self.equations, self.proposal()
        if equations.free.all() and (slope := equations.uniform_slope(self.balance)) > 0:
            return values - equations.predicted_sum(self.balance, values) / slope
        return values

    def advance(self, tries: int) -> bool:
        """Halve the step until the next update is smaller (Deuflhard's natural monotonicity).

        Says whether progress was slow enough to call for a new Jacobian.
        """
        obstacle, admissible = None, False
        for halvings in range(tries):
            share = 0.5**halvings
            try:
                trial = self.equations.at(self.proposal(share))
            except SolveFailed as failure:
                obstacle = failure
                continue
            update, admissible = self.jacobian.solve(-trial.residual), True
            if np.linalg.norm(update) <= (1 - share / 4) * np.linalg.norm(self._update) < np.inf:
                ratio = _size(update) / _size(self._update)
                self._moves.append(trial.values - self.balance.values)
                self._changes.append(update - self._update)
                self.balance, self._update = trial, update
                self._rate = min(2 * ratio + 0.05, 0.5)  # the ratio flatters the slowest mode
                return halvings > 0 or ratio > SLOW_RATE
        if obstacle and admissible:
            raise SolveFailed(f"{self.stalled()} A longer step met this: {obstacle}")
        raise obstacle or self.stalled()

    def stalled(self) -> SolveFailed:
        return _stalled(self.equations, self.balance, self._update)


def _stalled(equations: Equations, balance: Balance, update: Array) -> SolveFailed:
    node = int(np.abs(update).argmax())
    return SolveFailed(
        f"The solid's Newton iteration does not converge at t = {equations.stage.time:.6g} s: at "
        f"{place(equations.model.space.nodes[node])}, where T = {balance.values[node]:.6g} K, it "
        f"still asks for {update[node]:+.3g} K. There may be no solution, as in thermal runaway, "
        "or a property may jump. Smooth any jump, or start nearer the answer."
    )


def _line_search(equations: Equations, start: Balance, update: Array, whole: bool) -> Balance:
    """Move along `update` until the potential's slope, update . residual, has halved in size.

    A `whole` Newton update is not lengthened.
    """
    first = low_slope = float(update @ start.residual)
    if not -math.inf < first < 0:
        raise _stalled(equations, start, update)
    low, high, high_slope, best = 0.0, math.inf, math.inf, start
    share = min(1.0, LONGEST_MOVE * (_size(start.values) + 1) / _size(update))
    for _ in range(LINE_TRIES):
        try:
            trial = equations.at(start.values + share * update)
            slope = float(update @ trial.residual)
        except SolveFailed:
            trial, slope = start, math.inf
        if abs(slope) <= -first / 2 or (slope < 0 and whole and share == 1):
            return trial
        if slope < 0:
            low, low_slope, best = share, slope, trial
        else:
            high, high_slope = share, slope
        if math.isinf(high):
            share = min(2 * share, 1.0) if whole else 2 * share
        else:
            secant = low_slope / (low_slope - high_slope) if high_slope < math.inf else 0.5
            share = low + (high - low) * min(max(secant, 0.2), 0.8)
    if best is start:
        raise _stalled(equations, start, update)
    return best


def _close_books(equations: Equations, jacobian: Jacobian, values: Array) -> Balance:
    """Shift the free nodes, by less than the iteration's error, until no heat is unaccounted for.

    This is the secant method on the sum of their residuals.
    """
    free = equations.free
    held = not free.all()
    balance = equations.at(values, conduction=held)
    slope = jacobian.uniform_slope if held else equations.uniform_slope(balance)
    excess = balance.residual[free].sum()
    for _ in range(8):
        moved = balance.turnover + np.abs(balance.residual[~free]).sum()
        resolution = 2 * np.spacing(_size(values)) * abs(slope)
        if abs(excess) <= max(BOOKS_TOLERANCE * moved, resolution) or slope == 0:
            break
        shift = -excess / slope
        trial = equations.at(balance.values + shift * free, conduction=held)
        remaining = trial.residual[free].sum()
        if not abs(remaining) < abs(excess):
            break
        balance, slope, excess = trial, (remaining - excess) / shift, remaining
    return balance
