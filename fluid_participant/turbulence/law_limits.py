"""Warnings of coarse walls on which the law of the wall does not hold."""

import numpy as np

from adapters.arrays import Array
from fluid_participant.mesh.geometry import dot
from fluid_participant.turbulence import wall_law
from fluid_participant.turbulence.walls import WallLayer

PUSHED = (
    0.5  # of the wall's stress: what pressure and buoyancy change it by up to the cell's centre
)
STIRRED = 1.5  # y+ from the turbulence over that from the wall's stress
FEW_EDDIES = 0.1  # in the next cell, over the law's
BEYOND_SUBLAYER = 8.0  # y+ max(1, Pr)^(1/3)
# Of a wall's area: every layer is thin where it begins, and a leading edge has a peak of pressure.
PUSHED_SHARE, THIN_SHARE = 0.03, 0.3


def wall_law_warnings(layer: WallLayer, push: Array, eddies: Array, prandtl: Array) -> list[str]:
    """In each wall cell, `push` is the force of pressure and buoyancy, N/m3, and `prandtl` is
    molecular. `eddies` is the kinematic eddy viscosity of all cells.
    """
    walls, push = layer.walls, layer.walls.along(push)
    rise = walls.distance * np.sqrt(dot(push, push))
    scale = walls.distance * np.sqrt(layer.density) / layer.viscosity  # y+ over sqrt(stress)
    y_plus = np.maximum(layer.y_plus, scale * np.sqrt(rise))
    felt = y_plus * wall_law.thinness(prandtl)
    unbalanced = rise > PUSHED * layer.stress
    unbalanced |= layer.y_plus > STIRRED * scale * np.sqrt(layer.stress)
    expected = walls.profile(layer.y_plus * walls.onward) * layer.viscosity / layer.density
    thin = (walls.onward > 1) & (walls.in_next_cells(eddies) < FEW_EDDIES * expected)
    faults = (
        (
            unbalanced & (felt > BEYOND_SUBLAYER),
            PUSHED_SHARE,
            "the flow stagnates, separates or is driven by buoyancy",
        ),
        (
            thin & (felt > BEYOND_SUBLAYER),
            THIN_SHARE,
            "the boundary layer is laminar, or thinner than the first two cells",
        ),
    )
    domain, found = walls.domain, []
    areas = domain.geometry.flat_areas[domain.geometry.outer] * domain.boundaries.own
    for name, at in domain.boundaries.named.items():
        if domain.problem.boundaries[name].type not in ("wall", "interface"):
            continue
        weights = areas[walls.faces] * np.isin(walls.faces, at)
        for fails, allowed, cause in faults:
            failing, whole = domain.partition.sum(np.array([weights @ fails, weights.sum()]))
            if failing > allowed * whole:
                worst = np.zeros(len(domain.geometry.centres))
                worst[walls.ghosts] = felt * fails * (weights > 0)
                thinner = domain.largest(worst)
                found.append(
                    f"The law of the wall does not hold on {failing / whole:.0%} of '{name}', as "
                    f"at {domain.place_of_largest(worst)}: {cause} there, on wall cells beyond "
                    "the sublayer. Shear and heat flux are uncertain there. For y+ near 1, make "
                    f"those cells {thinner:.0f} times thinner."
                )
                break
    return found
