"""Groups that a file gives as a value for each element."""

import re

import numpy as np

from adapters.arrays import Indices
from heatseam.mesh.formats.raw import Elements, RawMesh, whole

LABEL = re.compile(
    "attribute|block|domain|entity|group|marker|material|part|physical|region|tag|zone", re.I
)
MAX_LABELS = 1000


def add_tagged_groups(raw: RawMesh, name: str, elements: Indices, values: np.ndarray) -> None:
    """scikit-fem's tags keep their names; an array such as `material` gives `material-1`, ..."""
    if name.startswith("skfem:s:"):
        raw.add_to_group(name[8:], elements[values != 0])
    elif name.startswith("skfem:b:"):
        _add_flagged_facets(raw, name[8:], elements, whole(values, f"the array '{name}'"))
    elif LABEL.search(name) and values.dtype.kind in "iu":
        labels = np.unique(values)
        for label in labels if len(labels) <= MAX_LABELS else ():
            raw.add_to_group(f"{name}-{label}", elements[values == label])


def _add_flagged_facets(raw: RawMesh, name: str, elements: Indices, values: Indices) -> None:
    """Bit i of an element's value marks its facet i."""
    flags = np.zeros(raw.element_count, dtype=np.int64)
    flags[elements] = values
    ends = np.cumsum([len(block.nodes) for block in raw.blocks])
    for block, bits in zip(list(raw.blocks), np.split(flags, ends[:-1]), strict=True):
        for bit, corners in enumerate(_skfem_facets(block) if bits.any() else []):
            raw.add_facets(block.nodes[(bits >> bit) & 1 == 1][:, corners], [name])


def _skfem_facets(block: Elements) -> list[list[int]]:
    from skfem import refdom
    from skfem.io.meshio import INV_HEX_MAPPING

    if block.kind == "hexahedron":
        return [[INV_HEX_MAPPING[i] for i in facet] for facet in refdom.RefHex.facets]
    cells = {"triangle": refdom.RefTri, "quad": refdom.RefQuad, "tetra": refdom.RefTet}
    return cells[block.kind].facets if block.kind in cells else []
