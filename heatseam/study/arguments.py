"""The command line of `heatseam study`. Nothing heavy is imported until a study runs."""

import argparse
from pathlib import Path
from typing import get_args

from adapters.criteria import CriterionName
from adapters.settings import Coupler

STUDIES = {
    "rates": "measured and predicted rates of the iteration, for air and water on steel or a case",
    "tolerances": "what the stopping criteria of inner linear solves do to the iteration",
    "work": "stage solves and error of four coupling methods over the tolerance",
    "convergence": "error bars for a case's results, from three meshes and two tolerances",
}
VARIANTS = ("fixed", "adaptive", "extrapolated", "auto")


def add_study_options(parser: argparse.ArgumentParser) -> None:
    choices = parser.add_subparsers(required=True, dest="study", metavar="STUDY")
    studies = {name: _add(choices, name, text) for name, text in STUDIES.items()}
    studies["tolerances"].add_argument(
        "--criteria", nargs="+", choices=get_args(CriterionName), default=get_args(CriterionName)
    )
    studies["tolerances"].add_argument(
        "--cells", type=_cells, default=32, metavar="N", help="along each edge; default: 32"
    )
    studies["work"].add_argument("--variants", nargs="+", choices=VARIANTS, default=VARIANTS)
    studies["work"].add_argument(
        "--tolerances",
        nargs="+",
        type=_tolerance,
        default=[1e-2, 1e-3, 1e-4, 1e-5],
        metavar="TOL",
        help="default: 1e-2 1e-3 1e-4 1e-5",
    )
    studies["convergence"].add_argument(
        "--finer",
        action="count",
        default=0,
        help="halve the cells of all three meshes; may be repeated",
    )


def _add(
    choices: "argparse._SubParsersAction[argparse.ArgumentParser]", name: str, text: str
) -> argparse.ArgumentParser:
    parser = choices.add_parser(name, help=text, description=text)
    parser.add_argument(
        "case",
        metavar="CASE",
        nargs="?" if name in ("rates", "tolerances") else None,
        help="a YAML file, or a folder with case.yaml",
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change a key of the case"
    )
    parser.add_argument("--out", metavar="DIR", type=Path, help=f"default: results/studies/{name}")
    parser.add_argument("--coupler", choices=get_args(Coupler), default="auto")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier study")
    return parser


def _cells(text: str) -> int:
    if not (text.isdecimal() and 4 <= int(text) <= 1024):
        raise argparse.ArgumentTypeError(f"'{text}' is no whole number from 4 to 1024")
    return int(text)


def _tolerance(text: str) -> float:
    try:
        if 1e-9 <= float(text) <= 1:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is no number from 1e-9 to 1")
