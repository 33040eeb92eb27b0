"""What a case says about its report: the units to show, and keys that do not fit the run."""

from heatseam.case.domains.fluid_material import needs_kelvin
from heatseam.case.domains.sampling import FieldSampler, Temperature, span
from heatseam.case.domains.temperatures import given_temperatures
from heatseam.case.model import Case
from heatseam.case.schema.output import OutputKeys
from heatseam.case.schema.root import CaseKeys
from heatseam.case.schema.solid import SolidKeys
from heatseam.case.source import Source
from heatseam.inputs.text import did_you_mean

# Given temperatures that reach down to the first, or stay below the second, are not kelvin.
COLDEST, LEAST_HOT = 1.0, 10.0
CELSIUS_LIKE = 400.0  # K: few steels start to form martensite below this


def output_keys(keys: CaseKeys) -> OutputKeys:
    return keys.output or OutputKeys()


def advise_on_report(keys: CaseKeys, source: Source) -> None:
    output = output_keys(keys)
    for name, curve in output.measured.items():
        key = f"output.measured.{name}"
        if name not in keys.probes:
            raise source.error(
                key,
                f"is not a probe.{did_you_mean(name, keys.probes)} Give the sensor's position "
                "under probes, with the same name.",
            )
        for doubt in curve.doubts:
            source.warn(key, doubt)
        if keys.time.end and (curve.knots[0] >= keys.time.end or curve.knots[-1] <= 0):
            source.warn(
                key,
                f"covers {curve.knots[0]:g} to {curve.knots[-1]:g} s, outside the run. Count its "
                "time from the start of the run.",
            )
    for key in output.given("quench", "measured") if keys.time.steady else ():
        source.warn(f"output.{key}", "has no effect in a steady run. Remove it.")
    if output.quench and (not _solids(keys) or output.units == "none"):
        source.warn("output.quench", "has no effect without a solid in kelvin. Remove it.")
    if output.quench and (start := output.quench.martensite_start) and start < CELSIUS_LIKE:
        source.warn(
            "output.quench.martensite-start",
            f"is {start:g} K, or {start - 273.15:.4g} C, which is low for a hardening steel. If "
            f"you mean Celsius, write {start:g} degC.",
        )


def shown_units(case: Case) -> str:
    """`celsius`, `kelvin`, or `none` for a case whose temperatures are not absolute."""
    keys, output = case.keys, output_keys(case.keys)
    if output.units != "auto":
        return output.units
    if output.quench or _needs_kelvin(keys):
        return "celsius"
    sampler = FieldSampler(case.source, case.time.end or 0.0)
    given: list[Temperature] = []
    for name in case.participants:
        given += given_temperatures(case.keys_of(name), case.problem(name).mesh, sampler)
    if not given:
        return "celsius"
    low, high = span(given)
    return "none" if low <= COLDEST or high <= LEAST_HOT else "celsius"


def _needs_kelvin(keys: CaseKeys) -> bool:
    if keys.fluid and needs_kelvin(keys.fluid):
        return True
    return any(
        any(boundary.radiation for boundary in solid.boundaries.values())
        or any(given and given.name for given in (solid.material, *solid.materials.values()))
        for solid in _solids(keys)
    )


def _solids(keys: CaseKeys) -> list[SolidKeys]:
    return [solid for solid in (keys.solid, *keys.solids.values()) if solid]
