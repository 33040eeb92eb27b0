"""The choice of step sizes."""

import math
from dataclasses import dataclass, replace

from adapters.errors import RunError, SolveFailed
from adapters.settings import TimeSettings

FIRST_SHARE = 1e-4  # of the run, if no first step is given
RESTART_SHARE = 2e-3
SAFETY = 0.9
MAX_GROWTH = 5.0
MAX_CUT = 0.1
FAILURE_CUT = 0.25
MAX_FAILURES = 10  # in a row
STRETCH = 1.05  # a step may grow by this much to reach a stop
ROUNDING = 1e-9  # times closer than this share of a step are one time
FLOOR_SHARE = 1e-12  # of the run: the shortest step
RESOLUTION = 1e-13  # s; preCICE takes times ten times closer for equal
JUMP_SHARE = 1e-7  # of the run: so short a step may hold a jump in the data
REJECTIONS_KEPT = 6


@dataclass(frozen=True)
class Pace:
    """The controller's memory."""

    step: float  # the size to try next
    failures: int = 0  # solves that failed since the last accepted step
    retrying: bool = False  # the last try was not accepted
    rejections: tuple[tuple[float, float], ...] = ()  # step and error of the newest few


@dataclass(frozen=True)
class Controller:
    """Errors are given over the tolerance, so one is the limit."""

    settings: TimeSettings

    @property
    def end(self) -> float:
        return math.inf if self.settings.end is None else self.settings.end

    @property
    def floor(self) -> float:
        return max(FLOOR_SHARE * self.end, RESOLUTION)

    @property
    def ceiling(self) -> float:
        return self.settings.step or self.settings.max_step or math.inf

    def start(self) -> Pace:
        first = self.settings.step or self.settings.first_step or FIRST_SHARE * self.end
        return Pace(min(max(first, self.floor), self.ceiling))

    def next_stop(self, time: float) -> float:
        """The next requested time, or the end."""
        ahead = (t for t in self.settings.stops if time + self.floor < t < self.end - self.floor)
        return min(ahead, default=self.end)

    def next_time(self, pace: Pace, time: float, limit: float = math.inf) -> float:
        """Where the step from `time` should end: not past `limit`, and leaving no sliver."""
        if self.settings.steady:
            return math.inf
        target = min(self.next_stop(time), limit)
        if fixed := self.settings.step:
            grid = fixed * (math.floor(time / fixed + 1e3 * ROUNDING) + 1)
            target = grid if grid < target - 1e3 * ROUNDING * fixed else target
        reach = min(STRETCH * pace.step, self.ceiling * (1 + ROUNDING))
        if target - time <= reach or pace.step == fixed:
            return target
        return time + min(pace.step, (target - time) / 2)

    def accepts(self, pace: Pace, step: float, error: float) -> bool:
        """An error that a far shorter step leaves as it was is a jump in the data: cross it."""
        if error <= 1:
            return True
        return step < JUMP_SHARE * self.end and any(
            step < longer / 2 and abs(error - before) < 0.02 * error
            for longer, before in pace.rejections
        )

    def after_acceptance(self, pace: Pace, step: float, error: float) -> Pace:
        if self.settings.step:
            return Pace(min(2 * pace.step, self.ceiling))
        ideal = step * SAFETY / math.sqrt(error) if 0 < error <= 1 else math.inf
        growth = 1.0 if pace.retrying else MAX_GROWTH
        # A step clipped to a stop does not hold the next one back.
        proposal = min(ideal, max(growth * step, pace.step), self.ceiling)
        return Pace(max(proposal, self.floor), rejections=pace.rejections)

    def restarted(self, pace: Pace, time: float) -> Pace:
        """The embedded estimate misses a transient that is over before the first stage."""
        if time not in self.settings.restarts:
            return pace
        return replace(pace, step=min(pace.step, RESTART_SHARE * self.end))

    def after_rejection(self, pace: Pace, time: float, step: float, error: float) -> Pace:
        order = 2.0
        if pace.retrying and not pace.failures:  # after a sudden start the error falls more slowly
            longer, before = pace.rejections[-1]
            order = min(max(math.log(before / error) / math.log(longer / step), 0.5), order)
        shorter = step * max(MAX_CUT, (SAFETY**2 / error) ** (1 / order))
        if shorter < self.floor:
            raise RunError(
                f"At t = {time:.6g} s the time error is still {error:.3g} times the tolerance "
                f"with a step of {step:.3g} s. The solution or its data may be singular there. "
                "Check boundary values and sources at that time, or raise time.tolerance."
            )
        rejections = (*pace.rejections, (step, error))[-REJECTIONS_KEPT:]
        return Pace(shorter, pace.failures, True, rejections)

    def after_failure(self, pace: Pace, time: float, step: float, failure: SolveFailed) -> Pace:
        cause = str(failure).rstrip(".")
        if self.settings.steady:
            raise RunError(
                f"No steady state was found: {cause}. Check that heat has a way in and out, "
                "start from nearer values, or run in time."
            ) from failure
        if FAILURE_CUT * step < self.floor or pace.failures >= MAX_FAILURES:
            raise RunError(
                f"No step from t = {time:.6g} s succeeded, down to {step:.3g} s: {cause}. "
                "Check the boundary values, sources and properties at that time and place."
            ) from failure
        return replace(pace, step=FAILURE_CUT * step, failures=pace.failures + 1, retrying=True)
