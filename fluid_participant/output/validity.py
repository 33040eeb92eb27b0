"""Warnings of a state in which the models or the properties stop holding."""

from adapters.arrays import Array
from fluid_participant.domain.domain import Domain
from fluid_participant.equations.residual import Balances, Terms

LOW_MACH = 0.3


def doubts(balances: Balances, terms: Terms) -> list[str]:
    domain, law = balances.equations.domain, balances.equations.law
    found = _out_of_range(domain, terms.thermal.temperature)
    if domain.problem.model == "low-mach" and domain.problem.material.gas:
        mach = domain.largest(
            law.mach(terms.flow.velocity, terms.thermal.temperature, balances.data.time)
        )
        if mach > LOW_MACH:
            found.append(
                f"The flow reaches Mach {mach:.2f}, where low-mach misses the heat of friction "
                "and compression. Use model: compressible."
            )
    return found


def _out_of_range(domain: Domain, temperature: Array) -> list[str]:
    material, low, high = (
        domain.problem.material,
        -domain.largest(-temperature),
        domain.largest(temperature),
    )
    fields = (material.density, material.heat_capacity, material.conductivity, material.viscosity)
    return [
        f"The fluid spans {low:.1f} to {high:.1f} K, but {field.name or 'a property'} is known "
        f"only from {field.valid[0]:g} to {field.valid[1]:g} K."
        for field in fields
        if field.valid and (low < field.valid[0] - 0.5 or high > field.valid[1] + 0.5)
    ]
