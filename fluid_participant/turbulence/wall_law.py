"""The law of the wall: a model's own eddy viscosity in a layer of constant stress, integrated.

u+ = int dy+ / (1 + nu_t / nu) and T+ = Pr int dy+ / (1 + (Pr / Prt) nu_t / nu). A coarse wall thus
gives what the same model gives on a fine one, at any Prandtl number. A cell within the viscous and
the conducting sublayer is left to the mesh.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adapters.arrays import Array
from heatseam.kernels import Bundle, inlined, kernel

RESOLVED, COARSE = 1.25, 2.5  # y+ max(1, Pr)^(1/3) of a cell's centre, as the law takes over
BUFFER = 20.0  # y+ at which eddies have come to carry the stress
# The models' eddies fade towards a wall as y^4 or faster, and real ones as CUBIC y+^3. Only oils
# feel that, so it sets in between these Prandtl numbers. It gives T+ = 13 Pr^(2/3), as measured.
CUBIC, THIN, THICK = 7e-4, 7.0, 30.0
STEER = 0.75  # of the way to the next cell: with the slope there, that cell's gradient is right
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
NODES, WEIGHTS = tuple(((_ROOTS + 1) / 2).tolist()), tuple((_WEIGHTS / 2).tolist())


@dataclass(frozen=True, eq=False)
class Profile(Bundle):
    """nu_t / nu = karman y+ / (1 + first / y+ + (third / y+)^3 + (fourth / y+)^4)."""

    karman: float
    first: float
    third: float
    fourth: float

    def __call__(self, y_plus: Array) -> Array:
        return np.asarray(_eddy_ratio(self, y_plus))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Transfer(Bundle):
    """Of momentum or heat, between each wall face and its cell. The jump is the cell's excess."""

    weight: Array  # of the law against the mesh; all that follow have it in them
    gain: Array  # the flux over the molecular one
    slope: Array  # at the cell's centre, over jump / distance
    lift: Array  # of the jump: the bulge of the profile between this cell and the next


class _Carrier(NamedTuple):
    """What eddies do to one quantity."""

    profile: Profile
    ratio: float  # Pr / Prt
    cubic: float
    thinness: float  # the viscous sublayer over its own


def y_plus_of(profile: Profile, reynolds: Array) -> Array:
    """Where y+ u+ is this Reynolds number, of the distance and the speed along the wall."""
    y_plus = np.empty_like(reynolds)
    _invert(profile, reynolds, y_plus)
    return y_plus


def transfer(
    profile: Profile, y_plus: Array, prandtl: Array, turbulent_prandtl: float, onward: Array
) -> Transfer:
    """The next cell is `onward` times as far from the wall. Momentum has Prandtl numbers of 1."""
    found = Transfer(*np.empty((4, len(y_plus))))
    _transfer(profile, y_plus, prandtl, turbulent_prandtl, onward, found)
    return found


def eddy_shares(
    profile: Profile,
    y_plus: Array,
    prandtl: Array,
    turbulent_prandtl: float,
    onward: Array,
    weights: Array,
) -> Array:
    """On faces from a wall cell to the next: the eddy diffusivity that passes the law's flux, over
    the one interpolated with these `weights` of the next cell.
    """
    shares = np.empty_like(y_plus)
    _eddy_shares(profile, y_plus, prandtl, turbulent_prandtl, onward, weights, shares)
    return shares


def thinness(prandtl: Array) -> Array:
    """The viscous sublayer over the conducting one."""
    return np.cbrt(np.maximum(prandtl, 1.0))


@inlined
def _ramp(value: float, low: float, high: float) -> float:
    """From 0 to 1, without a kink."""
    way = min(max((value - low) / (high - low), 0.0), 1.0)
    return way * way * (3 - 2 * way)


@inlined
def _carrier(profile: Profile, prandtl: float, turbulent_prandtl: float) -> _Carrier:
    cubic, thinner = CUBIC * _ramp(prandtl, THIN, THICK), max(prandtl, 1.0) ** (1 / 3)
    return _Carrier(profile, prandtl / turbulent_prandtl, cubic, thinner)


