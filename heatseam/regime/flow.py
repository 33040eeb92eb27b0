"""The fluid's numbers, and whether its turbulence model, density model and wall cells suit them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from heatseam.case import Case
from heatseam.case.domains.fluid_material import Substance, build_material
from heatseam.case.domains.sampling import FieldSampler
from heatseam.case.domains.streams import stream_keys
from heatseam.case.schema.fluid import FluidKeys
from heatseam.fields import Field
from heatseam.problems import FluidProblem
from heatseam.regime import correlations
from heatseam.regime.correlations import Properties, WallLayer
from heatseam.regime.recognition.planes import telling_planes
from heatseam.regime.recognition.shapes import Boundaries
from heatseam.regime.wording import LENGTHS, Wording, rounded

PROPERTIES = ("density", "heat_capacity", "conductivity", "viscosity")
DENSITY_RATIO = 1.4  # beyond it, a constant density misses the film coefficient by over a tenth
BUOYANCY_RATIO = 1.75  # the same for a constant expansion coefficient
# The first cell over the thermal layer k / h: what to aim at, and what draws a warning.
FINE_CELL, COARSE_CELL = 0.25, 0.7
COARSE_Y_PLUS = 8.0  # at the first cell's centre, on average; beyond it the law of the wall acts
ESTIMATE_MARGIN = 1.3  # on both limits, while a correlation stands in for the solution
CONVECTING = 2.0  # the Nusselt number below which there is no layer to resolve

Findings = Iterator[tuple[str, str]]  # a key of the case, and what is wrong with it


@dataclass(frozen=True)
class _Wall:
    """One wall's first cells against its boundary layer."""

    name: str
    first_cell: float  # m
    needed: float  # m
    y_plus: float
    excess: float  # above 1, the cells are too thick


def stream_of(case: Case, region: str) -> tuple[FluidKeys, FluidProblem]:
    """As if it were the only fluid. Without a region, it is."""
    keys, problem = case.keys.fluid, case.fluid_problem()
    assert keys is not None
    if not region:
        return keys, problem
    return stream_keys(keys, region, problem.streams[region].mesh), problem.streams[region]


