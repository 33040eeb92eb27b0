"""A fluid's boundary, from its keys."""

import numpy as np

from adapters.arrays import Array
from heatseam.case.domains.sampling import FieldSampler
from heatseam.case.schema.fluid import FluidBoundaryKeys
from heatseam.case.schema.solid import to_ambient
from heatseam.fields import STEFAN_BOLTZMANN, ZERO, Field, Variables
from heatseam.fluid_problem import FluidBoundary, Turbulence


def split_swirl(
    velocity: list[Field] | None, axisymmetric: bool
) -> tuple[tuple[Field, ...] | None, Field | None]:
    """Round an axis, a third component is the swirl. One that is plainly zero is none."""
    if not (velocity and axisymmetric and len(velocity) == 3):
        return tuple(velocity) if velocity else None, None
    turns = velocity[2].depends_on or velocity[2](np.zeros(2))
    return tuple(velocity[:2]), velocity[2] if turns else None


def fluid_boundary(keys: FluidBoundaryKeys, axisymmetric: bool) -> FluidBoundary:
    """An inlet that is fed by a total pressure is an opening like an outlet, with backflow."""
    surroundings = keys.convection or to_ambient(keys.radiation)
    velocity, swirl = split_swirl(keys.velocity, axisymmetric)
    return FluidBoundary(
        type="outlet" if keys.total_pressure else keys.type,
        velocity=velocity,
        swirl=swirl,
        temperature=keys.temperature,
        heat_flux=_wall_flux(keys) if surroundings else keys.heat_flux,
        pressure=keys.total_pressure or keys.pressure or ZERO,
        viscosity_ratio=keys.viscosity_ratio,
        turbulence_intensity=keys.turbulence_intensity,
        mass_flow=keys.mass_flow,
        feeds=keys.total_pressure is not None,
        emissivity=glow.emissivity if (glow := keys.radiation) and glow.enclosure else None,
        ambient=surroundings.ambient if surroundings else None,
    )


def check_boundary_values(keys: FluidBoundaryKeys, points: Array, sampler: FieldSampler) -> None:
    fields = keys.heat_flux, keys.pressure, keys.total_pressure, *(keys.velocity or ())
    for field in filter(None, fields):
        sampler.extremes(field, points)
    coefficient = keys.convection.coefficient if keys.convection else None
    for field in filter(None, (keys.mass_flow, coefficient)):
        sampler.extremes(field, points, "not negative")
    if keys.radiation:
        sampler.extremes(keys.radiation.emissivity, points, "from 0 to 1")


def check_inflow_turbulence(
    keys: FluidBoundaryKeys, model: Turbulence, points: Array, sampler: FieldSampler
) -> None:
    """SST takes omega from k / nu_t, so neither may vanish."""
    if ratio := keys.viscosity_ratio:
        sampler.extremes(ratio, points, "positive" if model == "sst" else "not negative")
    if not (intensity := keys.turbulence_intensity):
        return
    if (most := sampler.extremes(intensity, points, "positive")[1]) >= 1:
        raise sampler.source.error(
            intensity.name,
            f"reaches {most:g}, which is {100 * most:g} % of the speed. It is a fraction: "
            "write 0.05 for 5 %.",
        )
    if model != "sst":
        sampler.source.warn(
            intensity.name, "has an effect only under turbulence: sst. Set that, or remove it."
        )


def _wall_flux(keys: FluidBoundaryKeys) -> Field:
    """q + h (T_ambient - T) + eps sigma (T_ambient^4 - T^4) into the fluid, with the wall at T."""
    given, convection, radiation = (
        keys.heat_flux or ZERO,
        keys.convection,
        to_ambient(keys.radiation),
    )

    def flux(at: Variables) -> Array:
        def of(field: Field) -> Array:
            return np.asarray(field.function(at), float)

        total, wall = of(given), at["T"]
        if convection:
            total = total + of(convection.coefficient) * (of(convection.ambient) - wall)
        if radiation:
            black = STEFAN_BOLTZMANN * (of(radiation.ambient) ** 4 - wall * np.abs(wall) ** 3)
            total = total + of(radiation.emissivity) * black
        return total

    parts = [given]
    parts += [convection.coefficient, convection.ambient] if convection else []
    parts += [radiation.emissivity, radiation.ambient] if radiation else []
    return Field(flux, frozenset({"T"}).union(*(part.depends_on for part in parts)))
