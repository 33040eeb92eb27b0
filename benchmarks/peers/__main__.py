"""Try other settings of a row's peer: python -m benchmarks.peers ROW [KEY=VALUE ...]"""

import argparse
import ast
from dataclasses import replace

from adapters.errors import RunError
from benchmarks.comparison import run_peer
from benchmarks.rows import ROWS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
    parser.add_argument("row", choices=ROWS)
    parser.add_argument("changes", nargs="*", metavar="KEY=VALUE", help="as in step=2.5 outer=20")
    options = parser.parse_args()
    row, pairs = ROWS[options.row], (change.partition("=") for change in options.changes)
    try:
        peer = replace(row.peer, **{key: ast.literal_eval(value) for key, _, value in pairs})
    except (SyntaxError, TypeError, ValueError) as error:
        parser.error(f"{error}. Give numbers for the settings of {row.peer}.")
    try:
        outcome = run_peer(peer)
    except (RunError, FileNotFoundError) as error:
        raise SystemExit(f"error: {error}") from None
    print(peer)
    print(", ".join(f"{name} {value:.3f} K" for name, value in outcome.figures.items()))
    print(f"error {row.reference.shown(outcome)}{row.reference.unit}")
    print(f"{outcome.cost.cpu:.2f} s of CPU, {outcome.cost.wall:.2f} s of wall time")


if __name__ == "__main__":
    main()
