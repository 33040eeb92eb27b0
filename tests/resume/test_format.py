"""data/format-1 is a run that was killed. It is never written again: every version must read it."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from adapters.records import Tally
from heatseam.output import checkpoints
from heatseam.output.checkpoints import Damaged, read_checkpoint, write_checkpoint
from heatseam.output.layout import Layout
from heatseam.output.packing import packed
from heatseam.output.results import Results
from tests.resume import by_hand
from tests.resume.cases import assert_whole
from tests.resume.test_memory import values_of

STORED = Path(__file__).parent / "data/format-1"
FILES = sorted(STORED.glob("checkpoints/*.npz"))


def includes(now, then):
    """Records may have gained fields since."""
    if isinstance(then, dict):
        return all(includes(now[key], item) for key, item in then.items())
    if isinstance(then, list):
        return all(includes(*pair) for pair in zip(now, then, strict=True))
    return now == then or (now != now and then != then)


def opened(path):
    tree, numbers = packed(read_checkpoint(path))
    return values_of(tree, np.concatenate(numbers).tolist())


def test_format_1_opens_whole():
    for path in FILES:
        with np.load(path, allow_pickle=False) as archive:
            assert archive["format"] == 1
            tree = json.loads(archive["description"].tobytes())
            assert includes(opened(path), values_of(tree, archive["numbers"].tolist()))
    master, follower = map(read_checkpoint, FILES)
    assert master.checkpoint.tally == follower.checkpoint.tally
    assert master.checkpoint.tally.steps == 4
    assert master.checkpoint.lead.experience.secants[0].rate < 1
    assert master.recorded.cooling.recent.shape == (4, 5)


def test_what_is_written_is_a_plain_numpy_archive(tmp_path):
    write_checkpoint(path := tmp_path / "again.npz", read_checkpoint(FILES[0]), flush=False)
    with np.load(path, allow_pickle=False) as archive:
        assert archive["format"].tolist() == checkpoints.FORMAT
        tree = json.loads(archive["description"].tobytes())
        assert includes(values_of(tree, archive["numbers"].tolist()), opened(FILES[0]))


def test_format_1_resumes(tmp_path):
    """Two insulated blocks of equal capacity even out at the mean of 1200 and 400 K."""
    folder = shutil.copytree(STORED, tmp_path / "run")
    statuses, text = by_hand.run(
        folder / "case.yaml", "--out", folder, "--resume", "--set=time.step=0.5"
    )
    assert not any(statuses.values()), text
    assert "after step 4." in text
    assert_whole(results := Results.load(folder))
    assert results.summary["probes"]["far"] == pytest.approx(800, rel=1e-2)
    assert results.summary["energy"]["hot"]["stored"] == pytest.approx(-400, rel=1e-2)


def test_slow_checkpoints_are_rare_but_never_a_fifth_behind(tmp_path, monkeypatch):
    """By this clock a step takes 1 ms and a checkpoint 10 ms."""
    saved, clock, kept = read_checkpoint(FILES[1]), SimpleNamespace(now=0.0), [0]

    def write(path, *_):
        clock.now += 0.01
        path.touch()

    monkeypatch.setattr(checkpoints, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(checkpoints, "write_checkpoint", write)
    recorder, layout = SimpleNamespace(recorded=lambda: saved.recorded), Layout(tmp_path)
    keeper = checkpoints.Checkpoints("tile", layout, {}, recorder, None)
    for steps in range(1, 20_000):
        clock.now += 0.001
        if keeper.due(steps):
            keeper.keep(replace(saved.checkpoint, tally=Tally(steps=steps)))
            kept.append(steps)
        assert steps - kept[-1] < min(steps / 5, 502)
    assert 0.01 * len(kept) < 0.04 * clock.now
    assert list(layout.checkpoints_of("tile")) == kept[-3:]


def test_no_damage_is_read_as_another_state(tmp_path):
    whole, expected, path = FILES[1].read_bytes(), opened(FILES[1]), tmp_path / "damaged.npz"
    refused = 0
    for place in range(0, len(whole), 53):
        flipped = whole[:place] + bytes([whole[place] ^ 2]) + whole[place + 1 :]
        for damaged in flipped, whole[:place]:
            path.write_bytes(damaged)
            try:
                assert includes(opened(path), expected)  # a date in the archive, say
            except Damaged:
                refused += 1
    assert refused > 1.8 * len(whole) / 53
