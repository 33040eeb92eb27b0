"""python -m openfoam_participant FOAM_CASE --patch NAME"""

import argparse
import json
import logging
import os
import shlex
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

from adapters.errors import InputError, PartnerStopped, cause_of
from adapters.settings import Coupler, TimeSettings
from openfoam_participant.settings import FoamSettings

NUMBERS = {
    "ranks": (int, "MPI processes"),
    "iterations": (int, "OpenFOAM's iterations between two looks at the heat flux"),
    "max_iterations": (int, "the most iterations for one wall temperature"),
    "tolerance": (float, "the relative error that may be left in the heat flux"),
    "stall": (float, "seconds for which OpenFOAM's log may stand still"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", stream=sys.stdout)
    for number in signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    try:
        _tell_launcher(_couple(options))
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("HEATSEAM_DEBUG"):
            raise
        bad_input, echo = isinstance(error, InputError), isinstance(error, PartnerStopped)
        print(f"error: {cause_of(error)}", file=sys.stderr)
        with suppress(OSError):
            _tell_launcher({"cause": cause_of(error), "bad-input": bad_input, "from-partner": echo})
        return 2 if bad_input else 1
    return 0


def _couple(options: argparse.Namespace) -> dict[str, Any]:
    """Return what there is to add to the summary."""
    from adapters import couple
    from adapters.environment import connection_from_environment, settings_from_environment
    from openfoam_participant.solver import running_openfoam

    settings = _settings(options)
    ours = connection_from_environment(options.participant, options.config, options.coupler)
    time = settings_from_environment(TimeSettings)
    if time is None and not options.transient:
        time = TimeSettings(end=None)
    with running_openfoam(settings) as solver:
        last = couple(solver, ours.participant, ours.config, time=time, coupler=ours.coupler).state
        solver.finish(last)
    print(f"OpenFOAM made {solver.iterations} iterations. Its fields are in {settings.out}")
    return {
        "heat-flow": {os.environ.get("HEATSEAM_SIDE", "fluid"): dict(last.heat_flows)},
        "openfoam": {"iterations": solver.iterations, "ranks": settings.ranks},
    }


def _settings(options: argparse.Namespace) -> FoamSettings:
    numbers = {name: getattr(options, name) for name in NUMBERS}
    for name, value in numbers.items():
        if not 0 < value < float("inf"):
            raise InputError(f"--{name.replace('_', '-')} is {value}. Give a positive number.")
    if options.max_iterations < 2 * options.iterations:
        raise InputError(
            "--max-iterations allows only one look at the heat flux, which cannot show that it "
            "has settled. Make it at least twice --iterations."
        )
    results = os.environ.get("HEATSEAM_RESULTS")
    out = options.out or (Path(results, "openfoam") if results else Path("openfoam-results"))
    return FoamSettings(
        options.case.resolve(),
        out.resolve(),
        tuple(dict.fromkeys(options.patch)),
        # The launcher has already made sure that its folder may be written over.
        options.overwrite or bool(results and not options.out),
        options.solver,
        mpirun=tuple(options.mpirun or FoamSettings.mpirun),
        **numbers,
    )


def _tell_launcher(part: dict[str, Any]) -> None:
    if name := os.environ.get("HEATSEAM_SUMMARY"):
        path = Path(name)
        earlier = json.loads(path.read_text()) if path.exists() else {}
        path.write_text(json.dumps(earlier | part | {"cpu-seconds": sum(os.times()[:4])}))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m openfoam_participant",
        description="Couple a steady OpenFOAM case: it takes a wall temperature, and gives the "
        "heat flux. The case itself is only read.",
        epilog="Exit status: 0 done, 1 the run failed, 2 bad input.",
    )
    add = parser.add_argument
    add("case", metavar="FOAM_CASE", type=Path)
    add("--patch", action="append", required=True, help="a coupled wall; may be repeated")
    add("--solver", help="default: the application in system/controlDict")
    add("--out", metavar="DIR", type=Path, help="the folder for the copy that runs")
    add("--overwrite", action="store_true", help="replace an earlier copy")
    add("--mpirun", metavar="COMMAND", type=shlex.split, help="gets -np RANKS; default: mpirun")
    for name, (kind, text) in NUMBERS.items():
        flag, default = f"--{name.replace('_', '-')}", getattr(FoamSettings, name)
        add(flag, metavar="N", type=kind, default=default, help=f"{text}; default: {default:g}")
    by_hand = parser.add_argument_group("without `heatseam run`").add_argument
    by_hand("--config", metavar="XML", type=Path, help="the preCICE configuration")
    by_hand("--participant", metavar="NAME", help="OpenFOAM's name in it")
    by_hand("--coupler", choices=get_args(Coupler), help="default: auto")
    by_hand("--transient", action="store_true", help="the partner runs in time, up to max-time")
    return parser


if __name__ == "__main__":
    raise SystemExit(main())
