"""Abaqus and CalculiX decks: instances of parts, sets and surfaces."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from adapters.arrays import Indices
from adapters.errors import InputError
from heatseam.mesh.formats.abaqus.cards import Card, fields, read_cards
from heatseam.mesh.formats.abaqus.parts import ElementCard, Scope, card_numbers, generated_labels
from heatseam.mesh.formats.raw import Labels, RawMesh, Tie, damaged, joined
from heatseam.mesh.shapes import SHAPES

GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM")
GMSH_ENTITY = re.compile(r"(Line|Surface|Volume)\d+")
MESH_CARDS = re.compile("NODE|ELEMENT|NSET|ELSET|SURFACE|(END)?(PART|INSTANCE|ASSEMBLY)")
WITHOUT_EFFECT = re.compile("HEADING|PREPRINT|RESTART|OUTPUT|.*(FILE|PRINT|OUTPUT)")
JOINING = re.compile("CONTACT.*|GAP.*|EQUATION|MPC|.*COUPLING|EMBEDDEDELEMENT|RIGIDBODY|TIE")
LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 1e-3, "um": 1e-6, "inch": 0.0254, "ft": 0.3048}
# A deck has no units, but its heading may name them, as in PrePoMax's `Unit system: MM_TON_S_C`.
STATED_UNIT = re.compile(
    r"(?:unit system|units?|einheit(?:en)?) *[:=] *(?:SI *\()?"
    rf"({'|'.join(LENGTHS)})(?![a-z/^\d])",
    re.IGNORECASE,
)
GEOMETRIES = {"axisymmetric": ".*AX.*", "planar": "(DCC?|AC)2D.*|CP[ES].*"}
PLANES = {"stress": "CPS.*", "strain": "CPE.*"}


def read_deck(path: Path) -> RawMesh:
    cards, comments = read_cards(path)
    top, *instances = _scopes(cards)
    raw = RawMesh()
    placed = {scope.name.upper(): _Placed(raw, scope, {}) for scope in instances}
    everything = [*placed.values(), _Placed(raw, top, placed)]
    if len(instances) > 1:
        for instance in placed.values():
            raw.add_to_group(instance.name, instance.first_element + np.arange(instance.size))
    sections = {c.options.get("ELSET", "").upper() for c in cards if c.keyword.endswith("SECTION")}
    _publish(raw, everything, sections)
    raw.notes += dict.fromkeys(note for scope in (top, *instances) for note in scope.notes)
    raw.notes += _unused(cards)
    headings = [line for card in cards if card.keyword == "HEADING" for line in card.lines]
    if unit := STATED_UNIT.search("\n".join(headings + comments)):
        raw.unit = LENGTHS[unit[1].lower()]
    # Gmsh and meshio choose an element type without asking what is meant.
    if not any(map(_is_converted, cards)):
        types = {own.type for s in (top, *instances) for own in s.elements if own.kind != "line"}
        for stated, patterns in (raw.geometries, GEOMETRIES), (raw.planes, PLANES):
            for word, pattern in patterns.items():
                if found := sorted(name for name in types if re.fullmatch(pattern, name)):
                    stated[word] = f"{found[0]} elements"
    return raw


def _is_converted(card: Card) -> bool:
    if card.keyword == "HEADING":
        return "meshio" in " ".join(card.lines)
    plain = card.keyword == "ELEMENT" and card.options.get("TYPE", "").upper().startswith("CPS")
    return plain and bool(GMSH_ENTITY.fullmatch(card.options.get("ELSET", "")))


def _is_applied(tie: Card) -> bool:
    return not {"CYCLICSYMMETRY", "MULTISTAGE", "FLUIDPERIODIC", "FLUIDCYCLIC"} & tie.options.keys()


def _unused(cards: list[Card]) -> list[str]:
    """Notes that name each card beyond the mesh."""
    names: dict[str, str] = {}
    for card in cards:
        is_known = MESH_CARDS.fullmatch(card.keyword) or WITHOUT_EFFECT.fullmatch(card.keyword)
        is_known_tie = card.keyword == "TIE" and _is_applied(card)
        if not (is_known or is_known_tie) or "COMBINE" in card.options:
            names.setdefault(card.keyword, card.where.rpartition(" at ")[0].upper())
    joining = [name for keyword, name in names.items() if JOINING.fullmatch(keyword)]
    others = [name for name in names.values() if name not in joining]
    notes = []
    if joining:
        notes.append(
            f"{', '.join(joining)}: not applied, so no heat passes that way. Join the parts with "
            "shared nodes or a plain *TIE."
        )
    if others:
        notes.append(
            f"Only its mesh is used, not {', '.join(others)}. Materials, conditions and loads "
            "come from the case."
        )
    sections = (card for card in cards if re.fullmatch("(SOLID|SHELL)SECTION", card.keyword))
    depths = {word for card in sections for word in fields("".join(card.lines[:1]))[:1]}
    if len({word.rstrip("0").rstrip(".") if "." in word else word for word in depths}) > 1:
        notes.append(
            f"Its sections have the thicknesses {', '.join(sorted(depths))}, but a plane mesh is "
            "equally deep everywhere. Scale each region's conductivity and density to match."
        )
    return notes


def _scopes(cards: list[Card]) -> list[Scope]:
    """The top level, then the instances. A deck of parts alone has each of them once."""
    top = scope = Scope("")
    parts: dict[str, Scope] = {}
    instances: list[tuple[Scope, Card]] = []
    opened: list[Card] = []
    for card in cards:
        if card.keyword in GENERATORS and card.lines:
            raise InputError(
                f"{card.where} generates or moves nodes or elements, which is not supported. "
                "Export the deck with all of them written out."
            )
        if card.keyword in ("PART", "INSTANCE", "ASSEMBLY"):
            opened.append(card)
        if card.keyword == "PART":
            scope = parts[card.option("NAME").upper()] = Scope(card.option("NAME"))
        elif card.keyword == "INSTANCE":
            if (part := parts.get(card.option("PART").upper())) is None:
                raise damaged(f"{card.where} uses a part that is not defined")
            scope = Scope(card.option("NAME"), [*part.nodes], [*part.elements], [*part.cards])
            top.notes += part.notes
            instances.append((scope, card))
        elif card.keyword in ("ENDPART", "ENDINSTANCE", "ENDASSEMBLY"):
            scope, opened = top, opened[:-1]
        else:
            scope.add(card)
    if opened:
        raise damaged(f"{opened[-1].where} has no end")
    for instance, card in instances:
        instance.move(card)
    scopes = [instance for instance, _ in instances] or list(parts.values())
    if len({scope.name.upper() for scope in scopes}) < len(scopes):
        raise damaged("two instances have one name")
    return [top, *scopes]


@dataclass(eq=False)
class _Set:
    name: str  # as first spelt
    hidden: bool
    implied: bool  # by an option of *NODE or *ELEMENT
    members: list[Indices] = field(default_factory=list)  # positions in the raw mesh


class _Placed:
    """A scope whose nodes, elements and surfaces' facets have been added to the raw mesh."""

    def __init__(self, raw: RawMesh, scope: Scope, instances: dict[str, "_Placed"]) -> None:
        self.name = scope.name
        self._raw, self._instances = raw, instances
        self._first = {"NSET": raw.node_count, "ELSET": raw.element_count}
        self._labels = {
            "NSET": Labels((labels for labels, _ in scope.nodes), "node"),
            "ELSET": Labels((card.labels for card in scope.elements), "element"),
        }
        for _, points in scope.nodes:
            raw.add_nodes(points)
        # Each: the position of the first element, its card, and the positions of the nodes.
        self.blocks: list[tuple[int, ElementCard, Indices]] = []
        for card in scope.elements:
            nodes = self._first["NSET"] + self._labels["NSET"](card.nodes)
            self.blocks.append((raw.element_count, card, nodes))
            raw.add_elements(card.kind, nodes)
        self.first_element, self.size = (
            self._first["ELSET"],
            raw.element_count - self._first["ELSET"],
        )
        self.blocks += [block for instance in instances.values() for block in instance.blocks]
        self.sets: dict[tuple[str, str], _Set] = {}  # by keyword and name in capitals
        self.surface_nodes: dict[str, Indices] = {}  # the corners of each surface of elements
        for keyword in ("ELSET", "NSET", "SURFACE"):
            for entry in (entry for entry in scope.cards if entry.keyword == keyword):
                (self._add_surface if keyword == "SURFACE" else self._add_set)(entry)
        for tie in (entry for entry in scope.cards if entry.keyword == "TIE"):
            for line in tie.lines if _is_applied(tie) else ():
                self._add_tie(tie, fields(line))

    def _add_tie(self, card: Card, names: list[str]) -> None:
        if len(names) != 2:
            raise damaged(f"{card.where} does not name two surfaces on each line")
        tolerance = card_numbers(card, [card.options.get("POSITIONTOLERANCE", "")]).tolist()
        secondary, main = (self._surface_nodes(name.upper(), card) for name in names)
        self._raw.ties.append(Tie(card.where, (secondary, main), next(iter(tolerance), None)))

    def _surface_nodes(self, name: str, card: Card) -> Indices:
        instance, _, rest = name.partition(".")
        if name in self.surface_nodes:
            return self.surface_nodes[name]
        if ("NSET", name) not in self.sets and instance in self._instances:
            return self._instances[instance]._surface_nodes(rest, card)
        return self._members("NSET", [name], card)

    def _extend(self, keyword: str, name: str, card: Card, members: list[Indices]) -> None:
        new = _Set(name, "INTERNAL" in card.options, "IMPLIED" in card.options)
        known = self.sets.setdefault((keyword, name.upper()), new)
        known.members = [np.unique(joined([*known.members, *members]))]

    def _add_set(self, card: Card) -> None:
        owner = self
        if instance := card.options.get("INSTANCE"):
            if instance.upper() not in self._instances:
                raise damaged(f"{card.where} uses the instance {instance}, which is not defined")
            owner = self._instances[instance.upper()]
        if card.keyword == "NSET" and "ELSET" in card.options:
            elements = owner._members("ELSET", [card.option("ELSET")], card)
            members = [nodes.ravel() for _, nodes in self._blocks_of(elements)]
        elif "GENERATE" in card.options:
            members = [owner._numbered(card.keyword, joined(generated_labels(card)))]
        else:
            members = [owner._members(card.keyword, fields(",".join(card.lines)), card)]
        self._extend(card.keyword, card.option(card.keyword), card, members)

    def _numbered(self, keyword: str, labels: Indices) -> Indices:
        """A set may list what is not there: ranges have gaps, and springs are left out."""
        positions = self._labels[keyword].find(labels)
        return self._first[keyword] + positions[positions >= 0]

    def _members(self, keyword: str, words: list[str], card: Card) -> Indices:
        """`words` are labels and names of sets, either of which may follow `instance.`."""
        labels, members = [], []
        for word in words:
            instance, _, rest = word.upper().partition(".")
            if word.isdecimal() and len(word) < 18:
                labels.append(int(word))
            elif known := self.sets.get((keyword, word.upper())):
                members += known.members
            elif instance in self._instances:
                members.append(self._instances[instance]._members(keyword, [rest], card))
            else:
                raise InputError(
                    f"{card.where} uses the set '{word[:60]}', which is not defined before it. "
                    "Define it, or include its file."
                )
        return joined([self._numbered(keyword, np.array(labels, dtype=np.int64)), *members])

    def _blocks_of(self, elements: Indices) -> list[tuple[ElementCard, Indices]]:
        chosen = (
            (card, nodes[elements[(elements >= first) & (elements < first + len(nodes))] - first])
            for first, card, nodes in self.blocks
        )
        return [(card, nodes) for card, nodes in chosen if len(nodes)]

    def _add_surface(self, card: Card) -> None:
        name, style = card.option("NAME"), card.options.get("TYPE", "ELEMENT").upper()
        rows = [row for line in card.lines if (row := fields(line))]
        if style == "NODE":
            self._extend("NSET", name, card, [self._members("NSET", [r[0] for r in rows], card)])
        if style != "ELEMENT" or "COMBINE" in card.options:
            return
        by_face = defaultdict(list)
        for row in rows:
            by_face[row[1].upper() if len(row) > 1 else ""].append(row[0])
        facets = [
            corners
            for face, words in by_face.items()
            for elements, nodes in self._blocks_of(self._members("ELSET", words, card))
            for corners in _faces(elements, nodes, face, card)
        ]
        self._extend("SURFACE", name, card, [self._raw.add_facets(each) for each in facets])
        self.surface_nodes[name.upper()] = joined(corners.ravel() for corners in facets)


