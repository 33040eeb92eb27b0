"""The nodes, elements and sets of one part of an Abaqus or CalculiX deck."""

import re
from dataclasses import dataclass, field

import numpy as np

from adapters.arrays import Array, Indices
from adapters.errors import InputError
from heatseam.mesh.formats.abaqus.cards import Card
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
    type: str

    @property
    def shell(self) -> bool:
        return self.type[0] in "SM" or self.type[:2] == "DS"


@dataclass(eq=False)
class Scope:
    """The top level, a part or an instance."""

    name: str
    nodes: list[tuple[Indices, Array]] = field(default_factory=list)
    elements: list[ElementCard] = field(default_factory=list)
    cards: list[Card] = field(default_factory=list)  # sets, surfaces and ties, in their order
    notes: list[str] = field(default_factory=list)

    def add(self, card: Card) -> None:
        if card.keyword == "NODE":
            self.nodes.append(_nodes(card, self.notes))
            self._implied_set(card, "NSET", self.nodes[-1][0])
        elif card.keyword == "ELEMENT":
            elements = _elements(card, self.notes)
            self.elements += [elements] if elements else []
            self._implied_set(card, "ELSET", elements.labels if elements else np.zeros(0, np.int64))
        elif card.keyword in ("NSET", "ELSET", "SURFACE", "TIE"):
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


def _nodes(card: Card, notes: list[str]) -> tuple[Indices, Array]:
    """A coordinate that is left out is 0. Abaqus takes three more fields as a normal."""
    if card.options.get("SYSTEM", "R").upper() != "R":
        raise InputError(f"{card.where} is not in rectangular coordinates. Export them as such.")
    rows, surplus, has_points = [], "", any("." in line for line in card.lines)
    for line in card.lines:
        words = line.rstrip(", \t").split(",")
        has_more = any(word.strip(" \t+-0.eEdD") for word in words[4:])
        # Without a decimal point anywhere, 1, 0,5, 0,25 has decimal commas.
        if not has_points and (
            has_more or re.fullmatch(r"\d+, [^,]+(,\d+, [^,]+|, +-?0,\d+)", line)
        ):
            raise InputError(
                f"{card.where} has the line '{line[:60]}'. Write a node as its number and up to "
                "three coordinates, with commas between them and decimal points."
            )
        surplus = surplus or (line if has_more and len(words) != 7 else "")
        rows.append(" ".join([word.strip() or "0" for word in [*words, "", "", ""][:4]]))
    if surplus:
        notes.append(
            f"{card.where} has more than three coordinates, as in '{surplus[:60]}'. The rest is "
            "passed over, as CalculiX does."
        )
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


def _elements(card: Card, notes: list[str]) -> ElementCard | None:
    name = card.option("TYPE").upper()
    if WITHOUT_EXTENT.fullmatch(name):
        notes.append(f"Its elements of the type {name} are left out.")
        return None
    kind, count = _element_type(name)
    numbers = whole(card_numbers(card, card.lines), card.where)
    starts, start, at = [], 0, 0
    for line in card.lines:
        at += len(line.replace(",", " ").split())
        if at - start > count:
            starts.append(start)
            start = at
        elif not line.endswith(",") and count < 10:
            break  # it does not go on in the next line
    if start != len(numbers):
        raise damaged(f"{card.where} has an element without the {count} nodes of the type {name}")
    if len(starts) * (count + 1) < len(numbers):
        notes.append(
            f"{card.where} has more than the {count} nodes of a {name} on a line. The rest is "
            "passed over, as CalculiX does; check that the type is right."
        )
    table = numbers[np.add.outer(np.array(starts, dtype=np.int64), np.arange(count + 1))]
    nodes = table[:, [1, -1]] if kind == "line" else table[:, 1:]
    return ElementCard(kind, table[:, 0], nodes, name)
