"""Names for the array types used throughout, and the norm of their errors."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]


def rms(values: Array) -> float:
    return math.sqrt(np.vdot(values, values) / max(np.size(values), 1))
