"""A solid as one lump: its Biot number, and how hot its surface gets, before any run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adapters.arrays import Array
from heatseam.fields import STEFAN_BOLTZMANN, Field
from heatseam.mesh.geometry import cell_centres
from heatseam.problems import SolidBoundary, SolidMaterial, SolidProblem
from heatseam.regime.faces import Faces, volumes

POINTS = 16  # that stand for a boundary, and for the volume of each material
STEPS = 24
LEVELS = 80  # of temperature, among which a step's is sought
FARTHEST = 5e3  # K that a source may drive the lump beyond the given temperatures


@dataclass(frozen=True, eq=False)
class Surface:
    """One boundary. `bulk` is the temperature of heatseam's fluid, if that lies beyond it."""

    name: str
    faces: Faces
    given: SolidBoundary
    bulk: float | None

    @cached_property
    def points(self) -> Array:
        return self.faces.spread(POINTS).centres

    @property
    def exposed(self) -> bool:
        film = self.given.convection and self.given.convection.coefficient
        convects = film and (film.depends_on or film(self.points).any())
        return bool(convects or self.given.radiation or self.bulk is not None)

    def ambient(self, time: float) -> float | None:
        term = self.given.convection or self.given.radiation
        return self.bulk if term is None else float(term.ambient(self.points, time).mean())

    def black_body(self, time: float, temperatures: Array) -> float:
        """What a black surface at these temperatures would exchange with the ambient, W."""
        ambient = self.ambient(time) or 0.0
        flux = STEFAN_BOLTZMANN * np.abs(temperatures**4 - ambient**4).mean()
        return float(flux) * self.faces.area


def surfaces_of(problem: SolidProblem, bulk: float | None) -> list[Surface]:
    outline = Faces.outline(problem)
    found = (
        Surface(name, outline.named([name]), given, bulk if given.interface else None)
        for name, given in problem.boundaries.items()
    )
    return [surface for surface in found if surface.faces.area > 0]


@dataclass(frozen=True)
class Moment:
    time: float
    duration: float  # 1 if steady
    temperature: float  # of the surface
    heat_flow: float  # gross, W


@dataclass(frozen=True)
class Wetting:
    """What one stream of the fluid does at its interfaces."""

    area: float
    bulk: float
    film: Callable[[Array], Array]  # at temperatures of the interface
    emissivity: float  # towards the other walls round the stream, taken to be at its bulk


