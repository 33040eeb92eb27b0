"""Faults that span sections but need no mesh, and keys that have no effect in this run."""

from heatseam.case.rules.reporting import advise_on_report
from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.schema.materials import MaterialKeys
from heatseam.case.schema.root import CaseKeys
from heatseam.case.schema.section import leaves
from heatseam.case.source import Source
from heatseam.fields import Field
from heatseam.inputs.curves import Curve

FAR_FROM_START = 10  # times the length of a history


def advise(keys: CaseKeys, source: Source) -> None:
    _time(keys, source)
    _tables_and_histories(keys, source)
    _property_tables(keys, source)
    advise_on_report(keys, source)
    if keys.fluid:
        _fluid(keys.fluid, source)
    domains = [domain for domain in (keys.fluid, keys.solid, *keys.solids.values()) if domain]
    coupled = any(domain.interfaces for domain in domains)
    if keys.coupling and domains and not coupled:
        source.warn("coupling", "has no effect without an interface. Remove it.")
    elif keys.coupling and keys.coupling.acceleration == "none":
        for key in keys.coupling.given("relaxation"):
            source.warn(f"coupling.{key}", "has no effect. Use acceleration: constant.")


def _time(keys: CaseKeys, source: Source) -> None:
    time = keys.time
    if time.step:
        for key in time.given("first-step", "max-step"):
            source.warn(f"time.{key}", "has no effect beside the fixed time.step. Remove it.")
    times = keys.output.times if keys.output else []
    if times and time.end is None:
        source.warn("output.times", "has no effect in a steady run. Remove it.")
    elif time.end and (late := [moment for moment in times if moment > time.end * (1 + 1e-12)]):
        source.warn(
            "output.times",
            f"{min(late):g} s is after the end at {time.end:g} s and is not written. "
            "Remove it, or run longer.",
        )
    if keys.fluid and time.end:
        initial = keys.fluid.initial
        if initial is None or not (initial.steady or initial.temperature):
            raise source.error(
                "fluid.initial.temperature" if initial else "fluid.initial",
                "is missing, and a run in time needs a start. Give initial: steady, or "
                "initial: {temperature: 300} for a fluid at rest.",
            )


def _tables_and_histories(keys: CaseKeys, source: Source) -> None:
    end = keys.time.end
    for key, field in leaves(keys):
        if not isinstance(field, Field):
            continue
        for doubt in field.function.doubts if isinstance(field.function, Curve) else ():
            source.warn(key, doubt)
        if not field.varies_with("t"):
            continue
        if end is None:
            source.warn(key, "depends on t, which is 0 in a steady run. Give its steady value.")
        elif isinstance(curve := field.function, Curve) and (
            curve.knots[0] > 0 or curve.knots[-1] < end * (1 - 1e-12)
        ):
            if curve.knots[0] > max(end, FAR_FROM_START * (curve.knots[-1] - curve.knots[0])):
                raise source.error(
                    key,
                    f"the table begins at {curve.knots[0]:g} s, long after the run has ended, so "
                    "its times seem to be dates. Count them from the start of the run.",
                )
            source.warn(
                key,
                f"the table covers {curve.knots[0]:g} to {curve.knots[-1]:g} s of a run from 0 to "
                f"{end:g} s; outside, its end values hold. Extend it if that is not meant.",
            )


def _property_tables(keys: CaseKeys, source: Source) -> None:
    materials: dict[str, MaterialKeys | None] = {}
    if keys.fluid:
        materials |= keys.fluid.fluids
    solids = {"solid": keys.solid} | {f"solids.{name}": own for name, own in keys.solids.items()}
    for key, solid in solids.items():
        if solid:
            materials[f"{key}.material"] = solid.material
            materials |= {f"{key}.materials.{name}": own for name, own in solid.materials.items()}
    for key, material in materials.items():
        if material and material.unused_columns:
            source.warn(
                key,
                f"takes nothing from the column(s) {material.unused_columns} of {material.table}. "
                "Give a key that needs one {table: FILE, column: NAME}, or list them under ignore.",
            )


def _fluid(fluid: FluidKeys, source: Source) -> None:
    if fluid.turbulence == "laminar":
        idle = [f"fluid.{key}" for key in fluid.given("turbulent-prandtl")] + [
            f"fluid.boundaries.{name}.viscosity-ratio"
            for name, boundary in fluid.boundaries.items()
            if boundary.viscosity_ratio
        ]
        for key in idle:
            source.warn(key, "has no effect in laminar flow. Set turbulence, or remove it.")
    for key, material in fluid.fluids.items():
        if material.expansion is not None and fluid.model != "boussinesq":
            source.warn(
                f"{key}.expansion",
                f"has no effect with model: {fluid.model}. Use model: boussinesq, or remove it.",
            )
    if fluid.given("pressure") and all(x.density and not x.coolprop for x in fluid.fluids.values()):
        source.warn(
            "fluid.pressure",
            "does not change a density that is given. Give gas-constant instead, or remove it.",
        )
