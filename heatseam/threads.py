"""How many threads the fluid may use."""

import os

from adapters.errors import InputError

VARIABLE = "HEATSEAM_THREADS"


def allowed_threads() -> int:
    """As many as there are cores for this process, unless the user asks for fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get(VARIABLE, "").strip()
    if asked and not (asked.isdecimal() and int(asked) > 0):
        raise InputError(
            f"{VARIABLE} is '{asked}', which is no number of threads. "
            "Set it to 1 to keep the fluid on one core, or unset it."
        )
    return min(int(asked), cores or 1) if asked else cores or 1
