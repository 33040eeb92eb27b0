"""Where the models stop holding: refusals, and warnings short of that."""

import math

import numpy as np

from adapters.arrays import Array
from adapters.errors import RunError
from fluid_participant.balances import Balances, Terms
from fluid_participant.domain import Domain
from heatseam.regime.monitors import UNRESOLVED_WALL

LOW_MACH = 0.3
MAX_NET_INFLOW = 0.01  # of the flow through a domain without an outlet
RESOLVED_Y_PLUS = 2.0  # at the first cell's centre


def check_solvable(balances: Balances) -> None:
    """Without an outlet, what enters must leave through other inlets, and nothing can expand."""
    domain, law = balances.equations.domain, balances.equations.law
    if not law.closed:
        return
    geometry, data = domain.geometry, balances.data
    swells = law.compressible or domain.problem.material.density.varies_with("T")
    if swells and not law.sealed_gas and not math.isinf(balances.step):
        raise RunError(
            "The fluid expands with heat but has no way out: only a gas in a domain without "
            "inlets can be compressed instead. Add an outlet, or use the boussinesq model."
        )
    temperature = np.r_[np.full(geometry.cell_count, data.temperature[0]), data.temperature]
    leaving = (data.velocity * geometry.rim.normal.T).sum(axis=0) * geometry.rim.area
    leaving *= law.density(temperature)[geometry.ghosts] * domain.boundaries.inlet
    if abs(leaving.sum()) > MAX_NET_INFLOW * np.abs(leaving).sum() + np.finfo(float).tiny:
        raise RunError(
            f"At t = {data.time:g} s the fluid's inlets bring a net {-leaving.sum():.3g} kg/s into "
            "a domain without an outlet. Add an outlet, or balance their velocities."
        )


def doubts(balances: Balances, terms: Terms, y_plus: Array) -> list[str]:
    """`y_plus` is given on all boundary faces."""
    domain, law = balances.equations.domain, balances.equations.law
    found = _out_of_range(domain, terms.thermal.temperature)
    if domain.turbulent and y_plus.max() > RESOLVED_Y_PLUS:
        unresolved = y_plus > RESOLVED_Y_PLUS
        lengths = domain.geometry.lengths[domain.geometry.outer]
        found.append(
            f"{UNRESOLVED_WALL} on "
            f"{lengths[unresolved].sum() / lengths[domain.boundaries.wall].sum():.1%} of the wall: "
            f"y+ reaches {y_plus.max():.3g} at "
            f"{domain.place(domain.geometry.cell_count + int(y_plus.argmax()))}. Shear and heat "
            "flux are wrong there; make the first cell thin enough for y+ near 1."
        )
    if domain.problem.model == "low-mach" and domain.problem.material.gas:
        mach = law.mach(terms.flow.velocity, terms.thermal.temperature, balances.data.time).max()
        if mach > LOW_MACH:
            found.append(
                f"The flow reaches Mach {mach:.2f}, where low-mach misses the heat of friction "
                "and compression. Use model: compressible."
            )
    return found


def _out_of_range(domain: Domain, temperature: Array) -> list[str]:
    material, low, high = domain.problem.material, temperature.min(), temperature.max()
    fields = (material.density, material.heat_capacity, material.conductivity, material.viscosity)
    return [
        f"The fluid spans {low:.1f} to {high:.1f} K, but {field.name or 'a property'} is known "
        f"only from {field.valid[0]:g} to {field.valid[1]:g} K."
        for field in fields
        if field.valid and (low < field.valid[0] - 0.5 or high > field.valid[1] + 0.5)
    ]
