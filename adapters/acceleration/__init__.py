"""Acceleration of a sequence of fixed-point problems x = H(x) on flat vectors.

Call `next(guess, result)` with result = H(guess) to get the next guess, and `finish(guess, result)`
with the last pair once a problem has converged. Both take `blocks`, the sizes of the leading
sub-vectors that steer the method, one per physical quantity; entries after them only follow.
By default the whole vector is one block.
"""

from adapters.acceleration.quasi_newton import QuasiNewton
from adapters.acceleration.relaxation import Acceleration, Aitken, Constant
from adapters.acceleration.scaling import Scaling

__all__ = ["Acceleration", "Aitken", "Constant", "QuasiNewton", "Scaling"]
