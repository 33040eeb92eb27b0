"""With solvers that keep nothing between calls, a resumed run repeats the first bit for bit."""

import json
import math
import os
from dataclasses import dataclass, field

import numpy as np

from adapters.checkpoint import Checkpoint, lean
from adapters.coupled import run_coupled
from adapters.errors import InputError, RunError
from adapters.settings import Connection, IterationSettings, TimeSettings
from heatseam.output.packing import packed, unpacked
from tests.adapters.pair import NAMES, configure
from tests.adapters.slab import Slab
from tests.resume.by_hand import PROCESSES

TIME = TimeSettings(end=1.5, tolerance=1e-3, first_step=0.7)
SLABS = {
    "Left": {"k": 0.5, "start": None, "heating": -40.0, "faces": 3, "longest": 0.1},
    "Right": {"k": 2.0, "start": 400.0, "heating": 300.0, "film": 1.0, "bend": 1e-4},
}
RUNS = 40


@dataclass
class Everything:
    """A keeper of every step, in the form that is stored."""

    start: Checkpoint | None = None
    kept: list = field(default_factory=list)

    def due(self, steps):
        return True

    def keep(self, checkpoint):
        tree, numbers = packed(lean(checkpoint))
        self.kept.append((json.dumps(tree), np.concatenate(numbers).tolist()))


def side(folder, name, answer):
    os.chdir(folder)
    configurations = (folder / f"{number}.xml" for number in range(RUNS))

    def run(stored=None):
        start = stored and unpacked(Checkpoint, json.loads(stored[0]), np.array(stored[1]))
        keeper, connection = Everything(start), Connection(name, next(configurations), "embedded")
        run_coupled(Slab(**SLABS[name]), TIME, IterationSettings(), connection, keeper=keeper)
        return [values_of(json.loads(tree), numbers) for tree, numbers in keeper.kept], keeper.kept

    whole, kept = run()
    same = [run(stored)[0] == whole[step + 1 :] for step, stored in enumerate(kept)]
    try:
        run(kept[NAMES.index(name)])
    except (InputError, RunError) as error:
        answer.send((same, [json.loads(tree) for tree, _ in kept], str(error)))


def values_of(tree, numbers):
    """The tree with each array's numbers, since which arrays share their storage may differ."""
    if isinstance(tree, dict) and "offset" in tree:
        return numbers[tree["offset"] :][: math.prod(tree["shape"])]
    if isinstance(tree, dict):
        return {key: values_of(item, numbers) for key, item in tree.items()}
    return [values_of(item, numbers) for item in tree] if isinstance(tree, list) else tree


def test_from_every_step(tmp_path):
    configure(tmp_path, [TIME] * RUNS)
    pipes = {name: PROCESSES.Pipe() for name in NAMES}
    processes = [
        PROCESSES.Process(target=side, args=(tmp_path, name, theirs), daemon=True)
        for name, (_, theirs) in pipes.items()
    ]
    for process in processes:
        process.start()
    for ours, theirs in pipes.values():
        theirs.close()
        same, kept, mismatch = ours.recv()
        assert len(same) > 5
        assert all(same), same
        assert "start from different steps" in mismatch
    # The master's checkpoints hold what could go wrong.
    assert kept[-1]["tally"]["rejected_steps"]
    assert kept[-1]["lead"]["experience"]["secants"]
    assert any(x["lead"]["window_end"] > x["track"]["state"]["time"] for x in kept[1:])
