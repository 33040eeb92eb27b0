"""The memory that a run may take on this machine."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from adapters.errors import InputError

VARIABLE = "HEATSEAM_MEMORY"
# By version: the folder of control groups, a group's limit and usage, and its cached files.
CGROUPS = {
    1: ("sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    2: ("sys/fs/cgroup", "memory.max", "memory.current", ""),
}


@dataclass(frozen=True, order=True)
class Room:
    bytes: float
    where: str  # follows the amount in a sentence


def room(root: Path = Path("/")) -> Room:
    """What the user allows, or else the least of all limits. Swap does not count."""
    if given := os.environ.get(VARIABLE, "").strip():
        return Room(_amount(given), f"allowed by {VARIABLE}")
    own = 1024 * _table(root / "proc/self/status").get("RssAnon", 0)  # an estimate includes it
    rooms = [Room(own + free, "left in this container or job") for free in _cgroups(root)]
    if (available := _table(root / "proc/meminfo").get("MemAvailable")) is not None:
        rooms.append(Room(own + 1024 * available, "available on this machine"))
    else:
        with suppress(ValueError, OSError, AttributeError):
            total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
            rooms.append(Room(total, "in this machine"))
    return min(rooms, default=Room(math.inf, ""))


def in_words(count: float) -> str:
    """Bytes, to two digits."""
    factor, unit = (1e9, "GB") if count >= 0.995e9 else (1e6, "MB")
    return f"{float(f'{count / factor:.2g}'):,g} {unit}"


def _amount(text: str) -> float:
    if text.lower() == "unlimited":
        return math.inf
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([mgt])(i?)b?", text.lower())
    if not found or not float(found[1]):
        raise InputError(
            f"{VARIABLE} is '{text}', which is no amount of memory. Write one with its unit, such "
            "as 16GB, or unlimited; or unset it."
        )
    return float(found[1]) * (1024 if found[3] else 1000) ** (2 + "mgt".index(found[2]))


def _cgroups(root: Path) -> Iterator[int]:
    """What is left below the limit of this process's group, and of each above it."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        controllers, _, name = line.partition(":")[2].partition(":")
        if controllers and "memory" not in controllers.split(","):
            continue
        top, limit, usage, total = CGROUPS[1 if controllers else 2]
        group = Path(name.lstrip("/"))
        for folder in (root / top / each for each in (group, *group.parents)):
            with suppress(ValueError):  # there is no such file, or the limit is "max"
                counts = _table(folder / "memory.stat")
                cached = sum(counts.get(f"{total}{use}_file", 0) for use in ("active", "inactive"))
                yield max(int(_text(folder / limit)) - int(_text(folder / usage)) + cached, 0)


def _table(path: Path) -> dict[str, int]:
    return {name: int(x) for name, x in re.findall(r"^(\w+):?\s+(\d+)", _text(path), re.MULTILINE)}


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
