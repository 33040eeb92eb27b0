"""The fluid's material, as its model needs it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.schema.materials import FluidMaterialKeys
from heatseam.case.source import Source
from heatseam.fields import Field
from heatseam.materials import fluid_material
from heatseam.materials.fluids import WATER_UP_TO_PRESSURE, ideal_gas_density
from heatseam.materials.real_gas import DEVIATION, LIMITS, pressure_limit
from heatseam.problems import FluidMaterial, FluidModel, FluidProblem

PROPERTIES = ("density", "heat_capacity", "viscosity", "conductivity")


@dataclass(frozen=True)
class Substance:
    """The keys of one fluid's material, and what else decides its properties."""

    key: str
    given: FluidMaterialKeys
    model: FluidModel
    pressure: float  # Pa; the peak, if it varies

    @classmethod
    def of(cls, keys: FluidKeys, pressure: float) -> "Substance":
        return cls(*next(iter(keys.fluids.items())), keys.model, pressure)


def build_material(
    fluid: Substance, reference: float, phase: float, source: Source
) -> FluidMaterial:
    """`reference` is the reference temperature; the fluid keeps the phase it has at `phase`."""
    material = _as_given(fluid, phase, source)
    typed = fluid.given.density
    if typed and typed.varies_with("x y z t"):
        raise source.error(
            typed.name, "may depend on T alone, or mass would not be conserved. Remove x, y, z, t."
        )
    if fluid.model == "compressible" and not material.gas:
        raise source.error(
            typed.name if typed else fluid.key,
            "is not an ideal gas, which model: compressible needs. Name a gas or give "
            "gas-constant instead of density, or use another model.",
        )
    if fluid.model in ("low-mach", "compressible"):
        return material
    if typed and typed.varies_with("T"):
        raise source.error(
            typed.name,
            f"depends on T, but model: {fluid.model} keeps the density constant. "
            "Use model: low-mach, or give one value.",
        )
    density = float(_at(material.density, reference))
    return replace(
        material,
        density=replace(Field.constant(density), name=material.density.name),
        expansion=_expansion(fluid, material, reference, source),
        gas=False,
    )


def advise_on_real_gas(
    fluid: Substance, problem: FluidProblem, temperatures: tuple[float, float], source: Source
) -> None:
    """Warn where a named fluid is more than `DEVIATION` off, between these temperatures."""
    given, (low, high) = fluid.given, temperatures
    if given.coolprop and problem.material.gas and not given.gas_constant:
        from heatseam.materials.coolprop import density_deviation

        density = problem.material.density
        share, at = density_deviation(given.coolprop, fluid.pressure, density, low, high)
        if share > DEVIATION:
            source.warn(
                f"{fluid.key}.coolprop",
                f"is taken as an ideal gas, whose density is {share:.1%} off the real one at "
                f"{at:g} K. If that matters, give density as a table over T.",
            )
    replaced = given.given(
        "density", "gas-constant", "heat-capacity", "viscosity", "conductivity", "prandtl"
    )
    if not given.name or len(replaced) == len(PROPERTIES):
        return
    name = given.name.replace(" ", "").casefold()
    limit = pressure_limit(name, low) if name in LIMITS else WATER_UP_TO_PRESSURE
    if fluid.pressure > limit:
        source.warn(
            "fluid.pressure",
            f"is {fluid.pressure / 1e5:.3g} bar. At {low:g} K the built-in {name} is more than "
            f"{100 * DEVIATION:g} % off the real fluid above {limit / 1e5:.3g} bar. Use "
            f"material: {{coolprop: {name}}}.",
        )


def needs_kelvin(keys: FluidKeys) -> str | None:
    """What, if anything, makes the temperatures absolute."""
    reasons = [x.name or x.coolprop or (x.gas_constant and "a gas") for x in keys.fluids.values()]
    reasons += ["radiation" for boundary in keys.boundaries.values() if boundary.radiation]
    return next((str(reason) for reason in reasons if reason), None)


def _as_given(fluid: Substance, phase: float, source: Source) -> FluidMaterial:
    given = fluid.given
    base = None
    if given.name:
        base = fluid_material(given.name, fluid.pressure)
    elif given.coolprop:
        from heatseam.materials.coolprop import coolprop_material

        with source.blame(f"{fluid.key}.coolprop"):
            base = coolprop_material(given.coolprop, fluid.pressure, phase)
    fields: dict[str, Any] = {
        name: getattr(given, name) or getattr(base, name, None) for name in PROPERTIES
    }
    gas = base is not None and base.gas and not given.density
    if given.gas_constant:
        name = f"{fluid.key}.gas-constant"
        fields["density"], gas = ideal_gas_density(given.gas_constant, fluid.pressure, name), True
    if given.prandtl:
        fields["conductivity"] = _by_prandtl(
            fields["viscosity"], fields["heat_capacity"], given.prandtl, f"{fluid.key}.prandtl"
        )
    return FluidMaterial(**fields, gas=gas)


def _by_prandtl(viscosity: Field, heat_capacity: Field, prandtl: float, name: str) -> Field:
    """k = mu cp / Pr."""
    return Field(
        lambda given: (
            np.multiply(viscosity.function(given), heat_capacity.function(given)) / prandtl
        ),
        viscosity.depends_on | heat_capacity.depends_on,
        name=name,
    )


def _at(field: Field, temperature: float) -> float:
    return float(field(np.zeros((1, 2)), 0.0, np.array([temperature]))[0])


def _expansion(
    fluid: Substance, material: FluidMaterial, reference: float, source: Source
) -> float:
    """beta = -(d rho / dT) / rho."""
    if fluid.model != "boussinesq":
        return 0.0
    if fluid.given.expansion is not None:
        return fluid.given.expansion
    if material.gas:
        return 1 / reference
    if not material.density.varies_with("T"):
        raise source.error(
            f"{fluid.key}.expansion",
            "is missing, and model: boussinesq has no buoyancy without it. Give it in 1/K.",
        )
    below, at, above = (_at(material.density, reference + shift) for shift in (-0.01, 0, 0.01))
    return (below - above) / 0.02 / at
