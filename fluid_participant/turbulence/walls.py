"""The cells on the walls, and the law of the wall applied to them.

The law sets each wall face's diffusivity. It also mends the two places where the mesh takes a
curved profile for straight: the next face, and the gradients around the wall cell.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adapters.arrays import Array
from fluid_participant.domain.domain import Domain
from fluid_participant.mesh.geometry import dot
from fluid_participant.turbulence import wall_law
from fluid_participant.turbulence.wall_law import Profile, Transfer
from heatseam.kernels import NOTHING

FARTHEST = 20.0  # the next cell's distance from the wall over the wall cell's, or its inverse
SUBLAYER_SPEED = 12.0  # u+ within which the molecular Prandtl number rules the heat of friction


class Walls:
    """Its arrays have an entry for each wall face, unless they say otherwise."""

    def __init__(self, domain: Domain, profile: Profile) -> None:
        self.domain, self.profile = domain, profile
        geometry, boundary = domain.geometry, domain.geometry.boundary_faces
        self.faces = np.flatnonzero(domain.boundaries.wall)  # among the boundary faces
        self.owners = boundary.owner[self.faces].astype(np.int64)
        self.ghosts = geometry.cell_count + self.faces
        self.distance, self.normal = boundary.distance[self.faces], boundary.normal[self.faces].T
        self.cells, self._cell_of = np.unique(self.owners, return_inverse=True)
        areas = geometry.flat_areas[geometry.outer][self.faces]
        self._shares = areas / np.bincount(self._cell_of, areas)[self._cell_of]
        self._find_next_cells()

    def _find_next_cells(self) -> None:
        """Across the inner faces that have a wall cell on one side only."""
        geometry, faces, heights = (
            self.domain.geometry,
            self.domain.faces,
            self.domain.wall_distance,
        )
        nearest, farthest_first = np.full(geometry.cell_count, -1), np.argsort(-self.distance)
        nearest[self.owners[farthest_first]] = farthest_first
        sides = np.array([faces.owner, faces.neighbour])[:, : geometry.inner_count]
        self._exits = np.flatnonzero((nearest[sides] >= 0).sum(axis=0) == 1)
        sides, weights = sides[:, self._exits], faces.weight[self._exits].clip(0.05, 0.95)
        turned = nearest[sides[0]] < 0
        own, self._next = np.where(turned, sides[::-1], sides)
        self._from, self._weights = nearest[own], np.where(turned, 1 - weights, weights)
        self._ratios = (heights[self._next] / heights[own]).clip(1 / FARTHEST, FARTHEST)
        self._outward = geometry.flat_areas[self._exits] * np.maximum(self._ratios - 1, 0)
        onward = np.ones(geometry.cell_count)
        np.maximum.at(onward, self.owners, self._over_exits(self._ratios))
        self.onward = self.domain.partition.refresh(onward)[self.owners]

    def _over_exits(self, values: Array) -> Array:
        """The mean over the faces that lead away from the wall, or zero."""
        total, weight = (
            np.bincount(self._from, self._outward * each, len(self.faces)) for each in (values, 1)
        )
        return total / np.where(weight > 0, weight, 1)

    def in_next_cells(self, values: Array) -> Array:
        return self._over_exits(values[self._next])

    def mean(self, values: Array) -> Array:
        """Over the wall faces of each of the `cells`."""
        return np.bincount(self._cell_of, self._shares * values, len(self.cells)).astype(float)

    def along(self, vectors: Array) -> Array:
        return vectors - self.normal * dot(vectors, self.normal)

    def straightened(self, values: Array, jump: Array, transfer: Transfer) -> Array:
        """A field at cells and ghosts whose differences give the true slopes near the walls."""
        values = values.copy()
        for row, rise in zip(np.atleast_2d(values), np.atleast_2d(jump), strict=True):
            row[self.cells] += self.mean(transfer.lift * rise)
            row[self.ghosts] += (1 + transfer.lift - transfer.slope) * rise
        return values

    def eddy_shares(self, y_plus: Array, prandtl: Array, turbulent_prandtl: float) -> Array:
        """For all faces, a factor on the interpolated eddy diffusivity."""
        shares, at = np.ones(len(self.domain.faces.area)), self._from
        shares[self._exits] = wall_law.eddy_shares(
            self.profile, y_plus[at], prandtl[at], turbulent_prandtl, self._ratios, self._weights
        )
        return shares


@dataclass(frozen=True, eq=False)
class WallHeat:
    """h (T + recovery - T_wall) flows into each wall face, where T is its cell's."""

    transfer: Transfer
    conductance: Array  # h, W/(m2 K)
    eddy_conductivity: Array  # what the law adds to the molecular one
    recovery: Array  # K, from the heat of friction
    y_plus: Array
    prandtl_numbers: tuple[Array, float]  # molecular and turbulent


