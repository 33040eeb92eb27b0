"""python -m benchmarks.survey: a Markdown table on standard output."""

import argparse
import json
import re
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path

from benchmarks.survey import table
from benchmarks.survey.cases import SurveyCase
from benchmarks.survey.conditions import FORCED_STARTS
from benchmarks.survey.families import FAMILIES
from benchmarks.survey.generator import generate, names
from benchmarks.survey.running import Outcome, heatseam, run
from benchmarks.survey.verdicts import causes

CHECKOUT = Path(__file__).parents[2]
COMPILING = 600  # s of processor time


def main(arguments: Sequence[str] | None = None) -> int:
    """The status is 1 if too few cases finish, or if one misses its band in silence."""
    options = _options(arguments)
    chosen = options.case or names(options.count, options.family or tuple(FAMILIES))
    cases = [generate(options.seed, name) for name in dict.fromkeys(chosen)]
    cases = [case for case in cases if case.conditions.start in (options.start or FORCED_STARTS)]
    out: Path = options.out or CHECKOUT / f"build/survey/seed-{options.seed}"
    if not cases:
        print("error: no case has that start. Raise --count.", file=sys.stderr)
        return 2
    if options.write_only:
        for case in cases:
            case.write(out / case.name)
            print(*table.describe(case), case.arrangement.title, sep=" | ")
        return 0
    if any(case.arrangement.geo for case in cases) and not find_spec("gmsh"):
        print("error: the survey needs Gmsh. Run `pip install '.[gmsh]'`.", file=sys.stderr)
        return 2
    _compile(out)
    return 0 if table.passed(_survey(cases, out, options.jobs, options.cpu_limit)) else 1


def _survey(cases: Sequence[SurveyCase], out: Path, jobs: int, cpu_limit: float) -> list[Outcome]:
    def one(case: SurveyCase) -> Outcome:
        outcome = run(case, out / case.name, cpu_limit)
        record = asdict(outcome) | {
            "correlation": case.arrangement.band.correlation,
            "faults": [cause.name for cause in causes(case)],
        }
        (out / case.name / "verdict.json").write_text(json.dumps(record, indent=1), "utf-8")
        print(table.row(case, outcome), flush=True)
        return outcome

    print(table.HEADING, flush=True)
    with ThreadPoolExecutor(jobs) as pool:
        outcomes = list(pool.map(one, cases))
    lines = [table.HEADING, *map(table.row, cases, outcomes), "", table.totals(outcomes), ""]
    (out / "survey.md").write_text("\n".join(lines), "utf-8")
    print(f"\n{table.totals(outcomes)}\nThe cases and their results are in {out}.")
    return outcomes


def _compile(out: Path) -> None:
    """A small run first, so that no case pays for compiling the fluid's kernels."""
    out.mkdir(parents=True, exist_ok=True)
    case = CHECKOUT / "benchmarks/cases/warm-up.yaml"
    arguments = ["run", str(case), "--out", str(out / "warm-up"), "--overwrite"]
    heatseam(arguments, out / "warm-up.log", COMPILING)


def _options(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.survey",
        description="Run ordinary cases with default settings, and judge each by a correlation.",
    )
    add = parser.add_argument
    add("--seed", type=int, default=1, help="default: 1")
    add("--count", type=int, default=150, metavar="N", help="cases to draw; default: 150")
    add("--family", action="append", choices=list(FAMILIES), help="draw from these only")
    add("--start", action="append", choices=FORCED_STARTS, help="keep only cases that start so")
    add("--case", action="append", metavar="NAME", help="run these only, such as plate-3")
    add("--jobs", type=int, default=2, metavar="N", help="cases at a time; default: 2")
    add("--cpu-limit", type=float, default=120, metavar="S", help="for each case; default: 120")
    add("--out", type=Path, metavar="DIR", help="default: build/survey/seed-SEED")
    add("--write-only", action="store_true", help="write and list the cases, and run none")
    options = parser.parse_args(arguments)
    if min(options.count, options.jobs) < 1 or not 1 <= options.cpu_limit <= 1e6:
        parser.error("--count and --jobs must be at least 1, and --cpu-limit from 1 to 1e6.")
    for name in options.case or ():
        if not re.fullmatch(rf"({'|'.join(FAMILIES)})-[1-9]\d*", name):
            parser.error(f"there is no case {name}. Give a family and a number, such as plate-3.")
    return options


if __name__ == "__main__":
    raise SystemExit(main())
