"""Seconds from a logger's dates and clock times."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from adapters.arrays import Array
from adapters.errors import InputError
from heatseam.inputs.cells import date_and_clock

DAY, HOUR = 86400.0, 3600.0
DATE_ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}
MONTHS = (  # how their names begin in English, German, French, Spanish and Italian
    "jan|jän|ene|gen", "feb|fév|fev", "mar|mär|mrz", "apr|avr|abr", "may|mai|mag", "jun|juin|giu",
    "jul|juil|lug", "aug|aoû|ago", "sep|set", "oct|okt|ott", "nov", "dec|dez|déc|dic",
)  # fmt: skip
MINUTES_FIRST = re.compile(r"(?<![h:m])m(m|in)?:s", re.IGNORECASE)
HOURS_FIRST = re.compile(r"h:m|clock|uhrzeit|of day", re.IGNORECASE)
ELAPSED = re.compile(r"elapsed|duration|relative|dauer|laufzeit|durée|écoulé", re.IGNORECASE)


def elapsed_seconds(
    cells: Sequence[str], header: str, places: Sequence[str], order: str | None
) -> tuple[Array, list[str]]:
    """Seconds since the earliest row, unless they are durations already; and any doubts."""
    pairs = [date_and_clock(cell) for cell in cells]
    for cell, place, (day, clock) in zip(cells, places, pairs, strict=True):
        if not (day or clock) or bool(day) != bool(pairs[0][0]):
            raise InputError(
                f"{place}: '{cell[:40]}' is not a date or time like those in the other rows. "
                "Correct the cell or remove the row."
            )
    dates, clocks = [day for day, _ in pairs if day], [clock for _, clock in pairs]
    in_minutes = not dates and _begins_with_minutes(clocks, header, places[0])
    seconds = np.array([_seconds(clock, in_minutes) if clock else 0.0 for clock in clocks])
    if dates:
        seconds = _with_dates(seconds, dates, places, order, header)
    elif ELAPSED.search(header) or in_minutes or any(c and c["days"] for c in clocks):
        return seconds, []
    elif seconds.max() < DAY + HOUR * 14 and (np.diff(seconds) < 0).any():
        seconds = np.unwrap(seconds, period=DAY)  # across midnight
    start = int(seconds.argmin())
    doubts = []
    if not dates and 0 < seconds[start] < HOUR and not any(c and c["half"] for c in clocks):
        doubts.append(
            f"{places[start]}: '{cells[start]}' is read as the time of day at which t = 0. If it "
            "is the time since the start, head the column 'elapsed time'."
        )
    steps = np.abs(np.diff(seconds))
    if len(steps) > 2 and (usual := np.median(steps)) < HOUR / 2:
        for row in np.flatnonzero(np.abs(steps - usual - HOUR) <= usual / 2)[:1]:
            doubts.append(
                f"{places[row + 1]}: the clock leaps by an hour, which is read as time that "
                "passed. If summer time began there, correct the later rows."
            )
    return seconds - seconds[start], doubts


def _begins_with_minutes(clocks: Sequence[re.Match[str] | None], header: str, place: str) -> bool:
    """Whether 12:30 is minutes and seconds."""
    short = [clock for clock in clocks if clock and not clock["third"]]
    if not short or any(clock["half"] for clock in short):
        return False
    if MINUTES_FIRST.search(header) or any(clock["fraction"] for clock in short):
        return True
    if HOURS_FIRST.search(header):
        return False
    raise InputError(
        f"{place}: '{short[0][0]}' may be hours and minutes, or minutes and seconds. Put [hh:mm] "
        "or [mm:ss] in the header, or under `units` beside the table's name."
    )


def _seconds(clock: re.Match[str], in_minutes: bool) -> float:
    parts = [int(clock["first"]), int(clock["second"]), int(clock["third"] or 0)]
    hours, minutes, seconds = [0, *parts[:2]] if in_minutes and not clock["third"] else parts
    if half := clock["half"]:
        hours = hours % 12 + 12 * (half.lower() == "p")
    total = hours * HOUR + minutes * 60 + seconds + float(f"0.{clock['fraction'] or 0}")
    total += int(clock["days"] or 0) * DAY
    if zone := clock["zone"]:
        ahead = int(zone[1:3]) * HOUR + int(zone[3:].lstrip(":") or 0) * 60
        total -= ahead if zone[0] == "+" else -ahead
    return total


def _with_dates(
    seconds: Array,
    dates: Sequence[re.Match[str]],
    places: Sequence[str],
    order: str | None,
    header: str,
) -> Array:
    """04/03/25 has three readings. The rows or the header must single out one, or all agree."""
    stated = re.search(r"(?i)\b([dtmyj])\1*[-/.]([dtm])\2*[-/.]([dtyj])", header)
    if order:
        orders = [DATE_ORDERS[order]]
    elif stated:
        orders = ["".join(stated.groups()).lower().replace("t", "d").replace("j", "y")]
    else:
        orders = list(DATE_ORDERS.values())
    days = [np.array([_day(found, each) for found in dates]) for each in orders]
    possible = [(day - day[0]) * DAY + seconds for day in days if not np.isnan(day).any()]
    if not possible:
        row = max(int(np.isnan(day).argmax()) for day in days)
        raise InputError(f"{places[row]}: '{dates[row][0]}' is no date. Correct the cell.")
    # A log does not pause for a month just as the date changes, if it need not pause at all.
    unbroken = [times for times in possible if np.abs(np.diff(times)).max(initial=0) < DAY]
    first, *others = unbroken or possible
    for other in others:
        if (differs := np.abs(other - first) > 1).any():
            row = int(differs.argmax())
            raise InputError(
                f"{places[row]}: the date '{dates[row][0]}' does not show which number is the "
                "day. Add dates: day-first or dates: month-first beside the table's name."
            )
    return first


def _day(found: re.Match[str], order: str) -> float:
    """The number of the day, or NaN if there is no such date."""
    if found[1]:
        parts = dict(zip("ymd" if len(found[1]) == 4 else order, found.groups()[:3], strict=False))
        day, month, year = (int(parts.get(letter, 0)) for letter in "dmy")
    else:
        name = (found[5] or found[7]).lower()
        month = next((at for at, starts in enumerate(MONTHS, 1) if re.match(starts, name)), 0)
        day, year = int(found[4] or found[8]), int(found[6] or found[9])
    try:
        return float(date(year + 2000 * (year < 100), month, day).toordinal())
    except ValueError:
        return np.nan
