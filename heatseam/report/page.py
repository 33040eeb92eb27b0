"""The whole report, as one file that needs no other."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path

from adapters.errors import InputError, cause_of
from heatseam.output.layout import Layout, write_whole
from heatseam.output.results import Results
from heatseam.report import curves, energy_balance, fields, heat_transfer, outcome, surfaces
from heatseam.report.markup import Html, remark, tag
from heatseam.report.run import Run

FORMAT = 1
NOT_DRAWN = "This part could not be drawn; the results' files are not affected."
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"

Section = Callable[[Run], Iterable[Html]]


def write_report(results: Results) -> Path:
    run = Run(results)
    title = run.summary.get("title", "")
    participants = run.summary.get("participants", ())
    sections: list[tuple[str, Section]] = [
        ("", outcome.verdict),
        ("", outcome.figures_first),
        ("", outcome.warnings),
        ("Regime and wall mesh", outcome.regime),
        (
            "Temperatures and flow" if "fluid" in participants else "Temperatures",
            fields.temperatures,
        ),
        ("Cooling curves" if run.quench else "Histories", curves.histories),
        ("The quench", fields.quench),
        ("Stress", fields.stress),
        ("Flow and heat transfer", heat_transfer.flow_and_heat_transfer),
        ("Along the interface" if run.coupled else "Along the surface", surfaces.along_the_surface),
        ("Steps and iterations", curves.work),
        ("Energy balance", energy_balance.energy),
        ("Error budget", energy_balance.error_budget),
    ]
    content = [tag("p", _kind(run), class_="kind"), tag("h1", title)]
    content += [_section(run, *section) for section in sections]
    head = Html(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
        f'<meta name="generator" content="heatseam, report format {FORMAT}">'
    )
    style = Html(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    page = tag(
        "html",
        tag("head", head, tag("title", title), tag("style", style)),
        tag("body", tag("main", *content, _footer(run))),
        lang="en",
    )
    path = Layout(results.folder).report
    write_whole(path, f"<!doctype html>\n{page}\n")
    return path


def rebuild(folder: Path, picture: Path | None = None) -> list[Path]:
    """Write the report of an earlier run, and if asked, its picture. Return what was written."""
    if picture and picture.suffix.lower() != ".png":
        raise InputError(f"{picture} does not end in .png, and the picture is a PNG. Rename it.")
    results = Results.so_far(folder)
    written = [write_report(results)]
    if picture:
        from heatseam.report.poster import save_poster

        save_poster(Run(results), picture)
        written.append(picture)
    return written


def _section(run: Run, heading: str, section: Section) -> Html:
    """One that fails says so, and takes no other with it."""
    content = []
    try:
        for piece in section(run):
            content.append(piece)
    except Exception as error:
        content.append(remark(f"{NOT_DRAWN} {cause_of(error)}"))
    if not content:
        return Html()
    return tag("section", tag("h2", heading) if heading else "", *content)


def _kind(run: Run) -> str:
    summary = run.summary
    words = [" and ".join(run.sides), "steady" if run.steady else "transient"]
    words += ["axisymmetric"] * (summary.get("geometry") == "axisymmetric")
    words += [] if run.units.physical else ["non-dimensional"]
    return " · ".join(filter(None, words))


def _footer(run: Run) -> Html:
    started = time.strftime("%Y-%m-%d %H:%M", time.localtime(run.summary.get("started")))
    return tag(
        "footer",
        f"Computed by heatseam on {started}. The results folder holds the case "
        "(effective-case.yaml), the numbers (summary.json, history.csv) and the fields (.pvd).",
    )
