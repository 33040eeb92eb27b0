"""Two slabs in two processes, coupled by windows. Run as a module, this is one of them."""

import logging
import pickle
import subprocess
import sys
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import NamedTuple

import numpy as np

import adapters
from adapters.errors import cause_of
from tests.adapters.pair import CHECKOUT
from tests.adapters.slab import Slab
from tests.window.configurations import configuration


class Side(NamedTuple):
    slab: dict
    time: adapters.TimeSettings
    exchange: adapters.ExchangeSettings = adapters.ExchangeSettings()


class Outcome(NamedTuple):
    records: list
    cause: str | None
    warnings: list


class RobinSlab(Slab):
    def wall_conductance(self, state):
        return np.full_like(state.flux, 4 * self.k)


def start(folder, name, sides, coupler, timeout=60.0):
    (folder / f"{name}.job").write_bytes(pickle.dumps((sides, coupler, timeout)))
    code = f"import sys; sys.path[0] = {str(CHECKOUT)!r}; import {__name__} as m; m.main({name!r})"
    return subprocess.Popen(
        [sys.executable, "-c", code], cwd=folder, stderr=subprocess.PIPE, text=True
    )


def configure(folder, options):
    for number, given in enumerate(options):
        (folder / str(number)).mkdir(exist_ok=True)
        (folder / f"{number}.xml").write_text(configuration(directory=number, **given))


def outcomes(folder, name, process):
    try:
        errors = process.communicate(timeout=200)[1]
    finally:
        process.kill()
    assert "Traceback" not in errors, errors
    path = folder / f"{name}.out"
    return pickle.loads(path.read_bytes()) if path.exists() else [None]


def couple_all(folder, runs, coupler="embedded"):
    """Each run is the sides A and B, and the options of the configuration."""
    configure(folder, [run[2] for run in runs])
    started = [start(folder, n, [run[i] for run in runs], coupler) for i, n in enumerate("AB")]
    try:
        return list(zip(*map(outcomes, [folder] * 2, "AB", started), strict=True))
    finally:
        for process in started:
            process.kill()


def main(name):
    sides, coupler, timeout = pickle.loads(Path(f"{name}.job").read_bytes())
    results, handler = [], BufferingHandler(1000)
    logging.getLogger("adapters.window").addHandler(handler)
    for number, (slab, time, exchange) in enumerate(sides):
        records, cause = [], None
        options = {"coupler": coupler, "timeout": timeout, "observer": records.append}
        try:
            solver = RobinSlab(**slab)
            adapters.couple(solver, name, f"{number}.xml", time=time, exchange=exchange, **options)
        except Exception as error:
            cause = cause_of(error)
        results.append(Outcome(records, cause, [each.getMessage() for each in handler.buffer]))
        handler.flush()
    Path(f"{name}.out").write_bytes(pickle.dumps(results))
