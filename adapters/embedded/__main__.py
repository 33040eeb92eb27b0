"""python -m adapters.embedded SCRIPT [ARGS]"""

import sys

from adapters.embedded.script import run_script

USAGE = """usage: python -m adapters.embedded SCRIPT [ARGS]

Run a Python script with `import precice` served by the embedded coupler."""


def main(arguments: list[str]) -> int:
    if not arguments:
        print(USAGE, file=sys.stderr)
        return 2
    if arguments[0] in ("-h", "--help"):
        print(USAGE)
        return 0
    try:
        return run_script(arguments[0], arguments[1:])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
