"""Convergence rates of the Dirichlet-Neumann iteration between two heat equations.

The model problem of Birken and Monge is two unit squares with fixed temperatures all round:
finite volumes take the temperature, linear finite elements the flux, and the steps are implicit
Euler's. `Layer` extends it to other depths, far sides and convection.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from adapters.arrays import Array


@dataclass(frozen=True)
class Medium:
    conductivity: float  # W/(m K)
    capacity: float  # J/(m3 K)

    @property
    def diffusivity(self) -> float:
        return self.conductivity / self.capacity


def semidiscrete_rate(dirichlet: Medium, neumann: Medium, step: float) -> float:
    """Equation 3.3: exact in space, in one dimension."""
    first, second = (1 / math.sqrt(side.diffusivity * step) for side in (dirichlet, neumann))
    ratio = dirichlet.conductivity / neumann.conductivity
    return ratio * first / second * math.tanh(second) / math.tanh(first)


def discrete_rate(dirichlet: Medium, neumann: Medium, step: float, width: float) -> float:
    """Equation 4.11: an estimate from the first row of unknowns on each side."""
    cosine = math.cos(math.pi * width)
    storing, conducting = dirichlet.capacity * width**2, dirichlet.conductivity * step
    inner = storing + 2 * conducting * (2 - cosine)
    volumes = (3 * conducting * inner - 4 * conducting**2) / inner
    storing, conducting = neumann.capacity * width**2, neumann.conductivity * step
    inner = storing * (5 - cosine) + 12 * conducting * (2 - cosine)
    elements = (2 * inner**2 - (storing + 12 * conducting) ** 2) / (12 * inner)
    return volumes / elements


def exact_rate(dirichlet: Medium, neumann: Medium, step: float, cells: int) -> float:
    """The spectral radius of equation 3.15, with `cells` (3 or more) along each edge."""
    matrix = np.linalg.solve(
        _element_complement(neumann, step, cells), _volume_complement(dirichlet, step, cells)
    )
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def _band(size: int, below: float, diagonal: float, above: float) -> Array:
    return below * np.eye(size, k=-1) + diagonal * np.eye(size) + above * np.eye(size, k=1)


def _rows_beside(diagonal: Array, outward: Array, rows: int) -> tuple[Array, Array]:
    """How the first two rows of unknowns follow the interface, by elimination from the far side.

    Row i obeys outward.T u[i - 1] + diagonal u[i] + outward u[i + 1] = 0.
    """
    nearer = farther = np.zeros_like(diagonal)  # u[i] = nearer u[i - 1]
    for _ in range(rows):
        farther = nearer
        nearer = -np.linalg.solve(diagonal + outward @ farther, outward.T).astype(float)
    return nearer, farther @ nearer


def _volume_complement(medium: Medium, step: float, cells: int) -> Array:
    """Equation 4.5: the flux is a one-sided difference of second order."""
    size, conducting = cells - 1, medium.conductivity * step * cells**2
    unit = np.eye(size)
    diagonal = medium.capacity * unit + conducting * _band(size, -1, 4, -1)
    first, second = _rows_beside(diagonal, -conducting * unit, size)
    return conducting * (3 * unit - 4 * first + second) / 2


def _element_complement(medium: Medium, step: float, cells: int) -> Array:
    """Equation 4.6, with the mass matrix as the paper gives it."""
    size, conducting = cells - 1, medium.conductivity * step * cells**2
    diagonal = medium.capacity * _band(size, -1 / 12, 5 / 6, -1 / 12)
    diagonal += conducting * _band(size, -1, 4, -1)
    outward = medium.capacity * _band(size, 0, -1 / 12, 1 / 4) - conducting * np.eye(size)
    return diagonal / 2 + outward @ _rows_beside(diagonal, outward, size)[0]


@dataclass(frozen=True)
class Layer:
    """One side of an interface, seen as a flat layer."""

    medium: Medium
    depth: float  # m
    backing: float = 0.0  # W/(m2 K) at the far side; infinite if its temperature is fixed
    film: float = 0.0  # W/(m2 K) that a flow along the interface carries away
    length: float = 0.0  # m that it flows along the interface
    cell: float = 0.0  # m between unknowns, across the interface
    elements: bool = True  # or cell-centred finite volumes
    two_sided: bool = False  # half of a wall or body that has the interface on opposite sides

    def stiffness(self, step: float, waves: Array) -> Array:
        """The flux that one kelvin drives into the layer in an implicit Euler step, W/(m2 K).

        The temperature varies along the interface with the wavenumbers `waves`, 1/m.
        """
        k = self.medium.conductivity
        # A short wave has a thinner boundary layer: Leveque's solution gives the cube root.
        film = self.film * (1 + (waves * self.length) ** 2 / 2) ** (1 / 6)
        decay = np.sqrt(waves**2 + 1 / (self.medium.diffusivity * step) + (film / k) ** 2)
        decay = np.maximum(decay, 1e-9 / self.depth)
        deep, filled = k * decay, np.tanh(decay * self.depth)
        if math.isinf(self.backing):
            exact = deep / filled
        else:
            exact = deep * (self.backing + deep * filled) / (deep + self.backing * filled)
        # Where the change fades within a cell, elements answer too stiffly and volumes too softly.
        if self.elements:
            return exact * np.sqrt(1 + (decay * self.cell) ** 2 / 12)
        return exact / np.sqrt(1 + (decay * self.cell) ** 2 / 4)


def layer_rate(dirichlet: Layer, neumann: Layer, step: float, waves: Array, robin: bool) -> float:
    """The worst rate over `waves`. The Robin term takes away the answer to a uniform change."""
    film = dirichlet.stiffness(step, np.zeros(1)) if robin else 0.0
    driven, resisted = dirichlet.stiffness(step, waves), neumann.stiffness(step, waves)
    if (
        dirichlet.two_sided
    ):  # a change may also be opposite on the two, and leave the middle as it is
        driven = np.stack([driven, replace(dirichlet, backing=math.inf).stiffness(step, waves)])
    return float((np.abs(driven - film) / (resisted + film)).max())
