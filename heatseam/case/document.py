"""YAML to plain data with the line of every key, and back.

Scalars follow YAML 1.2: 1e-4 is a number, and no, on, 010 and 1:30 are what they look like.
"""

import copy
import re
from collections.abc import Iterator
from typing import Any

import yaml

from adapters.errors import InputError
from heatseam.inputs.expressions import UNSIGNED

MAX_BYTES = 4 * 2**20
MAX_DEPTH = 32
MAX_VALUES = 200_000  # with every alias written out

LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
INTEGER = re.compile(r"[-+]?[0-9]{1,18}\Z")
REAL = re.compile(rf"[-+]?{UNSIGNED}\Z")
WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}

Lines = dict[str, int]


def parse_yaml(text: str, origin: str) -> tuple[Any, Lines]:
    """The data, and the line of each dotted key. `origin` heads the messages."""
    try:
        return _Reader(yaml.parse(text, LOADER), origin).document()
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(_syntax_message(error, text, origin)) from None


def dump_yaml(data: Any) -> str:
    return yaml.dump(
        data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=98
    )


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _represent_text(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
    style = None if _scalar(text) == text else "'"
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _represent_text)


def _scalar(text: str) -> Any:
    if INTEGER.match(text):
        return int(text)
    return float(text) if REAL.match(text) else WORDS.get(text.lower(), text)


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _syntax_message(error: Exception, text: str, origin: str) -> str:
    problem, context = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
    if problem is None:
        return f"{origin}: is not YAML ({error}). Save it as UTF-8 text."
    lines = text.split("\n")
    remedy = "Check the indentation and the brackets, and put text with : or # in quotes."
    if "\t" in "".join(lines[problem.line : problem.line + 1]):
        remedy = "Indent with spaces, not tabs."
    began = ""
    if context is not None and context.line != problem.line:
        began = f", in what begins on line {context.line + 1}"
    cause = getattr(error, "problem", "")
    return f"{origin}, line {problem.line + 1}: is not YAML ({cause}{began}). {remedy}"


class _Reader:
    """Builds data from parser events, so that limits hold before anything large is made."""

    def __init__(self, events: Iterator[Any], origin: str) -> None:
        self.events = events
        self.origin = origin
        self.lines: Lines = {}
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, its size and its depth
        self.count = 0
        self.deepest = 0

    def document(self) -> tuple[Any, Lines]:
        data = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, ())
                if data is not None and value is not None:
                    raise self._error(event, "a second document begins. Keep one case to a file.")
                data = value if data is None else data
        return data, self.lines

    def _error(self, event: Any, text: str) -> InputError:
        return InputError(f"{self.origin}, line {_line(event)}: {text}")

    def _grow(self, event: Any, count: int, depth: int) -> None:
        self.count += count
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise self._error(event, f"nests deeper than the limit of {MAX_DEPTH}. Check brackets.")
        if self.count > MAX_VALUES:
            raise self._error(
                event, f"passes the limit of {MAX_VALUES} values. Move long tables to CSV files."
            )

    def _value(self, event: Any, key: tuple[str, ...]) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(
                    event, f"*{event.anchor} refers to nothing. Define &{event.anchor} before it."
                )
            value, count, depth = self.anchors[event.anchor]
            self._grow(event, count, len(key) + depth)
            return copy.deepcopy(value)
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|map|seq)", event.tag):
            raise self._error(event, f"the tag {event.tag} has no meaning in a case. Remove it.")
        before, deepest, self.deepest = self.count, self.deepest, 0
        self._grow(event, 1, len(key))
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style else _scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(key)
        else:
            value = self._mapping(key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before, self.deepest - len(key)
        self.deepest = max(self.deepest, deepest)
        return value

    def _sequence(self, key: tuple[str, ...]) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            inner = (*key, str(len(items)))
            self.lines[".".join(inner)] = _line(event)
            items.append(self._value(event, inner))
        return items

    def _mapping(self, key: tuple[str, ...]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a name. Write it as name: value.")
            dotted = ".".join(inner := (*key, event.value))
            if event.value in entries:
                raise self._error(
                    event,
                    f"{dotted}: is repeated from line {self.lines[dotted]}. Keep one of the two.",
                )
            self.lines[dotted] = _line(event)
            entries[event.value] = self._value(next(self.events), inner)
        merged = entries.pop("<<", [])
        for base in merged if isinstance(merged, list) else [merged]:
            if not isinstance(base, dict):
                raise self._error(event, "<< merges keys and values only. Refer to a section.")
            entries.update({name: value for name, value in base.items() if name not in entries})
        return entries
