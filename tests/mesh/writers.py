"""Write a first-order mesh in each text format, with shuffled numbers that have gaps."""

import numpy as np

from heatseam.mesh.shapes import FACET_KINDS, SHAPES
from heatseam.mesh.topology import cell_facets, find_rows

GMSH = {"line": 1, "triangle": 2, "quad": 3, "tetra": 4, "hexahedron": 5}
VTK = {"line": 3, "triangle": 5, "quad": 9, "tetra": 10, "hexahedron": 12}
ABAQUS = {"triangle": "DCAX3", "quad": "DC2D4", "tetra": "DC3D4", "hexahedron": "DC3D8"}


def row(*parts, gap=" "):
    return gap.join(str(value) for part in parts for value in np.ravel(part).tolist())


def labels(count, seed):
    return 3 * np.random.default_rng(seed).permutation(count) + 2


def cells(mesh):
    return [(block.kind, corners) for block in mesh.blocks for corners in block.corners]


def in_space(mesh):
    return np.pad(mesh.points, ((0, 0), (0, 3 - mesh.dimension)))


def groups(mesh):
    """Each: the dimension, the name, and the elements."""
    every = cells(mesh)
    sides = [
        (mesh.dimension - 1, name, [(FACET_KINDS[len(facet)], facet) for facet in facets])
        for name, facets in mesh.boundaries.items()
    ]
    return sides + [(mesh.dimension, n, [every[i] for i in c]) for n, c in mesh.regions.items()]


def section(name, lines):
    return "\n".join([f"${name}", *map(str, lines), f"$End{name}\n"])


def gmsh_head(version, named):
    names = [f'{dimension} {tag} "{name}"' for tag, (dimension, name, _) in enumerate(named, 1)]
    return section("MeshFormat", [f"{version} 0 8"]) + section(
        "PhysicalNames", [len(names), *names]
    )


def gmsh_2(mesh, seed=0):
    named, node = groups(mesh), labels(len(mesh.points), seed)
    nodes = [row(label, point) for label, point in zip(node, in_space(mesh), strict=True)]
    elements = [
        row(GMSH[kind], 2, tag, 1, node[corners])
        for tag, (_, _, members) in enumerate(named, 1)
        for kind, corners in members
    ]
    numbered = [f"{number} {line}" for number, line in enumerate(elements, 1)]
    return (
        gmsh_head(2.2, named)
        + section("Nodes", [len(nodes), *nodes])
        + section("Elements", [len(numbered), *numbered])
    )


def gmsh_4(mesh, seed=0):
    named, node = groups(mesh), labels(len(mesh.points), seed)
    counts = np.bincount([dimension for dimension, _, _ in named], minlength=4)
    entities = [row(tag, [0, 0, 0, 1, 1, 1], 1, tag, 0) for tag in range(1, len(named) + 1)]
    nodes = [row(1, len(node), node.min(), node.max()), row(mesh.dimension, 1, 0, len(node))]
    members = [(d, tag, *one) for tag, (d, _, all_) in enumerate(named, 1) for one in all_]
    elements = [
        f"{dimension} {tag} {GMSH[kind]} 1\n{row(number, node[corners])}"
        for number, (dimension, tag, kind, corners) in enumerate(members, 1)
    ]
    return (
        gmsh_head(4.1, named)
        + section("Entities", [row(counts), *entities])
        + section("Nodes", [*nodes, *node, *map(row, in_space(mesh))])
        + section("Elements", [row(len(members), len(members), 1, len(members)), *elements])
    )


def deck(mesh, seed=0):
    node, element = labels(len(mesh.points), seed), labels(mesh.cell_count, seed + 1)
    lines = ["*Heading", "A test", "*Node, nset=Nall"]
    lines += [row(label, point, gap=", ") for label, point in zip(node, mesh.points, strict=True)]
    for label, (kind, corners) in zip(element, cells(mesh), strict=True):
        lines += [f"*Element, type={ABAQUS[kind]}", row(label, node[corners], gap=", ")]
    for name, members in mesh.regions.items():
        lines += [f"*Elset, elset={name}", row(element[members], gap=", ")]
    facets = cell_facets(mesh)
    faces = [face for kind, _ in cells(mesh) for face in range(len(SHAPES[kind].facets))]
    for name, members in mesh.boundaries.items():
        lines += [f"*Surface, name={name}"]
        lines += [
            f"{element[facets.cells[i]]}, S{faces[i] + 1}"
            for i in find_rows(members, facets.corners)
        ]
    return "\n".join(lines) + "\n"


def su2(mesh, seed=0):
    lines = ["% a test", f"NDIME= {mesh.dimension}", f"NELEM= {mesh.cell_count}"]
    lines += [row(VTK[kind], corners, number) for number, (kind, corners) in enumerate(cells(mesh))]
    lines += [f"NPOIN= {len(mesh.points)}", *(row(p, n) for n, p in enumerate(mesh.points))]
    lines += [f"NMARK= {len(mesh.boundaries)}"]
    for _, name, members in groups(mesh)[: len(mesh.boundaries)]:
        lines += [f"MARKER_TAG= {name}", f"MARKER_ELEMS= {len(members)}"]
        lines += [row(VTK[kind], corners) for kind, corners in members]
    return "\n".join(lines) + "\n"


def vtu_piece(points, types, corners):
    def array(name, kind, values):
        return (
            f'<DataArray Name="{name}" type="{kind}" format="ascii">\n{row(*values)}\n</DataArray>'
        )

    return (
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(types)}">\n'
        f"<Points>{array('Points', 'Float64', [points])}</Points>\n<Cells>"
        + array("connectivity", "Int64", corners)
        + array("offsets", "Int64", [np.cumsum([len(c) for c in corners])])
        + array("types", "UInt8", types)
        + "</Cells></Piece>\n"
    )


def vtu_file(pieces, options=""):
    grid = f"<UnstructuredGrid>\n{''.join(pieces)}</UnstructuredGrid>"
    return f'<VTKFile type="UnstructuredGrid" version="2.2" {options}>\n{grid}</VTKFile>\n'


def vtu(mesh, seed=0):
    kinds, corners = zip(*cells(mesh), strict=True)
    return vtu_file([vtu_piece(in_space(mesh), [VTK[kind] for kind in kinds], corners)])


WRITERS = {"gmsh-2": gmsh_2, "gmsh-4": gmsh_4, "deck": deck, "su2": su2, "vtu": vtu}
