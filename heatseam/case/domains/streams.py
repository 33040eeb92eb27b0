"""The regions of a fluid's mesh that hold separate streams."""

import numpy as np

from heatseam.case.domains.meshes import region_cells
from heatseam.case.schema.fluid import FluidKeys
from heatseam.case.source import Source
from heatseam.mesh.geometry import cell_centres, outline, place
from heatseam.mesh.model import Mesh
from heatseam.mesh.subset import subset


def stream_keys(keys: FluidKeys, region: str, mesh: Mesh) -> FluidKeys:
    """The fluid's keys as if this stream, on its own mesh, were the only one."""
    boundaries = {name: given for name, given in keys.boundaries.items() if name in mesh.boundaries}
    materials = {region: keys.materials[region]}
    return keys.model_copy(update={"boundaries": boundaries, "materials": materials})


def stream_meshes(keys: FluidKeys, mesh: Mesh, source: Source) -> dict[str, Mesh]:
    covered = np.zeros(mesh.cell_count, dtype=int)
    for name in keys.materials:
        covered[region_cells(mesh, name, "fluid.materials", source)] += 1
    if (covered != 1).any():
        cell = int((covered != 1).argmax())
        raise source.error(
            "fluid.materials",
            f"gives the cell at {place(cell_centres(mesh)[cell])} {covered[cell]} materials. List "
            "regions that cover the fluid's mesh once; leave a solid out by fluid.mesh.regions.",
        )
    meshes = {name: subset(mesh, mesh.regions[name]) for name in keys.materials}
    if sum(len(outline(own)) for own in meshes.values()) > len(outline(mesh)):
        raise source.error(
            "fluid.materials",
            "has regions that share faces, and fluids that mix are not modelled. Put a solid "
            "between the streams, or give one material.",
        )
    return meshes
