"""Newton's method, reached from a cold start through steps in pseudo-time."""

import logging
import math
from contextlib import suppress

import numpy as np
from scipy import sparse

from adapters import progress
from adapters.arrays import Array
from adapters.contract import Condition, Robin
from adapters.errors import SolveFailed
from fluid_participant.nonlinear.pseudo_time import Step, continuation
from fluid_participant.taylor_hood.equations import TEMPERATURE, Boussinesq, U, V
from fluid_participant.taylor_hood.stability import growing_mode
from heatseam.fem.factors import Factors
from heatseam.fem.interface_terms import same_operator
from heatseam.mesh.geometry import cell_volumes

MAX_ITERATIONS = 60
MAX_PSEUDO_STEPS = 80
SLOW = 0.4  # a contraction above this renews the factors
ROUND_OFF = 1e-8  # a scaled update that stops falling below this has converged
SETTLED = 0.05  # a scaled change in a long pseudo-step, after which Newton's method is tried
SECOND_CORRECTION = 1.4  # times its share of the first: the end of a step has taken both
KICK, FOLLOWED_STEPS, MAX_KICKS = 0.05, 8, 3  # on the way out of an unstable steady state
UNSTABLE = (
    "The fluid's steady state is unstable: buoyancy would carry it away, and no stable one was "
    "found. Run it in time, with fluid.method: finite-volume."
)

log = logging.getLogger(__name__)


