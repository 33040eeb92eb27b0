"""What one cell of a table may hold: a number, a date or clock time, or the mark of a drop-out."""

import re


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '\u2019][0-9]{{3}})+)"
    return re.compile(
        rf"[-+]? ?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}  # by decimal mark
CLOCK = re.compile(
    r"(?:(?P<days>\d+) days?,? )?"
    r"(?P<first>\d{1,5}):(?P<second>[0-5]?\d)(?::(?P<third>[0-5]?\d))?(?:[.,:](?P<fraction>\d+))?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?:Z|UTC|GMT|Uhr))?(?: ?(?P<zone>[-+]\d\d(?::?\d\d)?))?",
    re.IGNORECASE,
)
DATE = re.compile(
    r"(\d{4}|\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d?)(?![\d:])"
    r"|(\d\d?)\.?[- ]([^\W\d]{3,9})\.?[- ](\d{4}|\d\d)(?![\d:])"
    r"|([^\W\d]{3,9})\.? (\d\d?),? (\d{4})"
)
DROP_OUT = re.compile(
    r"[-+]?(nan|inf|over(flow|load|range)?|under(range)?|ol|ovf)|n/?a|n\.a\.|<na>|null|none|open"
    r"|burn ?out|err(or)?|missing|-+(\.-+)?|\++|\*+|\?+|##+|#[A-Z/0]+[!?]?",
    re.IGNORECASE,
)


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in NUMBER.values())


def readings(cell: str, decimal: str | None) -> set[float]:
    """The values that the cell may have, under this decimal mark or under either."""
    return {
        float(re.sub(rf"[^-+0-9eE{mark}]", "", cell).replace(",", "."))
        for mark in decimal or NUMBER
        if NUMBER[mark].fullmatch(cell)
    }


def date_and_clock(cell: str) -> tuple[re.Match[str] | None, re.Match[str] | None]:
    """Both None unless the cell is a date, a clock time, or the two together."""
    date = DATE.match(cell)
    rest = cell[date.end() :].lstrip("T ,_") if date else cell
    clock = CLOCK.fullmatch(rest)
    return (date, clock) if clock or not rest else (None, None)


def is_moment(cell: str) -> bool:
    return any(date_and_clock(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_moment(cell)


def is_drop_out(cell: str) -> bool:
    return bool(DROP_OUT.fullmatch(cell))