class Lump:
    """The streams share each interface in proportion to their areas."""

    def __init__(self, problem: SolidProblem, streams: Sequence[Wetting]) -> None:
        self._problem, whole = problem, sum(stream.area for stream in streams) or 1.0
        self._shares = [(stream.area / whole, stream) for stream in streams]
        coldest = min((stream.bulk for stream in streams), default=None)
        self.surfaces = surfaces_of(problem, coldest)
        wetted = sum(surface.faces.area for surface in self.surfaces if surface.bulk is not None)
        self.wetted = [(share * wetted, stream) for share, stream in self._shares]
        self._volumes, self._centres = volumes(problem), cell_centres(problem.mesh)
        self._volume = float(self._volumes.sum())
        self.exposed_area = sum(s.faces.area for s in self.surfaces if s.exposed)
        self.length = self._volume / self.exposed_area if self.exposed_area else 0.0
        materials = problem.material
        self._materials: list[tuple[SolidMaterial, float, Array]] = []  # with volume and points
        for region, own in (
            materials.items() if isinstance(materials, Mapping) else [("", materials)]
        ):
            cells = problem.mesh.regions[region] if region else np.arange(len(self._volumes))
            filled = np.cumsum(self._volumes[cells])
            chosen = np.searchsorted(filled, (np.arange(POINTS) + 0.5) / POINTS * filled[-1])
            self._materials.append((own, filled[-1] / self._volume, self._centres[cells[chosen]]))
        start = problem.initial_temperature(self._centres)
        self.start = float(np.average(start, weights=self._volumes))

    def mean(self, name: str, temperatures: Array) -> Array:
        """A property of the material, averaged over the volume."""
        return sum(
            (
                share * _mean(getattr(material, name), points, 0.0, temperatures)
                for material, share, points in self._materials
            ),
            np.zeros(len(temperatures)),
        )

    def film_coefficient(self, time: float, temperatures: Array) -> Array:
        """Of convection and radiation together, averaged over the exposed surfaces."""
        conductances = [conductance for conductance, _ in self._exchanges(time, temperatures)]
        return sum(conductances, np.zeros(len(temperatures))) / self.exposed_area

    def history(self, span: tuple[float, float], end: float | None) -> list[Moment]:
        """Implicit Euler steps of the lump's heat balance. `span` holds the given temperatures."""
        beyond = np.geomspace(1e-6, 1, LEVELS) * FARTHEST
        levels = np.r_[span[0] - beyond[::-1], np.linspace(*span, LEVELS), span[1] + beyond]
        levels = levels[levels > 0] if span[0] > 0 else levels
        conductivity = self.mean("conductivity", levels)
        capacity = self._volume * self.mean("density", levels) * self.mean("heat_capacity", levels)
        times = end * np.linspace(0, 1, STEPS + 1) ** 2 if end else np.zeros(2)
        moments, core, surface = [], self.start, self.start
        for time, duration in zip(times[1:], np.diff(times), strict=True):
            flows = [g * (levels - ambient) for g, ambient in self._exchanges(time, levels)]
            # The core lies above the surface as in a parabolic profile.
            cores = levels + sum(flows) * self.length**2 / self._volume / (3 * conductivity)
            flows += self._other_losses(time, cores, conductivity)
            stored = capacity * (cores - core) / duration if end else 0.0
            if (place := _root(sum(flows, stored + 0 * levels), levels, surface)) is not None:
                table = [levels, cores, *flows]
                surface, core, *lost = (np.interp(place, range(len(levels)), x) for x in table)
                moments.append(Moment(time, duration or 1.0, float(surface), gross(lost)))
        return moments

    def _exchanges(self, time: float, levels: Array) -> Iterator[tuple[Array, float]]:
        """Each conductance to an ambient, W/K, with that ambient."""
        for surface in self.surfaces:
            points, given, films = surface.points, surface.given, []
            for share, stream in self._shares if surface.bulk is not None else ():
                radiated = stream.emissivity * black_film(levels, stream.bulk)
                films.append((share * (stream.film(levels) + radiated), stream.bulk))
            if given.convection:
                ambient = float(given.convection.ambient(points, time).mean())
                films.append((_mean(given.convection.coefficient, points, time, levels), ambient))
            if given.radiation:
                ambient = float(given.radiation.ambient(points, time).mean())
                emissivity = _mean(given.radiation.emissivity, points, time, levels)
                films.append((emissivity * black_film(levels, ambient), ambient))
            in_series = 1 + given.resistance * sum(film for film, _ in films)
            yield from ((surface.faces.area * film / in_series, ambient) for film, ambient in films)

    def _other_losses(self, time: float, cores: Array, conductivity: Array) -> list[Array]:
        generated = self._problem.heat_generated(self._volumes, self._centres, time)
        ones = np.ones_like(cores)
        losses = [-float(generated.sum()) * ones]
        for surface in self.surfaces:
            faces, given = surface.faces, surface.given
            if given.heat_flux:
                losses.append(-float(faces.areas @ given.heat_flux(faces.centres, time)) * ones)
            if given.temperature:
                conductance = 1.5 * conductivity * faces.area**2 / self._volume
                losses.append(
                    conductance * (cores - given.temperature(surface.points, time).mean())
                )
        return losses


def black_film(temperatures: Array, ambient: float) -> Array:
    """sigma (T^4 - ambient^4) / (T - ambient), W/(m2 K)."""
    return STEFAN_BOLTZMANN * (temperatures**2 + ambient**2) * (temperatures + ambient)


def gross(flows: list[float]) -> float:
    """The heat that passes through a body: what enters or what leaves, whichever is more."""
    return float(max(sum(x for x in flows if x > 0), -sum(x for x in flows if x < 0)))


def _mean(field: Field, points: Array, time: float, temperatures: Array) -> Array:
    """Over the points, at each temperature."""
    points = points if field.varies_with("x y z") else points[:1]
    places = np.broadcast_to(points, (len(temperatures), *points.shape))
    levels = np.clip(temperatures, *field.valid) if field.valid else temperatures
    return field(places, time, np.broadcast_to(levels[:, None], places.shape[:2])).mean(axis=1)


def _root(values: Array, levels: Array, near: float) -> float | None:
    """The fractional index at which `values` rise through zero, nearest to a level."""
    rising = np.flatnonzero((values[:-1] <= 0) & (values[1:] > 0))
    if not len(rising):
        return None
    at = rising[np.abs(levels[rising] - near).argmin()]
    return float(at + values[at] / (values[at] - values[at + 1]))
