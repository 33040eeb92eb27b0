"""XML elements with typed attributes, which remember what nobody asked for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from adapters.embedded.errors import ConfigurationError

MAX_BYTES = 4 << 20


@dataclass
class Element:
    """A getter without a default makes its attribute required."""

    tag: str
    attributes: dict[str, str]
    path: Path
    line: int
    children: list["Element"] = field(default_factory=list)
    _asked: set[str] = field(default_factory=set)
    _visited: bool = False

    @property
    def kind(self) -> str:
        """The tag without its prefix: "scalar" for <data:scalar>."""
        return self.tag.rpartition(":")[2]

    def error(self, message: str) -> ConfigurationError:
        return ConfigurationError(f"{self.path}, line {self.line}: <{self.tag}> {message}")

    def all(self, tag: str) -> list["Element"]:
        """The children with this tag, or with this prefix if it ends in a colon."""
        prefix = tag.endswith(":")
        found = [c for c in self.children if (c.tag.startswith(tag) if prefix else c.tag == tag)]
        for child in found:
            child._visited = True
        return found

    def optional(self, tag: str) -> "Element | None":
        found = self.all(tag)
        if len(found) > 1:
            raise found[1].error(f"may stand only once in <{self.tag}>. Remove one.")
        return found[0] if found else None

    def one(self, tag: str) -> "Element":
        found = self.optional(tag)
        if found is None:
            raise self.error(f"lacks <{tag}>. Add it.")
        return found

    def text(self, name: str, default: str | None = None) -> str:
        self._asked.add(name)
        value = self.attributes.get(name, default)
        if value is None:
            raise self.error(f'lacks the attribute "{name}". Add it.')
        return value

    def choice(self, name: str, options: Sequence[str], default: str | None = None) -> str:
        value = self.text(name, default)
        if value not in options:
            raise self.error(f'has {name}="{value}". Use one of {", ".join(options)}.')
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        return self.text(name, str(default)).lower() in ("1", "yes", "true", "on")

    def number(self, name: str, default: float | None = None) -> float:
        if default is not None and name not in self.attributes:
            return default
        return self._to_number(name, self.text(name))

    def numbers(self, name: str) -> tuple[float, ...]:
        return tuple(self._to_number(name, part) for part in self.text(name).split(";") if part)

    def integer(self, name: str, default: int | None = None) -> int:
        value = self.text(name, None if default is None else str(default))
        try:
            return int(value)
        except ValueError:
            raise self.error(f'has {name}="{value}". Give a whole number.') from None

    def accept(self) -> None:
        """Count the whole element as read."""
        self._asked.update(self.attributes)
        self.children = []

    def unread(self) -> Iterator[str]:
        """Name every attribute and element below this one that no getter asked for."""
        for name in self.attributes:
            if name not in self._asked and not name.startswith("xmlns"):
                yield f'the attribute "{name}" of <{self.tag}> (line {self.line})'
        for child in self.children:
            if child._visited:
                yield from child.unread()
            else:
                yield f"<{child.tag}> (line {child.line})"

    def _to_number(self, name: str, value: str) -> float:
        numerator, slash, denominator = value.partition("/")  # preCICE takes fractions
        try:
            number = float(numerator) / (float(denominator) if slash else 1.0)
        except (ValueError, ZeroDivisionError):
            number = math.nan
        if not math.isfinite(number):
            raise self.error(f'has {name}="{value}". Give a finite number.')
        return number


def read_tree(path: Path) -> Element:
    """The root element. preCICE's prefixes are undeclared, so namespaces are not resolved."""
    parser = expat.ParserCreate()
    open_elements = [Element("", {}, path, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, path, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_doctype(*_: object) -> None:
        raise ConfigurationError(
            f"{path}, line {parser.CurrentLineNumber}: a DOCTYPE is refused, since the entities "
            "it can declare may read other files or exhaust memory. Remove it and write them out."
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.StartDoctypeDeclHandler = refuse_doctype
    content = _read_bytes(path)
    try:
        parser.Parse(content, True)
    except ConfigurationError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise ConfigurationError(f"{path} is not well-formed XML: {error}. Correct it.") from None
    return open_elements[0].children[0]


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise ConfigurationError(
            f"The preCICE configuration {path} cannot be read: {error.strerror}. Check the path."
        ) from None
    if len(content) > MAX_BYTES:
        raise ConfigurationError(
            f"{path} is over {MAX_BYTES >> 20} MB, too large for a configuration. Check the path."
        )
    return content