class Newton:
    """The factors are kept from one solve to the next. `warm` tells that guesses are close."""

    def __init__(self, form: Boussinesq, warm: bool) -> None:
        self.form, self.warm = form, warm
        self.doubts: list[str] = []
        self.jacobian: sparse.csr_array | None = None
        self.factors: Factors | None = None
        self._condition: Condition | None = None
        self._tolerance, self._time_scale, self._steps = 0.0, 0.0, 0  # of the solve under way
        flat = cell_volumes(form.triangles.mesh.points, form.triangles.block).sum()
        edges = np.diff(
            form.triangles.mesh.points[form.edges(list(form.boundaries)).facets], axis=1
        )
        self._length = 2 * flat / np.linalg.norm(edges, axis=-1).sum()  # the width of a channel

    def solve(self, condition: Condition, guess: Array, tolerance: float) -> Array:
        if self._condition is None or not same_operator(self._condition, condition):
            self.factors = None
        self._condition, self._tolerance = condition, tolerance
        values = self.form.interface_terms.imposed(condition, self.form.constraints.imposed(guess))
        if fault := self.form.fault(values):
            raise SolveFailed(fault)
        solution = self._iterate(values) if self.warm else None
        if solution is None:
            solution = self._approach(values)
        if not self.warm or self._size(solution - values, solution) > SETTLED:
            solution = self._stable(solution)
        self.warm = True
        return solution

    def _stable(self, values: Array) -> Array:
        """A layer heated from below solves the equations at rest, even where it would overturn."""
        assert self._condition is not None
        self.doubts.clear()
        for _ in range(MAX_KICKS):
            found = growing_mode(self.form, self._condition, values, self._length)
            if found is None:
                return values
            rate, mode = found
            log.info("  the steady state is unstable, at a rate of %s / s", f"{rate:.3g}")
            if abs(rate.imag) > rate.real:
                break
            heated = self.form.slices[TEMPERATURE]
            kicked = values + KICK * np.ptp(values[heated]) / np.abs(mode[heated]).max() * mode
            with suppress(SolveFailed):
                for _ in range(FOLLOWED_STEPS):  # long steps would damp the mode
                    kicked = self._euler_step(kicked, 0.5 / abs(rate)).end
                values = self._approach(kicked)
        self.doubts.append(UNSTABLE)
        return values

    def _iterate(self, values: Array) -> Array | None:
        """None, if the iteration diverges."""
        before, previous, age = values, math.inf, MAX_ITERATIONS
        for _ in range(MAX_ITERATIONS):
            if self.factors is None:
                if self.form.fault(values):
                    return None
                previous, age = math.inf, 0
            change = -(self.factors or self._factor(values)).solve(self._residual(values))
            size = self._size(change, values + change)
            if size <= self._tolerance or SLOW * previous < size <= ROUND_OFF:
                return None if self.form.fault(values + change) else values + change
            if size < previous:
                before, values = values, values + change
            elif age <= 1:
                return None
            else:
                values = before
            if not size <= SLOW * previous:
                self.factors = None
            previous, age = size, age + 1
        return None

    def _approach(self, values: Array) -> Array:
        self._time_scale, self._steps = self._length / self._speed(values), 0
        try:
            return continuation(self, values, 1.0, SETTLED)
        except SolveFailed:
            self.factors = None
            raise

    def step(self, start: Array, length: float) -> Step[Array]:
        self._steps += 1
        return self._euler_step(start, length * self._time_scale)

    def finish(self, guess: Array) -> Array:
        self.factors = None
        if (solution := self._iterate(guess)) is None:
            raise self.stalled(guess)
        return solution

    def exhausted(self) -> bool:
        return self._steps >= MAX_PSEUDO_STEPS

    def stalled(self, guess: Array) -> SolveFailed:
        return SolveFailed(
            "the Taylor-Hood fluid did not settle in pseudo-time. The flow may be unsteady, or the "
            "mesh too coarse for elements without upwinding. Refine the mesh, or use "
            "fluid.method: finite-volume"
        )

    def _euler_step(self, values: Array, seconds: float) -> Step[Array]:
        """Linearly implicit, with one more correction by the same factors."""
        inertia = self.form.matrix(self.form.inertia, values, (U, V, TEMPERATURE)) / seconds
        factors = self._factor(values, inertia)
        change = -factors.solve(self._residual(values))
        rest = -factors.solve(self._residual(values + change) + inertia @ change)
        if fault := self.form.fault(values + change) or self.form.fault(values + change + rest):
            raise SolveFailed(fault)
        size = self._size(change, values + change)
        progress.residual("fluid", size)
        ratio = self._size(rest, values + change) / max(size, ROUND_OFF)
        return Step(values + change + rest, size, SECOND_CORRECTION * ratio)

    def _residual(self, values: Array) -> Array:
        residual, terms = self.form.residual(values), self.form.interface_terms
        if isinstance(self._condition, Robin):
            residual += terms.trace.load(terms.flux(self._condition, values, residual))
        return residual

    def _factor(self, values: Array, inertia: sparse.csr_array | None = None) -> Factors:
        assert self._condition is not None
        self.factors = None  # frees the old ones first
        self.jacobian = self.form.jacobian(values)
        matrix = self.jacobian if inertia is None else self.jacobian + inertia
        self.factors = self.form.interface_terms.factors(self._condition, matrix)
        return self.factors

    def _size(self, change: Array, values: Array) -> float:
        """Root mean square, over the largest speed and the range of temperature."""
        slices = self.form.slices
        moving, heated = slice(slices[V].stop), slices[TEMPERATURE]
        speed = max(np.abs(values[moving]).max(), self._creeping(values))
        spread = max(np.ptp(values[heated]), 1e-3 * (np.abs(values[heated]).max() + 1))
        return math.hypot(
            np.sqrt(np.mean(change[moving] ** 2)) / speed,
            np.sqrt(np.mean(change[heated] ** 2)) / spread,
        )

    def _creeping(self, values: Array) -> float:
        """The speed below which a flow carries neither heat nor momentum."""
        form = self.form
        level = np.full(form.triangles.weights.shape, values[form.slices[TEMPERATURE]].mean())
        diffusion = np.minimum(
            form.viscosity(level), form.conductivity(level) / form.heat_capacity(level)
        )
        return float(diffusion.mean()) / form.density / self._length

    def _speed(self, values: Array) -> float:
        """That of the boundaries, of free fall, or of diffusion."""
        form = self.form
        buoyancy = np.linalg.norm(form.lift) * np.ptp(values[form.slices[TEMPERATURE]])
        falling = math.sqrt(buoyancy * self._length / form.density)
        return max(np.abs(values[: form.slices[V].stop]).max(), falling, self._creeping(values))
