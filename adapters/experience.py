"""What the iteration carries from one stage to the next. Every value is immutable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adapters.acceleration.filters import filtered_qr
from adapters.arrays import Array, rms

MAX_AGE = 12  # stages that a measurement or a response serves
MAX_UNLIKENESS = 6.0  # a secant serves steps and coefficients within this factor of its own,
STATE_RANGE = 0.2  # and temperatures within this share
MAX_SECANTS = 40
DEPENDENT = 1e-2  # a secant with a smaller share outside the newer ones' span is left out
PROBES = 2  # so many of the newest secants speak for the directions that none has probed
UNEVEN = 0.01  # a probe that varies less along the interface counts as uniform
RESPONSE_RANGE = 0.15  # the change of the coefficient, as foreseen, that calls for a new response


def scaled_norm(change: Array, temperature: Array) -> float:
    return rms(change / (np.abs(temperature) + 1))


def _factor_between(a: float, b: float) -> float:
    if a == b:
        return 1.0
    return max(a, b) / min(a, b) if min(a, b) > 0 else math.inf


@dataclass(frozen=True, eq=False)
class Situation:
    """What the rate of a stage depends on."""

    stage: int  # counts all stages of the run
    step: float  # s
    temperature: Array  # K
    coefficient: float = 0.0  # the mean of the Robin term's, W/(m2 K)

    def unlikeness(self, later: "Situation") -> float:
        """The factor by which the rate may have changed since; infinite if nobody can say."""
        drift = scaled_norm(later.temperature - self.temperature, later.temperature)
        if later.stage != self.stage and (
            drift > STATE_RANGE or later.stage - self.stage >= MAX_AGE
        ):
            return math.inf
        steps = _factor_between(self.step, later.step)
        return max(steps, _factor_between(self.coefficient, later.coefficient))


@dataclass(frozen=True, eq=False)
class Secant:
    """How the result of a sweep followed a change of its guess, K."""

    moved: Array
    followed: Array
    situation: Situation

    @cached_property
    def slack(self) -> Array:
        """The change of the update, which is the result less the guess."""
        return self.followed - self.moved

    @cached_property
    def rate(self) -> float:
        return rms(self.followed) / rms(self.moved)

    @cached_property
    def gain(self) -> float:
        """The error of a result over its update: |rate / (1 - rate)|, with the rate's sign."""
        return rms(self.followed) / rms(self.slack)

    @cached_property
    def _unevenness(self) -> float:
        return rms(self.slack - self.slack.mean())

    def wider_gain(self, now: Situation) -> float:
        """What to expect in directions that no secant has probed.

        A sweep overshoots, so its gain is below one unless more was measured. The Robin term is
        exact for a uniform change, so only the uneven part of a probe can show that it is less.
        """
        uneven = self._unevenness
        shown = self.situation.unlikeness(now) * rms(self.followed)
        even = uneven < UNEVEN * rms(self.slack)
        return 1.0 if even else min(shown / uneven, 1.0)


@dataclass(frozen=True, eq=False)
class Split:
    """An update as a sum of measured changes of the update, and the rest."""

    secants: tuple[Secant, ...]
    weights: Array
    unseen: Array

    @classmethod
    def of(cls, update: Array, secants: Sequence[Secant]) -> "Split":
        """Least squares. `secants` come newest first, and the newer of two alike is kept."""
        if not secants:
            return cls((), np.zeros(0), update)
        kept, q, r = filtered_qr(np.array([s.slack for s in secants]), "QR2", DEPENDENT)
        along = q @ update
        weights = np.asarray(np.linalg.solve(r, along), dtype=float)
        return cls(tuple(secants[i] for i in kept), weights, update - along @ q)

    def error(self, now: Situation) -> float:
        """A bound on the scaled error of the sweep's result.

        For the part of the update that the secants span, it is what they say the result would
        follow. The rest counts with the highest gain.
        """
        seen = np.zeros_like(self.unseen)
        for weight, secant in zip(self.weights, self.secants, strict=True):
            seen += weight * secant.situation.unlikeness(now) * secant.followed
        gains = [secant.gain for secant in self.secants]
        gain = max(gains + [s.wider_gain(now) for s in self.secants[:PROBES]], default=1.0)
        return scaled_norm(seen, now.temperature) + gain * scaled_norm(self.unseen, now.temperature)

    def step(self, relaxation: float) -> Array:
        """The quasi-Newton change of the guess (IQN-ILS), with the unseen part relaxed."""
        change = relaxation * self.unseen
        for weight, secant in zip(self.weights, self.secants, strict=True):
            change -= weight * secant.moved
        return change


@dataclass(frozen=True, eq=False)
class Film:
    """The follower's response to a warmer wall, at the master's points, and when it was taken."""

    coefficient: Array  # W/(m2 K)
    retained: float
    flux: Array  # W/m2
    situation: Situation

    def retained_in(self, step: float) -> float:
        """What is stored falls with the step; what is carried away does not."""
        stored = self.retained * self.situation.step / step
        return stored / (stored + 1 - self.retained)

    def serves(self, now: Situation, flux: Array) -> bool:
        """Whether a new response would be much the same. `flux` is the newest.

        Only stored heat makes it depend on the step. A change of flow shows in the flux.
        """
        then = self.situation
        steps = _factor_between(then.step, now.step)
        change = rms(flux - self.flux) / max(rms(flux), rms(self.flux), np.finfo(float).tiny)
        foreseen = self.retained * (steps - 1) + change
        return foreseen <= RESPONSE_RANGE and then.unlikeness(now) < math.inf


@dataclass(frozen=True)
class Exchange:
    """Heat through the interface, J: all that moved, and what only one side has booked."""

    moved: float = 0.0
    unbooked: float = 0.0

    def within(self, share: float) -> bool:
        return abs(self.unbooked) <= share * self.moved

    def __add__(self, other: "Exchange") -> "Exchange":
        return Exchange(self.moved + other.moved, self.unbooked + other.unbooked)


@dataclass(frozen=True, eq=False)
class Experience:
    stages: int = 0  # begun so far
    secants: tuple[Secant, ...] = ()  # newest first
    rate: float | None = None  # the newest measured
    film: Film | None = None
    flux: Array | None = None  # the follower's newest
    exchange: Exchange = Exchange()  # of the accepted steps
    # By how much extrapolation missed each stage of the last two accepted steps, newest first, K:
    misses: tuple[tuple[Array, ...], ...] = ()
    step: float = 0.0  # the last accepted one, s,
    error: float = 0.0  # and its estimate over the tolerance

    def serving(self, now: Situation) -> "Experience":
        """Without the secants that say nothing about this stage."""
        alike = (s for s in self.secants if s.situation.unlikeness(now) <= MAX_UNLIKENESS)
        return replace(self, secants=tuple(alike)[:MAX_SECANTS])
