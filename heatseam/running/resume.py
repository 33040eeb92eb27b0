"""Where `--resume` goes on in a results folder. Nothing there changes until that is known."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from adapters.controller import Controller
from adapters.errors import InputError
from heatseam.case import Case
from heatseam.output.checkpoints import Damaged, Saved, read_checkpoint
from heatseam.output.history import newest_row
from heatseam.output.layout import FORMAT, Layout, read_json
from heatseam.running.closing import add_report
from heatseam.running.plan import Plan
from heatseam.running.restart_signature import changes

START_AGAIN = "start again with --overwrite, or in another folder with --out"


class Finished(Exception):
    """The run is done already. That is no error."""


@dataclass(frozen=True)
class Resumption:
    """The newest step that all participants hold."""

    steps: int
    time: float
    warnings: list[str]

    def rewind(self, case: Case, plan: Plan, layout: Layout) -> None:
        """Drop what came after this step. Cut short anywhere, it can be done again."""
        summary = read_json(layout.summary)
        before = summary.get("coupling", {}).get("dirichlet")
        if case.dirichlet == "auto" and not case.configuration and before in case.participants:
            plan = replace(plan, dirichlet=before)  # the prediction depends on the end time
        replace(
            plan,
            resume_from=self.steps,
            resumed=[*summary.get("resumed", []), self.time],
            warnings=plan.warnings + self.warnings,
        ).write(case, layout)
        stale = [layout.history(), layout.report]
        for name in case.participants:
            stale += [path for n, path in layout.checkpoints_of(name).items() if n > self.steps]
            stale += [layout.part(name), *layout.checkpoints.glob(f".{name}-*.draft")]
        for path in [*stale, *layout.surface_tables(case.participants)]:
            path.unlink(missing_ok=True)


def obstacle(case: Case) -> str | None:
    """Why a run of this case in time cannot be resumed."""
    if case.programs:
        return (
            f"the {next(iter(case.programs))} is another program, whose state heatseam cannot save"
        )
    if case.coupled and len(case.participants) < 2:
        return "the partner is another program, whose state heatseam cannot save"
    if case.by_windows:
        return "it couples by the windows of coupling.config, and preCICE cannot save its own state"
    return None


def find_resumption(case: Case, plan: Plan, layout: Layout) -> Resumption | None:
    """None if the run starts from the beginning. Raises `Finished`, or refuses."""
    summary, earlier = read_json(layout.summary), read_json(layout.plan)
    if summary.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{layout.summary} is not of format {FORMAT}, so another version or program wrote it. "
            f"Resume with that one, or {START_AGAIN}."
        )
    if signature := earlier.get("essence"):
        _require_same(signature, plan, layout)
        _stop_if_finished(case, summary, layout)
    if case.time.steady:
        if summary.get("status") == "done":
            raise InputError(f"{layout.root} holds a finished run. To repeat it, {START_AGAIN}.")
        return None
    if reason := obstacle(case):
        raise InputError(
            f"This case cannot be resumed: {reason}. Drop --resume, and {START_AGAIN}."
        )
    held, faults = _newest_shared(case, plan, layout)
    if not held:
        _require_nothing_to_lose(case, layout, faults)
        return None
    _stop_if_finished(case, summary, layout)
    checkpoint, controller = held[0].checkpoint, Controller(case.time)
    if checkpoint.time > controller.end + controller.floor:
        raise InputError(
            f"The run in {layout.root} has reached t = {checkpoint.time:.9g} s, which is past "
            f"time.end, {controller.end:g} s. Give a later end, or {START_AGAIN}."
        )
    warnings = [f"{fault}, so the run went on from an earlier checkpoint." for fault in faults]
    return Resumption(checkpoint.tally.steps, checkpoint.time, warnings + _missed(case, held[0]))


def opening_text(plan: Plan, layout: Layout) -> str:
    """What `--resume` is about to do."""
    if plan.resume_from is None:
        return f"No checkpoint in {layout.root}: starting from the beginning."
    return f"Resuming at t = {plan.resumed[-1]:.6g} s, after step {plan.resume_from}."


def closing_hint(case: Case, layout: Layout) -> str | None:
    """What a run that stops early can say of resuming."""
    held = [set(layout.checkpoints_of(name)) for name in case.participants]
    if held and (shared := set.intersection(*held)):
        return f"The run is saved up to step {max(shared)}. To continue it, pass --resume."
    return None


def _require_same(signature: Mapping[str, str], plan: Plan, layout: Layout) -> None:
    if changed := changes(signature, plan.essence):
        listed = "".join(f"\n  {change}" for change in changed)
        raise InputError(
            f"The run in {layout.root} cannot be resumed, because the case has changed:{listed}\n"
            f"Undo that ({layout.case.name} there is the case as it ran), or {START_AGAIN}."
        )


def _stop_if_finished(case: Case, summary: dict[str, Any], layout: Layout) -> None:
    if summary.get("status") != "done" or summary.get("end") != case.time.end:
        return
    if not layout.history().exists():
        return
    if not layout.report.exists():
        add_report(layout, summary)
    further = "" if case.time.steady or obstacle(case) else "To go on, give a later time.end. "
    raise Finished(
        f"The run in {layout.root} is already finished: there is nothing to resume. "
        f"{further}To repeat it, pass --overwrite instead."
    )


def _newest_shared(case: Case, plan: Plan, layout: Layout) -> tuple[list[Saved], list[str]]:
    """Each participant's checkpoint of that step, and what was wrong with newer ones."""
    files = {name: layout.checkpoints_of(name) for name in case.participants}
    faults = []
    for steps in sorted({n for own in files.values() for n in own}, reverse=True):
        held = []
        for name in (name for name in files if steps in files[name]):
            try:
                saved = read_checkpoint(files[name][steps], mapped=True)
                _require_same(saved.essence, plan, layout)
                if not saved.recorded.history.describes(layout.history(name)):
                    raise Damaged(f"{layout.history(name)} lacks rows, or was edited")
                held.append(saved)
            except Damaged as fault:
                faults.append(str(fault))
        if len(held) == len(files):
            return held, list(dict.fromkeys(faults))
    return [], list(dict.fromkeys(faults))


def _require_nothing_to_lose(case: Case, layout: Layout, faults: list[str]) -> None:
    """Both sides keep a checkpoint before the first step, so a kill never leads to this refusal."""
    stepped = any(newest_row(layout.history(n)).get("time") for n in (None, *case.participants))
    if stepped or any(steps for name in case.participants for steps in layout.checkpoints_of(name)):
        cause = "; ".join(faults) or f"{layout.checkpoints} has no step that all participants hold"
        raise InputError(
            f"The run in {layout.root} cannot be resumed: {cause}. Its results are untouched. "
            f"Restore those files from a copy, or {START_AGAIN}."
        )


def _missed(case: Case, saved: Saved) -> list[str]:
    """A warning of requested times that the run had passed before they were requested."""
    written, reached = saved.recorded.frames, saved.checkpoint.time
    missed = [
        f"{time:g}"
        for time in case.output.times
        if time <= reached and not any(math.isclose(time, frame) for frame in written)
    ]
    text = f"output.times has {', '.join(missed)} s, which the run had passed when it was resumed."
    return [f"{text} There are no fields for that; run again with --overwrite."] if missed else []
