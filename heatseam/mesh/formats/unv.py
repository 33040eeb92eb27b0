"""I-DEAS universal files, as Salome, NX and Gmsh write them."""

import re

import numpy as np

from adapters.arrays import Indices
from heatseam.mesh.formats.raw import Labels, RawMesh, damaged, numbers_in, unsupported, whole

DELIMITER = re.compile(r"^ {0,4}-1[ \t]*$", re.MULTILINE)
AXISYMMETRIC = (81, 82, 84, 85)
BEAMS = (11, 21, 22, 23, 24)  # they have a record of three numbers before their nodes
HEXAHEDRON = [0, 2, 4, 6, 12, 14, 16, 18, 1, 3, 5, 7, 13, 15, 17, 19, 8, 9, 10, 11]
# By descriptor: the kind, and where VTK's nodes stand. Corners and midsides alternate in the file.
TYPES: dict[int, tuple[str, list[int]]] = {
    **dict.fromkeys(BEAMS, ("line", [0, -1])),
    **dict.fromkeys((41, 51, 61, 74, 81, 91), ("triangle", [0, 1, 2])),
    **dict.fromkeys((42, 52, 62, 72, 82, 92), ("triangle", [0, 2, 4, 1, 3, 5])),
    **dict.fromkeys((44, 54, 64, 71, 84, 94), ("quad", [0, 1, 2, 3])),
    **dict.fromkeys((45, 55, 65, 75, 85, 95), ("quad", [0, 2, 4, 6, 1, 3, 5, 7])),
    **dict.fromkeys((171, 172), ("line", [0, -1])),
    111: ("tetra", [0, 1, 2, 3]),
    118: ("tetra", [0, 2, 4, 9, 1, 3, 5, 6, 7, 8]),
    112: ("wedge", list(range(6))),
    113: ("wedge", [0, 2, 4, 9, 11, 13, 1, 3, 5, 10, 12, 14, 6, 7, 8]),
    312: ("pyramid", list(range(5))),
    114: ("pyramid", [0, 2, 4, 6, 12, 1, 3, 5, 7, 8, 9, 10, 11]),
    115: ("hexahedron", list(range(8))),
    116: ("hexahedron", HEXAHEDRON),
}
# The datasets of groups, with the count of numbers for each member.
GROUPS = dict.fromkeys((2435, 2452, 2467, 2477), 4) | dict.fromkeys((2417, 2429, 2430, 2432), 2)
NODE, ELEMENT = 7, 8  # kinds of member
# Headers, coordinate systems, tables of properties, colours and results leave the mesh as it is.
PASSED_OVER = {18, 55, 56, 57, 58, 82, 151, 180, 800, 2400, 2414, 2420, 2431, 2470}


def read_unv(text: str) -> RawMesh:
    parts = DELIMITER.split(text)
    if len(parts) % 2 == 0 or parts[-1].strip():
        raise damaged("its last dataset has no end")
    datasets: dict[int, list[str]] = {}
    for part in parts[1::2]:
        number, _, body = part.lstrip().partition("\n")
        if not number[:6].strip().isdecimal():
            raise damaged(f"a dataset begins with '{number[:20]}' in place of its number")
        datasets.setdefault(int(number[:6]), []).append(body)
    raw = RawMesh()
    nodes = _nodes(raw, "\n".join(datasets.pop(2411, []) + datasets.pop(781, [])))
    elements = _elements(raw, "\n".join(datasets.pop(2412, [])), nodes)
    for number, width in GROUPS.items():
        for body in datasets.pop(number, []):
            _groups(raw, body, width, nodes, elements)
    for body in datasets.pop(164, []):  # its first factor is the file's units in a metre
        factors = _numbers(body.partition("\n")[2], "dataset 164")
        raw.unit = 1 / factors[0] if len(factors) and factors[0] > 0 else None
    if others := sorted(datasets.keys() - PASSED_OVER):
        raw.notes.append(
            f"Its datasets {', '.join(map(str, others))} are not used. Only nodes, elements, "
            "groups and units are; materials and conditions come from the case."
        )
    return raw


def _numbers(text: str, where: str) -> np.ndarray:
    return numbers_in(text.replace("D", "E").replace("d", "e"), where)


def _nodes(raw: RawMesh, text: str) -> Labels:
    numbers = _numbers(text, "the list of nodes")
    if len(numbers) % 7:
        raise damaged("a node lacks a coordinate")
    table = numbers.reshape(-1, 7)
    raw.add_nodes(table[:, 4:])
    return Labels([whole(table[:, 0], "the list of nodes")], "node")


def _elements(raw: RawMesh, text: str, nodes: Labels) -> Labels:
    where = "the list of elements"
    words = whole(numbers_in(text, where), where)
    starts: dict[tuple[int, int], list[int]] = {}
    at = 0
    while at + 6 <= len(words) and words[at + 5] > 0:
        code, count = int(words[at + 1]), int(words[at + 5])
        if code not in TYPES or (TYPES[code][0] != "line" and count != len(TYPES[code][1])):
            raise unsupported(f"elements of the type {code} with {count} nodes")
        starts.setdefault((code, count), []).append(at)
        at += 6 + 3 * (code in BEAMS) + count
    if at != len(words):
        raise damaged(f"{where} ends within one")
    labels: list[Indices] = []
    for (code, count), firsts in starts.items():
        table = words[np.add.outer(firsts, 6 + 3 * (code in BEAMS) + np.arange(count))]
        raw.add_elements(TYPES[code][0], nodes(table[:, TYPES[code][1]]))
        labels.append(words[firsts])
        if code in AXISYMMETRIC:
            raw.geometries["axisymmetric"] = f"elements of the type {code}"
    return Labels(labels, "element")


def _groups(raw: RawMesh, text: str, width: int, nodes: Labels, elements: Labels) -> None:
    lines, at = text.rstrip().split("\n"), 0
    while at < len(lines) and lines[at].strip():
        head = whole(numbers_in(lines[at], "a group"), "a group")
        rows = -(-int(head[-1]) * width // 8)
        members = whole(numbers_in("\n".join(lines[at + 2 : at + 2 + rows]), "a group"), "a group")
        if len(head) < 8 or head[-1] < 0 or len(members) != head[-1] * width:
            raise damaged("a group does not have as many members as it declares")
        name = "".join(lines[at + 1 : at + 2]).strip() or str(head[0])
        kinds, labels = members[::width], members[1::width]
        if (kinds == ELEMENT).any():
            raw.add_to_group(name, elements(labels[kinds == ELEMENT]))
        if (kinds == NODE).any():
            raw.add_to_node_set(name, nodes(labels[kinds == NODE]))
        at += 2 + rows