def _faces(elements: ElementCard, nodes: Indices, face: str, card: Card) -> list[Indices]:
    """The corners of the face S1, S2, ... of each element; of all its faces if none is named."""
    if elements.kind == "line":
        return [nodes]
    shape = SHAPES[elements.kind]
    itself = nodes[:, : len(shape.corners)]
    if not face:
        return [nodes[:, facet] for facet in shape.facet_lists] + [itself] * (shape.dimension == 2)
    if shape.dimension == 2 and face in ("SPOS", "SNEG", "SP", "SN"):
        return [itself]
    number = int(face[1]) - 1 if re.fullmatch("[SE][1-6]", face) else len(shape.facets) + 2
    if elements.shell and face[0] == "S":  # in CalculiX, S1 and S2 are a shell's two sides
        number -= 2
    if number >= len(shape.facets):
        raise damaged(f"{card.where} uses the face {face[:20]}, which a {elements.kind} lacks")
    return [nodes[:, shape.facet_lists[number]] if number >= 0 else itself]


def _publish(raw: RawMesh, scopes: list[_Placed], sections: set[str]) -> None:
    """A name that several scopes use means all of them together, and `instance.name` one."""
    by_name: dict[tuple[str, str], list[tuple[str, _Set]]] = defaultdict(list)
    grouped = np.zeros(raw.element_count, dtype=bool)
    for scope in scopes:
        for key, found in scope.sets.items():
            if not found.hidden:
                by_name[key].append((scope.name, found))
            if key[0] == "ELSET" and not found.implied:
                grouped[joined(found.members)] = True
    for (keyword, upper), owners in by_name.items():
        add = raw.add_to_node_set if keyword == "NSET" else raw.add_to_group
        name = owners[0][1].name
        for owner, found in owners:
            members = joined(found.members)
            # Gmsh makes a set of each entity; where the user's groups cover one, it is noise.
            entity = keyword == "ELSET" and found.implied and GMSH_ENTITY.fullmatch(name)
            if entity and upper not in sections and grouped[members].all():
                continue
            add(name, members)
            if owner and len(owners) > 1:
                add(f"{owner}.{name}", members)
