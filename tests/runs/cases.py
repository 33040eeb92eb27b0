"""Small cases, and the commands that run them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import yaml

CHECKOUT = Path(__file__).parents[2]
TUTORIALS = CHECKOUT / "tutorials"
ENDLESS = ["--set", "time.step=1e-4"]


def channel():
    """A hot block under a slow stream, on meshes that do not match."""
    return {
        "title": "Block in a channel",
        "time": {"end": 20, "tolerance": 1e-3, "first-step": 1},
        "fluid": {
            "mesh": {"grid": grid([0, 0.1], 9, [0, 0.02], 6)},
            "material": {
                "density": 1,
                "heat-capacity": 1000,
                "conductivity": 0.2,
                "viscosity": 2e-4,
            },
            "initial": "steady",
            "boundaries": {
                "left": {"type": "inlet", "velocity": [0.5, 0], "temperature": 300},
                "right": {"type": "outlet"},
                "top": {"type": "slip"},
                "bottom": {"type": "interface"},
            },
        },
        "solid": {
            "mesh": {"grid": grid([0, 0.1], 4, [-0.01, 0], 2)},
            "material": {"density": 1000, "heat-capacity": 200, "conductivity": 5},
            "initial": {"temperature": 500},
            "boundaries": {"top": {"type": "interface"}, "bottom": {"heat-flux": 1000}},
        },
        "probes": {"wall": [0.05, 0], "stream": [0.05, 0.005]},
    }


def block():
    """The channel's solid alone, which only warms: by 0.5 K/s."""
    case = channel()
    del case["fluid"], case["solid"]["boundaries"]["top"], case["probes"]["stream"]
    return case


def grid(x, columns, y, rows):
    return {"x": {"points": x, "cells": [columns]}, "y": {"points": y, "cells": [rows]}}


def write(folder, case, name="case.yaml"):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(yaml.safe_dump(case), encoding="utf-8")
    return folder / name


def start(module, *arguments, **options):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # Importing the real preCICE starts MPI, whose hidden variables would stop a child's mpirun.
    options.setdefault("env", os.environ)
    return subprocess.Popen(command, cwd=CHECKOUT, text=True, **pipes, **options)


def finish(process):
    """The exit status and all output, which never holds a traceback."""
    try:
        text = "".join(process.communicate(timeout=240))
    finally:
        process.kill()
    assert "Traceback" not in text, text
    return process.returncode, text


def summary(folder):
    return json.loads((folder / "summary.json").read_text())
