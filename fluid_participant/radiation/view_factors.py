"""Exchange areas A_i F_ij between boundary faces, by quasi-random rays."""

import numpy as np
from scipy import sparse

from adapters.arrays import Array, Indices, Mask
from fluid_participant.domain.domain import Domain
from fluid_participant.radiation.scene import Scene

FEWEST_RAYS, MOST_RAYS = 2**21, 2**25  # in all
RAYS, MOST_OF_A_FACE, AT_ONCE = 1024, 2**17, 2**18  # the first from each face, if those allow
BALANCINGS = 12


class ExchangeAreas:
    """G = D (C + C^T) D + diagonal, m2: symmetric, and its rows sum to the faces' `areas`.

    C_ij counts the rays from i to j, over the rays per area of both, so that the smaller face's
    better estimate prevails. D scales the sums, and the diagonal takes up what is left.
    """

    def __init__(self, domain: Domain, surfaces: Mask, mirrors: Mask) -> None:
        """Both are among the boundary faces. Rows are the `surfaces` in their order."""
        self.areas = domain.geometry.boundary_faces.area[surfaces]
        count, scene = len(self.areas), Scene(domain, surfaces, mirrors)
        rays = min(max(RAYS, FEWEST_RAYS / count), MOST_RAYS / count, MOST_OF_A_FACE)
        rays = 2 ** round(np.log2(max(rays, 64)))
        numbers = np.r_[np.cumsum(surfaces) - 1, -1]
        sampler, blocks = _Sampler(scene, numbers[scene.emitters.faces], rays), []
        for first in range(0, count, step := max(AT_ONCE // rays, 1)):
            faces = np.arange(first, min(first + step, count))
            ends = numbers[scene.trace(*sampler.rays(faces))]
            blocks.append(self._counted(faces, ends.reshape(len(faces), rays)))
        self._counts = sparse.vstack(blocks, format="csr")
        self._scales, self._diagonal = np.ones(count), np.zeros(count)
        for _ in range(BALANCINGS):
            seen = self @ np.ones(count)
            self._scales *= np.sqrt(self.areas / np.where(seen > 0, seen, self.areas))
        self._diagonal = self.areas - self @ np.ones(count)

    def __matmul__(self, values: Array) -> Array:
        scaled = self._scales * values
        both = self._counts @ scaled + self._counts.T @ scaled
        return self._scales * both + self._diagonal * values

    def _counted(self, faces: Indices, ends: Indices) -> sparse.csr_array:
        ends, rays = np.sort(ends, axis=1), ends.shape[1]
        last = np.ones(ends.shape, bool)
        last[:, :-1] = ends[:, :-1] != ends[:, 1:]
        hits = np.diff(np.flatnonzero(last), prepend=-1)[ends[last] >= 0]
        last &= ends >= 0
        rows, columns = faces[np.nonzero(last)[0]], ends[last].astype(np.int32)
        entries = hits / (rays / self.areas[rows] + rays / self.areas[columns])
        starts = np.r_[0, np.cumsum(last.sum(axis=1))].astype(np.int32)
        return sparse.csr_array((entries, columns, starts), (len(faces), len(self.areas)))


class _Sampler:
    """Sobol's points over place and direction, shifted at random for each face. It is seeded."""

    def __init__(self, scene: Scene, faces: Indices, rays: int) -> None:
        from scipy.stats import qmc

        self._corners, vectors = scene.emitters.corners, scene.emitters.area_vectors
        areas = np.linalg.norm(vectors, axis=1)
        self._shares = areas / np.bincount(faces, areas)[faces]
        self._ends = np.cumsum(self._shares)  # face f's pieces fill f to f + 1
        self._firsts = np.searchsorted(faces, np.arange(faces[-1] + 2))
        edge = self._corners[:, 1] - self._corners[:, 0]
        edge, normal = edge / np.linalg.norm(edge, axis=1, keepdims=True), vectors / areas[:, None]
        self._frames = np.stack([edge, np.cross(normal, edge), normal], axis=1)
        self._points = qmc.Sobol(4, seed=0).random(rays)
        self._shifts = np.random.default_rng(0).random((faces[-1] + 1, 1, 4))

    def rays(self, faces: Indices) -> tuple[Array, Array, Array]:
        """Origins, their normals, and directions that follow Lambert's cosine law."""
        turn, square, along, across = ((self._points + self._shifts[faces]) % 1).reshape(-1, 4).T
        faces = faces.repeat(len(self._points))
        pieces = np.searchsorted(self._ends, faces + along)
        pieces = np.clip(pieces, self._firsts[faces], self._firsts[faces + 1] - 1)
        out = np.sqrt(np.clip((self._ends[pieces] - faces - along) / self._shares[pieces], 0, 1))
        weights = np.column_stack([1 - out, out * (1 - across), out * across])
        origins, frames = (
            np.einsum("rc,rcx->rx", weights, self._corners[pieces]),
            self._frames[pieces],
        )
        sine, angle = np.sqrt(square), 2 * np.pi * turn
        local = np.column_stack([sine * np.cos(angle), sine * np.sin(angle), np.sqrt(1 - square)])
        return origins, frames[:, 2], np.einsum("rc,rcx->rx", local, frames)
