"""Contact resistance between regions: the flux (T_near - T_far) / R crosses a slit in the mesh."""

from functools import cache

import numpy as np

from adapters.arrays import Array, Indices
from heatseam.fem.elements import Element
from heatseam.fem.facets import FacetBasis
from heatseam.fem.space import Cells, Space
from heatseam.mesh.facets import area_vectors
from heatseam.mesh.geometry import cell_centres, cell_volumes
from heatseam.mesh.seams import Seams
from heatseam.problems import SolidProblem
from solid_participant.heat.materials import conductivity_in

# Where a contact ends at a third region, nodes shared with that would short it out. So the facets
# beside its rim are slit too, and conduct this many times order^2 k / (cell depth) of their poorer
# side: about what that side carries round the rim.
BOND = 4


class Contacts:
    """`jumps` evaluates T_near - T_far. `problem` has the slit mesh, and `space` is built on it."""

    def __init__(self, problem: SolidProblem, space: Space, seams: Seams) -> None:
        near = FacetBasis(space, seams.near.corners, problem.axisymmetric)
        sides = near.dofs, space.facets(seams.far.corners).dofs
        self.jumps = near.sharing_points(space, Cells(_doubled(near.element), np.hstack(sides)))
        space.links.append(self.jumps.dofs)
        resistances = np.array([contact.resistance for contact in problem.contacts]) @ seams.joins
        bonded = np.flatnonzero(resistances == 0)
        if len(bonded):
            areas = np.linalg.norm(area_vectors(space.mesh.points, near.facets[bonded]), axis=1)
            own = (_across(problem, side.cells[bonded], areas) for side in (seams.near, seams.far))
            resistances[bonded] = np.maximum(*own) / (BOND * space.order**2)
        self.conductance: Array = 1 / resistances.repeat(near.per_facet)  # W/(m2 K)

    @property
    def pairs(self) -> Indices:
        """The nodes that face each other: (2, pairs)."""
        return np.stack([side.ravel() for side in np.hsplit(self.jumps.dofs, 2)])

    def add_flows(self, total: Array, values: Array) -> None:
        self.jumps.add_load(total, self.conductance * self.jumps.values(values))


def _across(problem: SolidProblem, cells: Indices, areas: Array) -> Array:
    """The resistance of cells that stand on these areas, m2 K/W, at the initial temperature."""
    mesh, centres = problem.mesh, cell_centres(problem.mesh)[cells]
    volumes = np.concatenate([cell_volumes(mesh.points, block) for block in mesh.blocks])[cells]
    conductivity = conductivity_in(problem, cells)(
        centres, 0.0, problem.initial_temperature(centres)
    )
    return volumes / areas / conductivity


@cache
def _doubled(element: Element) -> Element:
    def functions(local: Array) -> Array:
        return np.concatenate([element.functions(local), -element.functions(local)], axis=-1)

    return Element(element.kind, element.parents, np.tile(element.nodes, (2, 1)), functions)
