"""Conservative transfer between two discretisations of one interface: a mortar projection."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from adapters.interface import Interface
from adapters.mortar import curves
from adapters.mortar.meeting import miss_of, place
from adapters.mortar.overlay import Overlay

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Transfer:
    """B[i, j] is the integral of the follower's basis i times the master's basis j.

    Its rows sum to the follower's areas, so heat and constant temperatures pass unchanged.
    """

    entries: Array  # of B; those at one place add up
    rows: Indices
    columns: Indices
    follower_areas: Array
    master_areas: Array

    @classmethod
    def between(cls, follower: Interface, master: Interface, check: bool = False) -> "Transfer":
        """With `check` it does `check_meeting` too, for less work than the two apart."""
        if follower.dimension == 2:
            if check:
                check_meeting(follower, master)
            faces, blocks = curves.integrals(follower, master)
        else:
            faces, blocks = (_met if check else Overlay)(follower, master).integrals()
        _, ours, theirs = blocks.shape
        rows = faces[:, 0, None, None] * ours + np.arange(ours)[:, None]
        columns = faces[:, 1, None, None] * theirs + np.arange(theirs)
        rows, columns = (np.broadcast_to(part, blocks.shape).ravel() for part in (rows, columns))
        # Only rounding separates the row sums from the areas; remove that too.
        scale = follower.areas / np.bincount(rows, blocks.ravel(), len(follower.areas))
        return cls(blocks.ravel() * scale[rows], rows, columns, follower.areas, master.areas)

    @cached_property
    def overlap(self) -> "csr_array":
        """B as a matrix. Coupling does without it, and without the time to import scipy."""
        from scipy.sparse import csr_array

        shape = len(self.follower_areas), len(self.master_areas)
        return csr_array((self.entries, (self.rows, self.columns)), shape=shape)

    def to_follower(self, temperature: Array) -> Array:
        """Keeps constants."""
        parts = self.entries * temperature[self.columns]
        return np.bincount(self.rows, parts, len(self.follower_areas)) / self.follower_areas

    def to_master(self, flux: Array) -> Array:
        """Keeps the integral."""
        return self._transposed_times(flux) / self.master_areas

    def temperature_to_master(self, temperature: Array) -> Array:
        """Keeps constants, also where the two polygons differ in area."""
        covered = self._transposed_times(np.ones_like(temperature))
        mean = np.average(temperature, weights=self.follower_areas)
        excess = self._transposed_times(temperature - mean)
        return mean + excess / np.maximum(covered, self.master_areas / 2)

    def _transposed_times(self, values: Array) -> Array:
        parts = self.entries * values[self.rows]
        return np.asarray(np.bincount(self.columns, parts, len(self.master_areas)), dtype=float)


def check_meeting(a: Interface, b: Interface) -> None:
    """Raise `InputError` unless each interface lies on the other all over."""
    if a.dimension == 2:
        _check_kinds(a, b)
        _refuse(curves.miss_between(a, b), a, b)
    else:
        _met(replace(a, degree=0), replace(b, degree=0))


def _met(a: Interface, b: Interface) -> Overlay:
    _check_kinds(a, b)
    for side in a, b:
        if not (side.areas > 0).all():
            at = place(side.points[side.areas.argmin()])
            raise InputError(f"The interface has a face without area at {at}. Mend the mesh there.")
    overlay = Overlay(a, b)
    _refuse(miss_of(overlay), a, b)
    return overlay


def _check_kinds(a: Interface, b: Interface) -> None:
    if a.dimension != b.dimension:
        raise InputError(
            f"One interface has {a.dimension} dimensions and the other {b.dimension}. Give both "
            "sides plane meshes, or both 3-D meshes."
        )
    if not len(a.faces) or not len(b.faces):
        raise InputError(
            "One side has no interface. Give a boundary of each domain `type: interface`."
        )


def _refuse(miss: str | None, a: Interface, b: Interface) -> None:
    if not miss:
        return
    part = "stretch" if a.dimension == 2 else "surface"
    raise InputError(
        f"The interfaces do not meet: {miss}. They span {_extent(a)} and {_extent(b)}. Check the "
        f"coordinates and scale of both meshes, and that the same {part} is an interface on both "
        "sides. Where it curves, make the coarser mesh's faces smaller than the radius."
    )


def _extent(side: Interface) -> str:
    corners = side.vertices[side.faces.ravel()]
    spans = zip("xyz", corners.min(axis=0), corners.max(axis=0), strict=False)
    return ", ".join(f"{axis} {low:.6g} to {high:.6g}" for axis, low, high in spans)
