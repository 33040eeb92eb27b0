"""The syntax of Abaqus and CalculiX decks: keyword lines, data lines and includes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from adapters.errors import InputError
from heatseam.mesh.formats.raw import file_text
from heatseam.mesh.limits import max_file_bytes

MAX_INCLUDES = 1000
MAX_INCLUDE_DEPTH = 16
FIELD = re.compile(r'(?:"[^"]*"|[^,"])+')


def fields(line: str) -> list[str]:
    """What commas separate, outside quotes."""
    return [word for found in FIELD.findall(line) if (word := found.replace('"', "").strip())]


@dataclass(eq=False)
class Card:
    keyword: str  # in capitals, without spaces
    options: dict[str, str]  # likewise the keys
    where: str
    lines: list[str] = field(default_factory=list)

    def option(self, key: str) -> str:
        if not self.options.get(key):
            raise InputError(f"{self.where} lacks {key}=. Add it.")
        return self.options[key]


def _card(line: str, where: str) -> Card:
    keyword, *options = fields(line[1:]) or [""]
    pairs = (option.partition("=") for option in options)
    return Card(
        "".join(keyword.upper().split()),
        {"".join(key.upper().split()): value.strip() for key, _, value in pairs},
        f"*{keyword} at {where}",
    )


class _Files:
    """Gives the lines of a deck with its includes in place."""

    def __init__(self, main: Path) -> None:
        self._main = main
        self._bytes = self._count = 0
        self.comments: list[str] = []

    def lines(self, path: Path, depth: int = 0) -> Iterator[str | Card]:
        text = file_text(path)
        self._bytes, self._count = self._bytes + len(text), self._count + 1
        if (
            depth > MAX_INCLUDE_DEPTH
            or self._count > MAX_INCLUDES
            or self._bytes > max_file_bytes()
        ):
            raise InputError(
                f"its includes pass the limit of {MAX_INCLUDE_DEPTH} levels, {MAX_INCLUDES} files "
                f"or {max_file_bytes() >> 20} MiB at {path.name}. Check that no file "
                "includes itself."
            )
        rows = [row.strip() for row in text.split("\n")] + [""]
        for number, line in enumerate(rows, 1):
            if not line.startswith("*"):
                yield from [line] if line else []
            elif line.startswith("**"):
                self.comments.append(line)
            else:
                following = number
                while line.endswith(",") and _continues(rows[following]):
                    line, rows[following] = line + rows[following], ""
                    following += 1
                where = f"line {number}" + (f" of {path.name}" if depth else "")
                yield from self._expand(_card(line, where), path, depth)

    def _expand(self, card: Card, path: Path, depth: int) -> Iterator[str | Card]:
        if card.keyword != "INCLUDE":
            yield card
        if card.keyword == "INCLUDE" or (
            card.keyword in ("NODE", "ELEMENT") and "INPUT" in card.options
        ):
            name = card.option("INPUT").replace("\\", "/")
            places = [folder / name for folder in (self._main.parent, path.parent)]
            found = next((place for place in places if place.is_file()), None)
            if found is None:
                raise InputError(
                    f"{card.where} names {name}, which is not there. Put it beside the deck."
                )
            yield from self.lines(found, depth + 1)


def _continues(line: str) -> bool:
    first = line.partition(",")[0].strip().upper()
    return not line.startswith("*") and ("=" in first or first in ("GENERATE", "INTERNAL"))


def read_cards(path: Path) -> tuple[list[Card], list[str]]:
    """The cards up to the first step, which is left empty, and the comments among them."""
    cards, files = [Card("", {}, "the start")], _Files(path)
    for item in files.lines(path):
        if isinstance(item, str):
            cards[-1].lines.append(item)
        else:
            cards.append(item)
            if item.keyword == "STEP":
                break
    return cards[1:], files.comments
