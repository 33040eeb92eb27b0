"""Participants forked from a process that has done the imports, with faults at set places."""

import math
import multiprocessing
import os
import resource
import signal
import sys
from importlib import import_module
from pkgutil import resolve_name

from heatseam.case import load_case
from heatseam.cli import participant_main
from heatseam.output import checkpoints

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(
    ["heatseam.running.participant", "heatseam.report.page", "solid_participant.solver", "meshio"]
)
# Places, as the module or class that holds a function, and its name.
KEEP = "heatseam.output.checkpoints:Checkpoints", "keep"
SYNC = "os", "fsync"  # in a resumed run: of the history, then of the checkpoint's draft
FRAME = "heatseam.output.series:Series", "_write_collection"
REWIND = "heatseam.output.series:Series", "rewind"
REPLAN = "heatseam.running.plan", "open_summary"
MERGE = "heatseam.output.history", "_abreast"
REPORT = "heatseam.running.closing", "add_report"


def kill():
    os.kill(os.getpid(), signal.SIGKILL)


def interrupt():
    os.kill(os.getpid(), signal.SIGINT)


def fill_disk():
    """From here on, a write stops short at a file's 700th byte, and fails."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (700, 700))


def run(case, *arguments, **faults):
    """Each side's exit status, and all output. `NAME=(place, n, fault)` strikes before call n."""
    return finish(start(case, *arguments, **faults))


def start(case, *arguments, sides=None, **faults):
    started = {}
    for name in sides or load_case(case).participants:
        ours, theirs = PROCESSES.Pipe(duplex=False)
        words = [str(word) for word in (case, "--name", name, *arguments)]
        process = PROCESSES.Process(target=_main, args=(name, words, faults.get(name), theirs))
        process.start()
        theirs.close()
        started[name] = process, ours
    return started


def finish(started):
    text = ""
    for process, output in started.values():
        process.join(240)
        process.kill()
        process.join()
        while chunk := os.read(output.fileno(), 1 << 16):
            text += chunk.decode()
    assert "Traceback" not in text, text
    return {name: process.exitcode for name, (process, _) in started.items()}, text


def _main(name, arguments, fault, output):
    sys.stdout = sys.stderr = os.fdopen(output.fileno(), "w", buffering=1, closefd=False)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    checkpoints.SHARE = math.inf  # after every step
    if fault:
        _plant(*fault)
    kind = "fluid" if name == "fluid" else "solid"
    sys.exit(participant_main(kind, import_module(f"{kind}_participant.__main__").build, arguments))


def _plant(place, call, fault):
    holder, calls = resolve_name(place[0]), []
    function = getattr(holder, place[1])

    def faulty(*arguments, **options):
        calls.append(None)
        if len(calls) == call:
            fault()
        return function(*arguments, **options)

    setattr(holder, place[1], faulty)
