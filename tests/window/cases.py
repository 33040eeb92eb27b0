"""Halves of a body in which T = 300 + x^2 + 3 y^2 + 1.2 t, which second-order elements hold."""

import numpy as np

from tests.runs.cases import grid, write
from tests.window.configurations import configuration

EXACT = "300 + x^2 + 3 * y^2 + 1.2 * t"


def exact(points, time):
    return 300 + points[:, 0] ** 2 + 3 * points[:, 1] ** 2 + 1.2 * time


def half(left, rows=2, **grid_keys):
    """The left or the right one. They meet at x = 1."""
    near, far = ("right", "left") if left else ("left", "right")
    mesh = {"grid": grid([0, 1] if left else [1, 2], 2, [0, 1], rows) | grid_keys}
    return {
        "mesh": mesh,
        "material": {"density": 1, "heat-capacity": 1, "conductivity": 1},
        "initial": {"temperature": EXACT},
        "source": 1.2 - 2 - 2 * 3,
        "boundaries": {near: "interface", far: {"temperature": EXACT}, "top": {"heat-flux": 6}},
    }


def configured(folder, case, **options):
    """Writes the case beside a configuration, and returns its file."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "precice-config.xml").write_text(configuration(**options))
    coupling = {"config": "precice-config.xml"} | case.get("coupling", {})
    return write(folder, case | {"coupling": coupling})


def error(results, name):
    fields = results.fields(name)
    expected = exact(fields.points, results.summary["time"])
    return np.abs(fields.point_data["temperature"] - expected).max()
