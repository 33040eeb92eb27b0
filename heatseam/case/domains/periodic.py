"""A fluid's periodic pairs and their drive, from the keys and checked against the mesh."""

import numpy as np

from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.source import Source
from heatseam.fluid_problem import Drive
from heatseam.mesh.model import Mesh
from heatseam.mesh.periodic import Periodicity, periodicity

ROUNDING = 1e-6


def periodic_pairs(
    keys: FluidKeys, mesh: Mesh, axisymmetric: bool, source: Source
) -> tuple[Periodicity, ...]:
    """Each pair once, from the boundary that is listed first."""
    pairs: list[Periodicity] = []
    for name, given in keys.boundaries.items():
        if not given.partner or any(pair.partner == name for pair in pairs):
            continue
        key = f"fluid.boundaries.{name}"
        if given.partner not in mesh.boundaries:
            raise source.error(key, "has its partner in another stream. Pair two sides of one.")
        with source.blame(key):
            pairs.append(pair := periodicity(mesh, name, given.partner))
        if axisymmetric and (pair.turns or abs(pair.shift[0]) > ROUNDING * abs(pair.shift[1])):
            raise source.error(
                key, "does not repeat along the axis, as an axisymmetric case must. Use a 3-D mesh."
            )
        if _is_turned(pair, keys.gravity):
            raise source.error(
                "fluid.gravity",
                f"is not along the axis about which '{name}' repeats, so the flow would not. "
                "Mesh the whole body.",
            )
    return tuple(pairs)


def drive_of(
    keys: FluidKeys, mesh: Mesh, pairs: tuple[Periodicity, ...], source: Source
) -> Drive | None:
    if not (given := keys.drive) or (keys.materials and not pairs):
        return None
    if all(pair.turns for pair in pairs):
        raise source.error(
            "fluid.drive",
            "needs a direction in which the flow repeats. Give two opposite boundaries "
            "{type: periodic, partner: NAME}, or drive the flow by an inlet.",
        )
    types = {boundary.type for boundary in keys.boundaries.values()}
    if not types & {"wall", "interface"}:
        raise source.error("fluid.drive", "meets no friction, since there is no wall. Add one.")
    gradient = tuple(given.pressure_gradient or ())
    if len(gradient) not in (0, 1, mesh.dimension):
        raise source.error(
            "fluid.drive.pressure-gradient",
            f"has {len(gradient)} components. Give {mesh.dimension}, or one along the period.",
        )
    vector = [float(part(np.zeros(3))) for part in gradient] if len(gradient) > 1 else None
    if any(_is_turned(pair, vector) for pair in pairs):
        raise source.error(
            "fluid.drive.pressure-gradient", "is not along the axis of the sector. Turn it so."
        )
    return Drive(gradient, given.mass_flow)


def _is_turned(pair: Periodicity, vector: list[float] | None) -> bool:
    if not vector:
        return False
    return bool(np.linalg.norm(pair.rotation @ vector - vector) > ROUNDING * np.linalg.norm(vector))