@inlined
def _eddy_ratio(profile: Profile, y: float) -> float:
    cube = y * y * y
    damping = cube * (y + profile.first) + profile.third**3 * y + profile.fourth**4
    return profile.karman * cube * y * y / (damping + 1e-300)


@inlined
def _resistivity(carrier: _Carrier, y: float) -> float:
    """The molecular diffusivity over the whole."""
    eddies = max(_eddy_ratio(carrier.profile, y), carrier.cubic * y**3 / (1 + (y / BUFFER) ** 3))
    return 1 / (1 + carrier.ratio * eddies)


@inlined
def _mean_between(carrier: _Carrier, low: float, high: float) -> float:
    """Of the resistivity, by Gauss's rule in the logarithm of y."""
    total, length, reach = 0.0, 0.0, np.log(high / low)
    for i in range(len(NODES)):
        y = low * np.exp(reach * NODES[i])
        total, length = total + WEIGHTS[i] * y * _resistivity(carrier, y), length + WEIGHTS[i] * y
    return total / length


@inlined
def _mean_below(carrier: _Carrier, y: float) -> float:
    """Of the resistivity from the wall to y, which is u+ / y+ or T+ / (Pr y+)."""
    knee = BUFFER / (1 + carrier.ratio) ** 0.25
    share, near = knee / (y + knee), 0.0
    for i in range(len(NODES)):
        near += WEIGHTS[i] * _resistivity(carrier, share * y * NODES[i])
    return share * near + (1 - share) * _mean_between(carrier, share * y, y)


@kernel
def _invert(profile: Profile, reynolds: Array, y_plus: Array) -> None:
    """Newton's method in the logarithms, in which the law is nearly straight."""
    carrier = _carrier(profile, 1.0, 1.0)
    for i in range(len(reynolds)):
        y = max(np.sqrt(reynolds[i]), reynolds[i] / 30)
        for _ in range(20 if y > RESOLVED else 0):
            mean, weight = _mean_below(carrier, y), _ramp(y, RESOLVED, COARSE)
            miss = np.log(y * y / (1 + weight * (1 / mean - 1)) / reynolds[i])
            y *= np.exp(-miss / (1 + _resistivity(carrier, y) / mean))
            if not abs(miss) > 1e-12:
                break
        y_plus[i] = y


@kernel
def _transfer(
    profile: Profile,
    y_plus: Array,
    prandtl: Array,
    turbulent_prandtl: float,
    onward: Array,
    found: Transfer,
) -> None:
    for i in range(len(y_plus)):
        y, carrier = y_plus[i], _carrier(profile, prandtl[i], turbulent_prandtl)
        weight, gain, slope, lift = _ramp(y * carrier.thinness, RESOLVED, COARSE), 1.0, 1.0, 0.0
        if weight > 0:
            gain, gap = 1 / _mean_below(carrier, y), onward[i] - 1
            slope = gain * _resistivity(carrier, y)
            bulge = _mean_between(carrier, y, y * onward[i])
            lift = gain * gap * (bulge - _resistivity(carrier, y * (1 + STEER * gap)))
        found.weight[i], found.gain[i] = weight, 1 + weight * (gain - 1)
        found.slope[i], found.lift[i] = 1 + weight * (slope - 1), weight * lift


@kernel
def _eddy_shares(
    profile: Profile,
    y_plus: Array,
    prandtl: Array,
    turbulent_prandtl: float,
    onward: Array,
    weights: Array,
    shares: Array,
) -> None:
    for i in range(len(y_plus)):
        y, carrier = y_plus[i], _carrier(profile, prandtl[i], turbulent_prandtl)
        weight, shares[i] = _ramp(y * carrier.thinness, RESOLVED, COARSE), 1.0
        if weight > 0:
            near, far = _eddy_ratio(profile, y), _eddy_ratio(profile, y * onward[i])
            needed = (1 / _mean_between(carrier, y, y * onward[i]) - 1) / carrier.ratio
            shares[i] += weight * (needed / (near + weights[i] * (far - near)) - 1)