@dataclass(frozen=True, eq=False)
class WallLayer:
    """The flow between each wall face and its cell. Properties come as (in the cell, at the wall).

    The law takes their means, which stand for the sublayer of a hot or cold wall.
    """

    walls: Walls
    slip: Array  # the cell's velocity along the wall and relative to it; any swirl in a last row
    stirring: Array  # the square of the friction velocity that the cell's turbulence implies
    densities: Array
    viscosities: Array

    @cached_property
    def density(self) -> Array:
        return 2 / (1 / self.densities[0] + 1 / self.densities[1])

    @cached_property
    def viscosity(self) -> Array:
        return (self.viscosities[0] + self.viscosities[1]) / 2

    @cached_property
    def speed(self) -> Array:
        return np.sqrt(dot(self.slip, self.slip))

    @cached_property
    def _y_plus_per_speed(self) -> Array:
        """For a friction velocity at the cell's density."""
        return np.sqrt(self.density * self.densities[0]) * self.walls.distance / self.viscosity

    @cached_property
    def y_plus(self) -> Array:
        """From the speed; or from the turbulence where that is stronger, as at reattachment."""
        reynolds = self.speed * self.walls.distance * self.density / self.viscosity
        sheared = wall_law.y_plus_of(self.walls.profile, reynolds) ** 2
        stirred = self.stirring * self._y_plus_per_speed**2
        return np.sqrt(sheared + np.maximum(stirred - sheared, 0) ** 2 / (stirred + 1e-300))

    @cached_property
    def friction_speed(self) -> Array:
        return self.y_plus / self._y_plus_per_speed

    @cached_property
    def coarse(self) -> bool:
        """Somewhere, the law has a say in the friction."""
        return bool((self.y_plus > wall_law.RESOLVED).any())

    @cached_property
    def transfer(self) -> Transfer:
        walls = self.walls
        return wall_law.transfer(
            walls.profile, self.y_plus, np.ones_like(self.y_plus), 1.0, walls.onward
        )

    @cached_property
    def stress(self) -> Array:
        return self.viscosity * self.transfer.gain * self.speed / self.walls.distance

    @cached_property
    def eddy_viscosity(self) -> Array:
        """The law's at the cell's centre; kinematic."""
        ratio = self.walls.profile(self.y_plus)
        return ratio * self.viscosity / np.sqrt(self.density * self.densities[0])

    @cached_property
    def shear_rate(self) -> Array:
        """The law's at the cell's centre, 1/s."""
        return self.stress / (self.viscosities[0] + self.densities[0] * self.eddy_viscosity)

    def imposed(self, on_mesh: Array, by_law: Array) -> Array:
        """Put the law's value of a field into the wall cells, as far as it has a say. In place."""
        walls, weight = self.walls, self.transfer.weight
        on_mesh[walls.cells] += walls.mean(weight * (by_law - on_mesh[walls.owners]))
        return on_mesh

    def straightened(self, velocity: Array, jump: Array | None = None) -> Array:
        """Or another field that follows the same law, with its `jump` from the wall."""
        if not self.coarse:
            return velocity
        jump = self.slip[: len(velocity)] if jump is None else jump
        return self.walls.straightened(velocity, jump, self.transfer)

    def imposed_on_faces(self, eddy_viscosity: Array) -> Array:
        """Set the dynamic eddy viscosity of the wall's ghosts. Returns `Walls.eddy_shares`."""
        if not self.coarse:
            return NOTHING
        eddy_viscosity[self.walls.ghosts] = self.viscosity * (self.transfer.gain - 1)
        return self.walls.eddy_shares(self.y_plus, np.ones_like(self.y_plus), 1.0)

    def heat(
        self, conductivities: Array, capacity: Array, turbulent_prandtl: float, rubs: bool
    ) -> WallHeat:
        """If friction `rubs`, the recovery factor passes from Pr in the sublayer to Prt."""
        walls, conductivity = self.walls, (conductivities[0] + conductivities[1]) / 2
        prandtl, recovery = self.viscosity * capacity / conductivity, np.zeros(len(walls.faces))
        found = wall_law.transfer(
            walls.profile, self.y_plus, prandtl, turbulent_prandtl, walls.onward
        )
        if rubs:
            mixed, u_plus = (
                prandtl * self.transfer.gain / found.gain,
                self.y_plus / self.transfer.gain,
            )
            within = (1 + (u_plus / SUBLAYER_SPEED) ** 4) ** -0.25
            factor = turbulent_prandtl + within * (mixed - turbulent_prandtl)
            recovery = found.weight * factor * self.speed**2 / (2 * capacity)
        eddy = conductivity * (found.gain - 1)
        molecular = conductivities[0] + found.weight * (conductivity - conductivities[0])
        conductance = (molecular + eddy) / walls.distance
        return WallHeat(
            found, conductance, eddy, recovery, self.y_plus, (prandtl, turbulent_prandtl)
        )
