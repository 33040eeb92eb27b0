"""The survey's Markdown table, and its totals."""

from collections import Counter
from collections.abc import Sequence

from benchmarks.survey.cases import SurveyCase
from benchmarks.survey.running import Outcome
from benchmarks.survey.verdicts import Verdict

REQUIRED_PERCENT = 98  # of the cases must finish
COLUMNS = "case", "fluid", "model", "start", "number", "steps", "CPU, s", "h / correlation", "band"
HEADING = f"| {' | '.join(COLUMNS)} | verdict |\n{'|---' * (len(COLUMNS) + 1)}|"


def describe(case: SurveyCase) -> list[str]:
    conditions, coolant = case.conditions, case.conditions.coolant
    fluid = coolant.name + (f", {coolant.pressure / 1e5:g} bar" if coolant.gas else "")
    model = f"{conditions.model}, {case.turbulence}"
    return [case.name, fluid, model, conditions.start, case.arrangement.number]


def row(case: SurveyCase, outcome: Outcome) -> str:
    ratio = ""
    if outcome.film is not None and outcome.expected:
        ratio = f"{outcome.film / outcome.expected:.2f}"
    note = " ".join(outcome.note.replace("|", "/").split())[:160]
    cells = [*describe(case), str(outcome.steps or ""), f"{outcome.cpu:.0f}", ratio]
    cells += [f"±{case.arrangement.band.width:.0%}", outcome.verdict + (note and f": {note}")]
    return f"| {' | '.join(cells)} |"


def totals(outcomes: Sequence[Outcome]) -> str:
    count, total = Counter(outcome.verdict for outcome in outcomes), len(outcomes)
    finished = total - count[Verdict.UNFINISHED]
    return (
        f"{finished} of {total} finished ({finished / total:.1%}): {count[Verdict.INSIDE]} inside "
        f"the band, {count[Verdict.WARNED]} outside with a warning that names the cause, "
        f"{count[Verdict.SILENT]} outside in silence. "
        f"Processor time: {sum(outcome.cpu for outcome in outcomes):.0f} s."
    )


def passed(outcomes: Sequence[Outcome]) -> bool:
    verdicts = [outcome.verdict for outcome in outcomes]
    finished = len(verdicts) - verdicts.count(Verdict.UNFINISHED)
    return 100 * finished >= REQUIRED_PERCENT * len(verdicts) and Verdict.SILENT not in verdicts
