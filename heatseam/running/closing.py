"""The end of a run: its summary, then its report."""

from contextlib import suppress
from typing import Any

from adapters.errors import cause_of
from heatseam.case import Case
from heatseam.output.layout import Layout, write_json
from heatseam.output.measured import deviations
from heatseam.output.results import Results
from heatseam.output.summary import close_summary, merged


def close_run(
    layout: Layout,
    participants: list[str],
    cause: str | None = None,
    cpu_seconds: float = 0.0,
    case: Case | None = None,
    vast: bool = False,
) -> dict[str, Any]:
    """Returns the summary. With the `case`, its regime is judged on what the run computed.

    A `vast` run's meshes are too large for one process, which both that and the report need.
    """
    if vast:
        summary = close_summary(layout, participants, cause, cpu_seconds, None)
        summary["warnings"].append(
            "The meshes are too large for one process, so the regime is the estimate from before "
            "the run: check max-y-plus yourself. For the report, run `heatseam report` on a node "
            "with enough memory."
        )
        write_json(layout.summary, summary)
        return summary
    summary = close_summary(layout, participants, cause, cpu_seconds, case)
    add_report(layout, summary)
    return summary


def add_report(layout: Layout, summary: dict[str, Any]) -> None:
    """The results are safe by now, so whatever goes wrong here is only a warning."""
    unwritten = f"{layout.report.name} was not written, but the results are whole."
    try:
        from heatseam.report.page import write_report

        if earlier := [text for text in summary["warnings"] if text.startswith(unwritten)]:
            summary["warnings"].remove(earlier[0])
            write_json(layout.summary, summary)
        if summary.get("measured"):
            summary["measured"] = merged(
                summary["measured"], deviations(Results.so_far(layout.root))
            )
            write_json(layout.summary, summary)
        write_report(Results.so_far(layout.root))
    except Exception as error:
        summary["warnings"].append(
            f"{unwritten} {cause_of(error)} Try again with `heatseam report`."
        )
        with suppress(OSError):
            write_json(layout.summary, summary)
