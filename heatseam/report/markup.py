"""Pieces of HTML. Plain strings are always escaped, so that no name can become markup."""

import html
import math
import re
from collections.abc import Iterable, Mapping, Sequence

FULL, HALF, THIRD = 880, 430, 280  # the widths of figures, px
MISSING = "\u2013"
MINUS = "\u2212"
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")

Tile = tuple[str, str, str]  # what, the figure, and a qualification


class Html(str):
    """Text that is markup already."""


def escaped(text: object) -> str:
    if isinstance(text, Html):
        return text
    return html.escape(UNPRINTABLE.sub("\ufffd", str(text)))


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """In an attribute's name, `_` stands for `-` and is dropped at the end, as in `class_`."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_attribute(value)}"'
        for key, value in attributes.items()
    )
    return Html(f"<{name}{listed}>{''.join(map(escaped, children))}</{name}>")


def _attribute(value: object) -> str:
    return f"{value:.1f}" if isinstance(value, float) else escaped(value)


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    """The first cell of a row names it."""
    body = [tag("tr", tag("th", row[0]), *(tag("td", cell) for cell in row[1:])) for row in rows]
    head = tag("thead", tag("tr", *(tag("th", text) for text in heads)))
    return tag("div", tag("table", head, tag("tbody", *body)), class_="table")


def column_table(columns: Mapping[str, Sequence[str]]) -> Html:
    """From cells by heading. A column without any value is left out."""
    columns = {head: cells for head, cells in columns.items() if set(cells) != {MISSING}}
    return table(list(columns), zip(*columns.values(), strict=True))


def tiles(entries: Iterable[Tile]) -> Html:
    boxes = [tag("div", tag("span", a), tag("b", b), tag("span", c)) for a, b, c in entries]
    return tag("div", *boxes, class_="tiles")


def figure(title: str, *content: Html, note: str = "", width: float) -> Html:
    caption = tag("figcaption", tag("b", title), f" {note}" if note else "")
    share = "third" if width <= THIRD + 1 else "half" if width <= HALF + 1 else "full"
    return tag("figure", caption, *content, class_=share)


def figures(*content: Html) -> Html:
    return tag("div", *content, class_="figures")


def remark(text: str) -> Html:
    return tag("p", text, class_="remark")


def number(value: float | None, digits: int = 4) -> str:
    """With at least so many significant digits, and a power of ten only where it helps."""
    if value is None or not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    if -3 <= (power := int(exponent)) < 7:
        return f"{value:,.{max(digits - 1 - power, 0)}f}".replace(",", "\u202f").replace("-", MINUS)
    return f"{mantissa.replace('-', MINUS)}\u00d710{str(power).translate(SUPERSCRIPTS)}"


def short(value: float) -> str:
    """As typed: without trailing zeros."""
    return f"{value + 0.0:.5g}".replace("-", MINUS)


def percent(share: float | None) -> str:
    return MISSING if share is None else f"{100 * share:.1f} %"
