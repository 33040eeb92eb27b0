"""python -m benchmarks [NAME ...]: Markdown tables on standard output."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from adapters.coupler import resolve_coupler
from adapters.errors import RunError
from benchmarks import comparison, figures
from benchmarks.measuring import Cost
from benchmarks.ours import CHECKOUT, Ours
from benchmarks.rows import ROWS
from benchmarks.store import Store, machine

NAMES = [*ROWS, *figures.FIGURES]


class Session:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.store = options, Store(options.store)
        self.costs: dict[Ours, Cost] = {}

    def lines(self, name: str) -> list[Sequence[str]]:
        if name in figures.FIGURES:
            return [figure.cells() for figure in figures.FIGURES[name](self.cost_of)]
        row, options = ROWS[name], self.options
        compared = comparison.compare(row, self.store, options.repeats, options.reuse_peers)
        self.costs[row.ours] = compared.ours.cost
        return [compared.cells()]

    def cost_of(self, ours: Ours) -> Cost:
        if ours not in self.costs:
            outcomes = [ours.run() for _ in range(self.options.repeats)]
            self.costs[ours] = comparison.fastest(outcomes).cost
        return self.costs[ours]


def main(arguments: Sequence[str] | None = None) -> int:
    """The status is 1 if a run failed."""
    options = _options(arguments)
    chosen = [name for name in options.names or NAMES if name not in options.skip]
    session, status = Session(options), 0
    print(f"{machine()}; coupler: {resolve_coupler('auto')}. Pairs are heatseam / peer.")
    for kind, headings in (ROWS, comparison.HEADINGS), (figures.FIGURES, figures.HEADINGS):
        if names := [name for name in kind if name in chosen]:
            print(f"\n{_line(headings)}\n{'|---' * len(headings)}|", flush=True)
        for name in names:
            try:
                lines = session.lines(name)
            except RunError as error:
                print(f"error: {name}: {error}", file=sys.stderr)
                lines, status = [[name, "failed", *[""] * (len(headings) - 2)]], 1
            print("\n".join(map(_line, lines)), flush=True)
    return status


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _options(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Time heatseam and its peers in turn. Keep the machine otherwise idle.",
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(NAMES)}")
    add("--skip", action="append", default=[], choices=NAMES, metavar="NAME", help="leave one out")
    add("--repeats", type=int, default=1, metavar="N", help="take the fastest of N turns")
    add("--reuse-peers", action="store_true", help="take a peer's stored timing, if there is one")
    store = CHECKOUT / "build/peer-timings.json"
    add("--store", type=Path, default=store, metavar="FILE", help="default: in build/")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.names if name not in NAMES]:
        parser.error(f"there is no benchmark {unknown[0]}. Choose from {', '.join(NAMES)}.")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1.")
    return options


if __name__ == "__main__":
    raise SystemExit(main())
