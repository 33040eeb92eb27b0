"""The `regime` of a case: estimated before the run, and judged again on what the run computed."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from adapters.errors import cause_of
from heatseam.case import Case
from heatseam.case.document import parse_yaml
from heatseam.case.domains.sampling import FieldSampler, span
from heatseam.case.domains.temperatures import given_temperatures
from heatseam.case.rules.reporting import shown_units
from heatseam.case.schema.section import leaves
from heatseam.case.schema.solid import SolidKeys
from heatseam.regime.faces import Faces
from heatseam.regime.lumped import Lump, Moment
from heatseam.regime.slips import absurd_size, celsius_as_kelvin
from heatseam.regime.streams import Span, StreamRegime, joined
from heatseam.regime.view_factors import escaping_share

EMISSIVITY = 0.8  # of oxidised steel, and of most things but bright metal
RADIATING = 423.15  # K; a cooler part may well be bright metal, and is left alone
RADIATION_SHARE = 0.1

Regime = dict[str, dict[str, Any]]  # by participant
Sums = Mapping[str, float]  # of a monitor


def assess(case: Case, seen: Mapping[str, Sums] | None = None) -> Regime:
    """Each participant's numbers and `warnings`. `seen` holds the sums of their monitors."""
    try:
        with np.errstate(all="ignore"):
            regime = _Assessment(case, seen or {}).regime()
    except (ArithmeticError, LookupError, ValueError) as error:  # advice must not cost a run
        text = f"The case's dimensionless numbers could not be estimated. {cause_of(error)}"
        return {name: {"warnings": [text]} for name in case.participants[:1]}
    return _finite(regime)


def _finite(entry: Mapping[str, Any]) -> dict[str, Any]:
    kept = {k: x for k, x in entry.items() if not isinstance(x, float) or math.isfinite(x)}
    return {key: _finite(x) if isinstance(x, dict) else x for key, x in kept.items()}


def warnings_of(regime: Mapping[str, Mapping[str, Any]]) -> list[str]:
    return [text for entry in regime.values() for text in entry.get("warnings", [])]