class Flow:
    """`bulk` is the temperature of the fluid far from the walls. `sums` are a monitor's."""

    def __init__(
        self,
        case: Case,
        bulk: float,
        physical: bool = True,
        region: str = "",
        sums: Mapping[str, float] | None = None,
    ) -> None:
        self.bulk, self._case, self._wording = bulk, case, Wording(physical)
        self._keys, self._problem = _, problem = stream_of(case, region)
        self._turbulent = problem.turbulence != "laminar"
        self.boundaries = Boundaries(problem)
        self._point = problem.mesh.points.mean(axis=0, keepdims=True)
        # The material as the case names it, before a model holds its density constant.
        expanding = replace(Substance.of(self._keys, problem.pressure), model="low-mach")
        self._real = build_material(expanding, bulk, bulk, case.source)
        fields = [f for b in problem.boundaries.values() for f in (*(b.velocity or ()), b.pressure)]
        if problem.drive:
            fields += filter(None, (*problem.drive.pressure_gradient, problem.drive.mass_flow))
        times = FieldSampler(case.source, case.time.end or 0.0).times(*fields)
        flows = {key[5:]: x for key, x in (sums or {}).items() if key.startswith("flow.")}
        self._forced = self.boundaries.forced_flows(self.properties(bulk), times, flows)
        self._gravity = np.array(problem.gravity or [0.0] * problem.mesh.dimension)
        self._height, self._facing = 0.0, list[float]()
        if self._gravity.any() and len(self.boundaries.surface):
            self._height, self._facing = self.boundaries.rise(self._gravity)

    def properties(self, temperature: float) -> Properties:
        material = self._problem.material
        return Properties(*(self._at(getattr(material, n), temperature) for n in PROPERTIES))

    @property
    def transparent(self) -> bool:
        """Whether it is a gas, through which the walls could radiate to something colder."""
        fluid, walls = self.properties(self.bulk), self.boundaries.walls
        gas = self._real.gas or (fluid.density < 100 and 2e-6 < fluid.viscosity < 1e-4)
        interface = self.boundaries.outline.of("interface")
        is_duct = bool(self._forced) and self._forced[0].kind == "duct"
        return gas and not (is_duct and interface.area > 0.9 * walls.area)

    def emissivity(self, wall: float) -> float:
        """The mean over the interfaces, where they radiate to the other walls."""
        total, area = 0.0, self.boundaries.outline.of("interface").area
        for name, given in self._problem.boundaries.items():
            if given.type == "interface" and given.emissivity:
                faces = self.boundaries.named[name]
                values = given.emissivity(faces.centres, 0.0, np.full(len(faces), wall))
                total += float(faces.areas @ values) / area
        return total

    def layer(self, wall: float) -> WallLayer:
        """At this wall temperature, with the properties of the film."""
        return self._forced_layer(wall).mixed_with(self._natural_layer(wall))

    def numbers(self, span: tuple[float, float], seen: Mapping[str, float]) -> dict[str, Any]:
        """`span` is that of the fluid's temperatures; `seen` is from a `FluidMonitor`, or empty."""
        fluid, wall = self.properties(self.bulk), self._farthest(span)
        found: dict[str, Any] = {"flow": "natural convection" if self._height else "at rest"}
        if not len(self.boundaries.walls):
            found["flow"] = "no walls"
        for flow in self._forced[:1]:
            found = {"flow": flow.kind, "reynolds": flow.reynolds(fluid)}
            found |= {"length": flow.length, "speed": flow.speed}
        if self._height:
            found |= {"rayleigh": self._rayleigh(span), "height": self._height}
        found |= {"prandtl": fluid.prandtl, "bulk-temperature": self.bulk}
        if self._real.density.varies_with("T"):
            found["density-ratio"] = self._density_ratio(span)
        if self.boundaries.heated and (film := seen.get("film", self.layer(wall).film_coefficient)):
            found["film-coefficient"] = film
        if worst := self._worst_wall(wall, seen):
            found |= {"wall": worst.name, "y-plus": worst.y_plus, "first-cell": worst.first_cell}
            found["first-cell-needed"] = worst.needed
        if self._problem.mesh.dimension == 3:
            found |= telling_planes(self.boundaries, found["flow"] == "jet")
        return found

    def findings(self, span: tuple[float, float], seen: Mapping[str, float]) -> Findings:
        if not self._turbulent:
            yield from self._transition(span)
        if self._problem.model in ("incompressible", "boussinesq") and self._wording.physical:
            yield from self._density_model(span)
        worst = self._worst_wall(self._farthest(span), seen)
        if worst and worst.excess > 1 and not (self._case.keys.goal and self._finite_elements):
            yield self._coarse(worst)

    def _transition(self, span: tuple[float, float]) -> Findings:
        fluid, wall, say = self.properties(self.bulk), self._farthest(span), self._wording
        remedy = "The heat transfer and friction will be far too low. Set fluid.turbulence: sst."
        for flow in self._forced:
            onset, limit = correlations.TRANSITION[flow.kind]
            if flow.blockage * flow.reynolds(fluid) > limit:
                text = (
                    f"is laminar, but the Reynolds number is {rounded(flow.reynolds(fluid))} on "
                    f"{LENGTHS[flow.kind]} of {say.length(flow.length)}, and such a flow turns "
                    f"turbulent near {rounded(onset)}. {remedy}"
                )
                yield "fluid.turbulence", text
                return
        natural, forced = self._natural_layer(wall), self._forced_layer(wall)
        if natural.film_coefficient > forced.film_coefficient and self._unstable(span):
            level = bool(self._facing)
            onset, limit = (
                correlations.FLOOR_TRANSITION if level else correlations.UPRIGHT_TRANSITION
            )
            later = 1.0 if level else max(1.0, self.properties(sum(span) / 2).prandtl / 5)
            if (number := self._rayleigh(span)) > limit * later:
                text = (
                    f"is laminar, but the Rayleigh number is {rounded(number)} on a length of "
                    f"{say.length(self._height)}, and such a flow turns turbulent near "
                    f"{rounded(onset * later)}. {remedy}"
                )
                yield "fluid.turbulence", text

    def _unstable(self, span: tuple[float, float]) -> bool:
        """False if all heated walls are warm ceilings or cold floors: the fluid then stratifies."""
        if not self._facing:
            return True
        up, sign = -self._gravity, math.copysign(1, self._problem.material.expansion)
        for name, faces in self.boundaries.heated.items():
            given = self._problem.boundaries[name].temperature
            wall = float(given(faces.centres).mean()) if given else self._farthest(span)
            if sign * (wall - self.bulk) * float(faces.areas @ faces.normals @ up) < 0:
                return True
        return False

    def _density_model(self, span: tuple[float, float]) -> Findings:
        model, expansion = self._problem.model, abs(self._problem.material.expansion)
        between = f"between {span[0]:.0f} and {span[1]:.0f} K"
        ratio = self._density_ratio(span)
        if not self._real.density.varies_with("T") and expansion * self.bulk < 2:  # a real fluid's
            ratio = 1 + expansion * (span[1] - span[0])
        if ratio > DENSITY_RATIO:
            gas = "" if self._real.density.varies_with("T") else ", and a named gas or gas-constant"
            text = (
                f"is {model}, which holds the density constant, but the density varies "
                f"{ratio:.1f}-fold {between}. The heat transfer will be wrong. "
                f"Set fluid.model: low-mach{gas}."
            )
            yield "fluid.model", text
        elif expansion and self._real.density.varies_with("T") and span[1] > span[0] + 1:
            wall = self._farthest(span)
            share = (1 - 1 / ratio) / (expansion * (span[1] - span[0]))
            natural, forced = self._natural_layer(wall), self._forced_layer(wall)
            off = max(share, 1 / share) > BUOYANCY_RATIO
            if off and natural.film_coefficient > forced.film_coefficient:
                text = (
                    f"is boussinesq, with one expansion coefficient, but {between} the density "
                    f"changes {share:.2g} times as much as that gives. The buoyancy will be wrong. "
                    "Set fluid.model: low-mach, or fluid.reference-temperature to the middle of "
                    "that range."
                )
                yield "fluid.model", text

    def _coarse(self, wall: _Wall) -> tuple[str, str]:
        say = self._wording
        remedy = "Raise its grading or cells towards that wall"
        if self._keys.mesh.file:
            remedy = "Add boundary layer cells there in the mesher"
        y_plus = f", at y+ {rounded(wall.y_plus)}" if self._turbulent else ""
        wrong = "film coefficient" if self.boundaries.heated else "friction"
        effect = f"the mesh sets the {wrong}"
        if self._turbulent:
            effect = (
                f"the law of the wall sets the {wrong}, and it does not hold at stagnation, in "
                "separation or under buoyancy"
            )
        return "fluid.mesh", (
            f"is too coarse for the boundary layer on '{wall.name}': the wall cells are "
            f"{say.length(wall.first_cell)} thick{y_plus}, so {effect}. "
            f"{remedy}, for a first cell height of {say.length(wall.needed)} or less."
        )

    def _worst_wall(self, temperature: float, seen: Mapping[str, float]) -> _Wall | None:
        layer, film = self.layer(temperature), self.properties((temperature + self.bulk) / 2)
        if not layer.shear:
            return None
        length = max(self._height, *(flow.length for flow in self._forced), 0.0)
        layered = layer.film_coefficient * length / film.conductivity > CONVECTING
        layered &= bool(self._forced) or self._unstable((self.bulk, temperature))
        viscous = film.viscosity / math.sqrt(layer.shear * film.density)  # where y+ is 1
        # The layer that conducts is thinner than the viscous one, by the cube root of Pr.
        thinner = max(1.0, film.prandtl) ** (1 / 3) if self.boundaries.heated else 1.0
        # A sphere conducts with Nu = 2 even at rest, and that share of h needs no thin layer.
        resting = sum(2 * film.conductivity / flow.length for flow in self._forced if flow.compact)
        boundaries, walls = self._problem.boundaries, []
        names = self.boundaries.heated or [n for n in boundaries if boundaries[n].type == "wall"]
        for name in names:
            height = self.boundaries.named[name].first_cell
            order = 2 if self._finite_elements else 1
            y_plus = seen.get(f"y-plus.{name}", height / 2 / viscous)
            coefficient = seen.get(f"film.{name}", layer.film_coefficient)
            # Coarse cells understate both, so the correlation has a say in what is needed.
            needed = (
                FINE_CELL * order * film.conductivity / max(coefficient, layer.film_coefficient)
            )
            excess = height / order * (coefficient - resting) / film.conductivity / COARSE_CELL
            excess *= layered and name in self.boundaries.heated
            if self._turbulent:
                needed = min(needed, height / max(y_plus, height / 2 / viscous) / thinner)
                # In a run, the fluid itself says where its law of the wall fails.
                spared = self._attached(temperature) or f"y-plus.{name}" in seen
                excess = 0.0 if spared else y_plus * thinner / COARSE_Y_PLUS
            margin = 1.0 if f"y-plus.{name}" in seen else ESTIMATE_MARGIN
            walls.append(_Wall(name, height, needed, y_plus, excess / margin))
        return max(walls, key=lambda wall: (wall.excess, wall.first_cell), default=None)

    def _attached(self, wall: float) -> bool:
        """Whether the layer is forced along a plate or a duct, where the law of the wall holds."""
        forced, natural = self._forced_layer(wall), self._natural_layer(wall)
        along = bool(self._forced) and self._forced[0].kind in ("plate", "duct")
        return along and natural.film_coefficient < forced.film_coefficient

    @property
    def _finite_elements(self) -> bool:
        return self._keys.method == "taylor-hood"

    def _farthest(self, span: tuple[float, float]) -> float:
        """The wall temperature that differs most from the bulk's."""
        return max(span, key=lambda temperature: abs(temperature - self.bulk))

    def _forced_layer(self, wall: float) -> WallLayer:
        if not self._forced:
            return WallLayer()
        return self._forced[0].layer(self.properties((wall + self.bulk) / 2), self._turbulent)

    def _natural_layer(self, wall: float) -> WallLayer:
        if not self._height:
            return WallLayer()
        film, buoyancy = self.properties((wall + self.bulk) / 2), self._buoyancy((wall, self.bulk))
        return correlations.natural_layer(film, buoyancy, self._height, self._turbulent)

    def _rayleigh(self, span: tuple[float, float]) -> float:
        film = self.properties(sum(span) / 2)
        return correlations.rayleigh(film, self._buoyancy(span), self._height)

    def _buoyancy(self, span: tuple[float, float]) -> float:
        """g beta dT, m/s2."""
        material = self._problem.material
        change = abs(material.expansion * (span[1] - span[0]))
        if self._problem.model != "boussinesq":
            first, second = (self._at(material.density, temperature) for temperature in span)
            change = 2 * abs(first - second) / (first + second)
        return float(np.linalg.norm(self._gravity)) * change

    def _density_ratio(self, span: tuple[float, float]) -> float:
        densities = [self._at(self._real.density, value) for value in np.linspace(*span, 5)]
        return max(densities) / min(densities)

    def _at(self, field: Field, temperature: float) -> float:
        temperature = float(np.clip(temperature, *field.valid)) if field.valid else temperature
        return float(field(self._point, 0.0, np.array([temperature]))[0])
