"""Interpolation by radial basis functions: over the whole mesh, or blended from clusters."""

from dataclasses import replace
from typing import Any

import numpy as np

from adapters.arrays import Array
from adapters.embedded.config import BasisFunction, MappingConfig
from adapters.embedded.mapping.basis import INDEFINITE, evaluate
from adapters.embedded.mapping.clusters import cover
from adapters.errors import RunError

MAX_CONDITION = 1e5  # beyond it, the linear fit loses the axis along which the mesh is thinnest


def global_interpolation(config: MappingConfig, vertices: Array, points: Array) -> Array:
    from scipy.spatial.distance import cdist

    assert config.basis is not None
    alive = ~np.array(config.dead_axes[: vertices.shape[1]])
    vertices, points = vertices[:, alive], points[:, alive]
    system = evaluate(config.basis, cdist(vertices, vertices))
    evaluation = evaluate(config.basis, cdist(points, vertices))
    if config.polynomial == "on":
        linear = _linear(vertices)
        system = np.block([[system, linear], [linear.T, np.zeros([linear.shape[1]] * 2)]])
        evaluation = np.hstack([evaluation, _linear(points)])
    matrix = _solve(config, system, evaluation.T).T[:, : len(vertices)]
    if config.polynomial != "separate":
        return matrix
    # A least-squares linear fit, and basis functions for what it leaves.
    axes = list(np.argsort(np.ptp(vertices, axis=0), kind="stable"))
    while axes and np.linalg.cond(_linear(vertices[:, axes])) > MAX_CONDITION:
        del axes[0]
    linear = _linear(vertices[:, axes])
    return matrix + (_linear(points[:, axes]) - matrix @ linear) @ np.linalg.pinv(linear)


def partition_of_unity(config: MappingConfig, vertices: Array, points: Array) -> Any:
    """One interpolant per spherical cluster, weighted by a Wendland function of its centre."""
    from scipy.sparse import coo_array
    from scipy.spatial import KDTree

    centres, radius = cover(config, vertices, points)
    blend = BasisFunction("compact-polynomial-c2", support_radius=radius)
    local = replace(config, dead_axes=(False, False, False))
    trees = KDTree(vertices), KDTree(points)
    total = np.zeros(len(points))
    entries, rows, columns = [], [], []
    for centre in centres:
        inputs, outputs = (_inside(tree, centre, radius) for tree in trees)
        if len(inputs) == 0 or len(outputs) == 0:
            continue
        weights = evaluate(blend, np.linalg.norm(points[outputs] - centre, axis=1))
        total[outputs] += weights
        block = global_interpolation(local, vertices[inputs], points[outputs])
        entries.append((weights[:, None] * block).ravel())
        rows.append(np.repeat(outputs, len(inputs)))
        columns.append(np.tile(inputs, len(outputs)))
    if not total.all():
        raise RunError(
            f"In {config}, the vertex at {points[total.argmin()]} lies in no cluster. Check that "
            "the meshes meet, or raise vertices-per-cluster or relative-overlap."
        )
    row, column = np.concatenate(rows), np.concatenate(columns)
    values = np.concatenate(entries) / total[row]
    return coo_array((values, (row, column)), shape=(len(points), len(vertices))).tocsr()


def _inside(tree: Any, centre: Array, radius: float) -> Any:
    """Strictly inside: the radius is a distance between vertices, so some lie on the sphere."""
    near = np.array(tree.query_ball_point(centre, radius * (1 + 1e-9)), dtype=np.int64)
    return near[np.sqrt(((tree.data[near] - centre) ** 2).sum(axis=1)) < radius]


def _linear(points: Array) -> Array:
    return np.hstack([np.ones((len(points), 1)), points])


def _solve(config: MappingConfig, system: Array, right: Array) -> Array:
    from scipy import linalg

    assert config.basis is not None
    try:
        if config.basis.kind not in INDEFINITE:
            return linalg.cho_solve(linalg.cho_factor(system), right)
        q, r, order = linalg.qr(system, pivoting=True)
        pivots = np.abs(np.diag(r))
        if pivots.min() > np.finfo(float).eps * len(system) * pivots.max():
            return linalg.solve_triangular(r, q.T @ right)[np.argsort(order)]
    except linalg.LinAlgError:
        pass
    raise RunError(
        f"The interpolation matrix of {config} is singular. Remove duplicate vertices, mark an "
        "axis along which the mesh is flat as dead, or narrow the basis function."
    )
