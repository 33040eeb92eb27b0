"""The kinds of cells that have no finite element."""

from adapters.errors import InputError
from heatseam.mesh.model import Mesh

NO_ELEMENT = {  # kinds of cells, by their plural, and those to use instead
    "polygon": ("polygons", "triangles or quadrilaterals"),
    "polyhedron": ("polyhedra", "tetrahedra, hexahedra, prisms or pyramids"),
}


def require_elements(mesh: Mesh) -> None:
    for kind in {block.kind for block in mesh.blocks} & NO_ELEMENT.keys():
        plural, instead = NO_ELEMENT[kind]
        raise InputError(
            f"The mesh has {plural}, for which there is no finite element. Mesh it with {instead}."
        )