class _Assessment:
    def __init__(self, case: Case, seen: Mapping[str, Sums]) -> None:
        self._case, self._seen = case, seen
        self._written = dict(leaves(parse_yaml(case.effective_yaml(), str(case.path))[0]))
        sampler = FieldSampler(case.source, case.time.end or 0.0)
        self._given = {
            name: given_temperatures(case.keys_of(name), case.problem(name).mesh, sampler)
            for name in case.participants
        }
        self._all = [each for own in self._given.values() for each in own]
        self._physical = shown_units(case) != "none"
        self._streams: list[StreamRegime] = []
        if "fluid" in case.participants:
            solids = [x for name, own in self._given.items() if name != "fluid" for x in own]
            others, sums = span(solids) if solids else (), seen.get("fluid", {})
            self._streams = [
                StreamRegime(case, region, others, self._physical, sums)
                for region in case.fluid_problem().streams or [""]
            ]
        self._wettings = [stream.wetting(self._span(stream.flow.bulk)) for stream in self._streams]
        self._lumps = {
            name: Lump(case.side(name).solid_problem(to_solve=False), self._wettings)
            for name in case.participants
            if name != "fluid"
        }
        self._histories = {
            name: lump.history(self._span(lump.start), case.time.end) if lump.exposed_area else []
            for name, lump in self._lumps.items()
        }

    def regime(self) -> Regime:
        regime, findings = {}, {name: list(self._slips(name)) for name in self._case.participants}
        entries, walls = {}, self._wall_temperatures()
        for stream in self._streams:
            entries[stream.region], found = stream.judged(*walls)
            named = f" (Stream: {stream.region}.)" * bool(stream.region)
            findings["fluid"] += [(key, text + named) for key, text in found]
        if entries:
            regime["fluid"] = joined(entries, self._streams)
        for name in self._lumps:
            regime[name] = self._solid_numbers(name, list(entries.values()))
            if share := self._radiation(name):
                regime[name]["radiation-share"] = share[0]
                findings[name] += self._radiation_warning(name, *share)
        for name, entry in regime.items():
            place = self._case.source.place
            entry["warnings"] = [f"{place(key)}: {text}" for key, text in findings[name]]
        return regime

    def _span(self, *others: float) -> Span:
        values = [*others, *(span(self._all) if self._all else ())]
        return min(values), max(values)

    def _wall_temperatures(self) -> tuple[list[float], list[float]]:
        """Of the solids' wetted surfaces at the start, and as their lumps foresee them."""
        starts = []
        for name, lump in self._lumps.items() if not self._case.time.steady else ():
            start = self._case.side(name).solid_problem(to_solve=False).initial_temperature
            starts += [float(start(s.points).mean()) for s in lump.surfaces if s.bulk is not None]
        return starts, [moment.temperature for own in self._histories.values() for moment in own]

    def _solid_numbers(self, name: str, streams: list[dict[str, Any]]) -> dict[str, Any]:
        lump, mesh = self._lumps[name], self._case.problem(name).mesh
        entry: dict[str, Any] = {"size": float(np.ptp(mesh.points, axis=0).max())}
        if history := self._histories[name]:
            start = [] if self._case.time.steady else [Moment(0.0, 0.0, lump.start, 0.0)]
            levels = np.array([moment.temperature for moment in start + history])
            levels = np.linspace(levels.min(), levels.max(), 33)
            films = np.max([lump.film_coefficient(m.time, levels) for m in history[::4]], axis=0)
            for fluid, (area, wetting) in zip(streams, lump.wetted, strict=True):
                if fluid["computed"] and "film-coefficient" in fluid:
                    films += (
                        (fluid["film-coefficient"] - wetting.film(levels))
                        * area
                        / lump.exposed_area
                    )
            film, conductivity = films.max(), lump.mean("conductivity", levels)[films.argmax()]
            entry |= {"biot": float(film * lump.length / conductivity), "length": lump.length}
            entry["film-coefficient"] = float(film)
        return entry | {"computed": bool(self._seen.get(name))}

    def _radiation(self, name: str) -> tuple[float, list[str], float] | None:
        """The share of the heat that omitted radiation would carry, where, and at what peak."""
        keys, lump = self._case.keys_of(name), self._lumps[name]
        assert isinstance(keys, SolidKeys)
        sums, history = self._seen.get(name), self._histories[name]
        if not self._is_real(name) or not (sums or history):
            return None
        exposed = [surface.faces for surface in lump.surfaces if surface.exposed]
        body, powers, peaks = Faces.outline(self._case.problem(name)), {}, [0.0]
        for surface in lump.surfaces:
            if not surface.exposed or keys.boundaries[surface.name].given("radiation"):
                continue
            if surface.bulk is not None and not self._misses_radiation:
                continue
            if sums:
                black, peak = sums[f"black.{surface.name}"], sums[f"peak.{surface.name}"]
            else:
                black = sum(
                    m.duration * surface.black_body(m.time, np.array(m.temperature))
                    for m in history
                )
                peak = max(max(m.temperature, surface.ambient(m.time) or 0.0) for m in history)
                peak = peak if self._case.time.steady else max(peak, lump.start)
            if peak > RADIATING and (view := escaping_share(surface.faces, body, exposed)) > 0:
                # A surface that sees itself gets some of its own radiation back.
                powers[surface.name] = black / (1 / EMISSIVITY - 1 + 1 / view)
                peaks.append(peak)
        heat = sums["heat"] if sums else sum(m.duration * m.heat_flow for m in history)
        if not (total := sum(powers.values())):
            return None
        chief = [side for side in powers if powers[side] > 0.1 * max(powers.values())]
        return total / (total + heat), sorted(chief, key=lambda side: -powers[side]), max(peaks)

    @cached_property
    def _misses_radiation(self) -> bool:
        """Whether a gas wets the solid, and does not carry radiation between its walls."""
        flows = [stream.flow for stream in self._streams]
        return any(flow.transparent and not flow.emissivity(flow.bulk) for flow in flows)

    def _radiation_warning(
        self, name: str, share: float, sides: list[str], peak: float
    ) -> Iterator[tuple[str, str]]:
        if share > RADIATION_SHARE * (1 if self._seen.get(name) else 1.2):
            others = f" The same holds for {', '.join(sides[1:])}." if sides[1:] else ""
            text = (
                f"is left out, but at up to {peak:.0f} K radiation would carry about {share:.0%} "
                f"of the heat, with an emissivity of {EMISSIVITY}. Add radiation: {{emissivity: "
                f"{EMISSIVITY}, ambient: ...}}, or radiation: none if that is meant.{others}"
            )
            if self._streams and sides[0] in self._case.keys_of(name).interfaces:
                text += " For parts that shade each other, write enclosure: true for the ambient."
            yield f"{self._case.sides[name]}.boundaries.{sides[0]}.radiation", text

    def _is_real(self, name: str) -> bool:
        """Whether the material's numbers could be SI values near room temperature."""
        if name == "fluid":
            fluid = (flow := self._streams[0].flow).properties(flow.bulk)
            real = fluid.heat_capacity > 100 and fluid.density != 1 and fluid.conductivity < 100
            return self._physical and real
        lump = self._lumps[name]
        density, capacity = (
            lump.mean(key, np.array([lump.start]))[0] for key in ("density", "heat_capacity")
        )
        return bool(self._physical and density > 10 and capacity > 100)

    def _slips(self, name: str) -> Iterator[tuple[str, str]]:
        case = self._case
        if not self._is_real(name) or (name == "fluid" and self._lumps):
            return  # the solid speaks for both
        # CoolProp knows cryogenic fluids, and refuses temperatures that do not suit one.
        liquefied = (
            case.keys.fluid
            and any(x.coolprop for x in case.keys.fluid.fluids.values())
            and self._span(0)[1] < 400
        )
        if (name == case.participants[-1] or name == "solid") and not liquefied:
            yield from celsius_as_kelvin(self._all, self._written)
        depth = None
        if lump := self._lumps.get(name):
            conductivity, density, capacity = (
                float(lump.mean(key, np.array([lump.start]))[0])
                for key in ("conductivity", "density", "heat_capacity")
            )
            if case.time.end or conductivity > 5:  # a metal
                depth = math.sqrt(conductivity / density / capacity * (case.time.end or math.inf))
        mesh = case.problem(name).mesh
        key = f"{case.sides[name]}.mesh"
        yield from absurd_size(key, case.keys_of(name).mesh, mesh, self._written, depth)
