"""The nodes, elements and sets of one part of an Abaqus or CalculiX deck."""

import re
from dataclasses import dataclass, field

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from heatseam.mesh.formats.cards import Card
from heatseam.mesh.formats.raw import KINDS, damaged, numbers_in, unsupported, whole
from heatseam.mesh.limits import MAX_COORDINATE, require_length

# The element types of each dimension. The digits in the group count the nodes.
FAMILIES = {
    3: re.compile(r"(?:DCC?|[AQ]?C|F|EC)3D(\d+)[A-Z]*"),
    2: re.compile(
        r"(?:(?:DCC?|AC)(?:2D|AX)|CPEG?|CPS|CG?AX|D?S|STRI|(?:SF)?M3D|R3D)([346-9])(?:[A-Z]*5?)"
    ),
    1: re.compile(r"(?:T[23]D|DCC?1D|R2D|RAX)([23])[A-Z]*"),
}
BEAM = re.compile(r"(?:B[23]|D?SAX|MAX)([12])[A-Z]*")  # the digit is the order
WITHOUT_EXTENT = re.compile(r"MASS|ROTARYI|HEATCAP|D|(SPRING|DASHPOT|D?GAP|DCOUP|CONN)\w*")


@dataclass(frozen=True, eq=False)
class ElementCard:
    kind: str
    labels: Indices
    nodes: Indices  # labels
    shell: bool


@dataclass(eq=False)
class Scope:
    """The top level, a part or an instance."""

    name: str
    nodes: list[tuple[Indices, Array]] = field(default_factory=list)
    elements: list[ElementCard] = field(default_factory=list)
    cards: list[Card] = field(default_factory=list)  # sets and surfaces, in their order

    def add(self, card: Card) -> None:
        if card.keyword == "NODE":
            self.nodes.append(_nodes(card))
            self._implied_set(card, "NSET", self.nodes[-1][0])
        elif card.keyword == "ELEMENT":
            elements = _elements(card)
            self.elements += [elements] if elements else []
            self._implied_set(card, "ELSET", elements.labels if elements else np.zeros(0, np.int64))
        elif card.keyword in ("NSET", "ELSET", "SURFACE"):
            self.cards.append(card)

    def _implied_set(self, card: Card, keyword: str, labels: Indices) -> None:
        if card.options.get(keyword):
            options = {keyword: card.options[keyword], "IMPLIED": ""}
            self.cards.append(Card(keyword, options, card.where, list(map(str, labels.tolist()))))

    def move(self, instance: Card) -> None:
        """An instance's first data line translates it, and its second turns it about an axis."""
        rows = [card_numbers(instance, [line]) for line in instance.lines]
        if [len(row) for row in rows] not in ([], [2], [3], [2, 7], [3, 7]):
            raise damaged(f"{instance.where} has no proper translation and rotation")
        for row in rows:
            self.nodes = [(labels, _moved(points, row, instance)) for labels, points in self.nodes]


def _moved(points: Array, row: Array, instance: Card) -> Array:
    if len(row) < 7:
        return points + np.pad(row, (0, 3 - len(row)))
    from scipy.spatial.transform import Rotation

    axis = row[3:6] - row[:3]
    if not ((np.abs(row) < MAX_COORDINATE).all() and axis.any()):
        raise damaged(f"{instance.where} turns about no axis")
    turn = Rotation.from_rotvec(axis / np.linalg.norm(axis) * row[6], degrees=True)
    return turn.apply(points - row[:3]) + row[:3]


def card_numbers(card: Card, lines: list[str]) -> Array:
    text = "\n".join(lines).replace(",", " ")
    return numbers_in(re.sub(r"[dD](?=[-+]?\d)", "e", text), card.where)


def generated_labels(card: Card) -> list[Indices]:
    """Each line gives the first label, the last and the increment."""
    ranges, total = [], 0
    for line in card.lines:
        numbers = whole(card_numbers(card, [line]), card.where).tolist()
        if len(numbers) not in (2, 3) or numbers[1] < numbers[0] or min(numbers) < 1:
            raise damaged(f"{card.where} has '{line[:40]}' in place of first, last, increment")
        first, last, step = [*numbers, 1][:3]
        total += (last - first) // step + 1
        require_length(total, "members of a set")
        ranges.append(np.arange(first, last + 1, step))
    return ranges


def _nodes(card: Card) -> tuple[Indices, Array]:
    if card.options.get("SYSTEM", "R").upper() != "R":
        raise InputError(f"{card.where} is not in rectangular coordinates. Export them as such.")
    rows = []
    for line in card.lines:
        words = line.rstrip(", \t").split(",")
        if len(words) not in (2, 3, 4, 7):  # the last three of seven are a normal
            raise InputError(
                f"{card.where} has the line '{line[:60]}'. Write a node as its number and up to "
                "three coordinates, with commas between them and decimal points."
            )
        rows.append(" ".join([word.strip() or "0" for word in [*words, "", ""][:4]]))
    table = card_numbers(card, rows)
    if len(table) != 4 * len(rows):
        raise damaged(f"{card.where} has numbers that no comma separates")
    return whole(table[::4], card.where), table.reshape(-1, 4)[:, 1:]


def _element_type(name: str) -> tuple[str, int]:
    if found := BEAM.fullmatch(name):
        return "line", int(found[1]) + 1
    for dimension, pattern in FAMILIES.items():
        if (found := pattern.fullmatch(name)) and int(found[1]) in KINDS[dimension]:
            return KINDS[dimension][int(found[1])], int(found[1])
    raise unsupported(f"elements of the type {name}")


def _elements(card: Card) -> ElementCard | None:
    name = card.option("TYPE").upper()
    if WITHOUT_EXTENT.fullmatch(name):
        return None
    kind, count = _element_type(name)
    numbers = whole(card_numbers(card, card.lines), card.where)
    line_ends = np.cumsum([len(line.replace(",", " ").split()) for line in card.lines])
    record_ends = np.arange(count + 1, len(numbers) + 1, count + 1)
    if len(numbers) % (count + 1) or not np.isin(record_ends, line_ends).all():
        raise damaged(f"{card.where} has an element without the {count} nodes of a {name}")
    table = numbers.reshape(-1, count + 1)
    nodes = table[:, [1, -1]] if kind == "line" else table[:, 1:]
    return ElementCard(kind, table[:, 0], nodes, shell=name[0] in "SM" or name[:2] == "DS")
