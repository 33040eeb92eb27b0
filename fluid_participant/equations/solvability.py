"""Refusal of boundary data that no flow can satisfy."""

import math

import numpy as np

from adapters.errors import RunError
from fluid_participant.equations.residual import Balances
from fluid_participant.mesh.geometry import dot

MAX_NET_INFLOW = 0.01  # of the flow through a domain without an outlet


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
    inside = np.full(geometry.cell_count, domain.problem.reference_temperature)
    temperature = np.r_[inside, data.temperature]
    leaving = dot(data.velocity, geometry.boundary_faces.normal.T) * geometry.boundary_faces.area
    leaving *= law.density(temperature)[geometry.ghosts]
    leaving = domain.boundaries.gathered(leaving, domain.boundaries.inlet)
    if abs(leaving.sum()) > MAX_NET_INFLOW * np.abs(leaving).sum() + np.finfo(float).tiny:
        raise RunError(
            f"At t = {data.time:g} s the fluid's inlets bring a net {-leaving.sum():.3g} kg/s into "
            "a domain without an outlet. Add an outlet, or balance their velocities."
        )
