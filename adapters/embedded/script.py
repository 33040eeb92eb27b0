"""Run an unmodified pyprecice script on the embedded coupler."""

import contextlib
import os
import runpy
import sys
import traceback
from collections.abc import Iterator, Sequence
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path

from adapters.embedded.participant import Participant, get_version_information
from adapters.errors import InputError, RunError

PYPRECICE_VERSION = "3.4.0"


def run_script(path: str | os.PathLike[str], args: Sequence[str] = ()) -> int:
    """Run the script as `python PATH ARGS` would, and return its exit status."""
    script = Path(path)
    if not script.is_file():
        print(f"error: There is no script {script}. Give a Python file.", file=sys.stderr)
        return 2
    try:
        with _script_environment(script, args):
            runpy.run_path(str(script.absolute()), run_name="__main__")
    except SystemExit as request:
        if request.code is None or isinstance(request.code, int):
            return request.code or 0
        print(request.code, file=sys.stderr)
        return 1
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except Exception:  # the script's own fault, for which its author wants the traceback
        traceback.print_exc()
        return 1
    return 0


@contextlib.contextmanager
def _script_environment(script: Path, args: Sequence[str]) -> Iterator[None]:
    precice = module_from_spec(ModuleSpec("precice", None))
    vars(precice).update(
        Participant=Participant,
        get_version_information=get_version_information,
        __version__=PYPRECICE_VERSION,
    )
    argv, path, real = sys.argv, sys.path[:], sys.modules.get("precice")
    sys.argv = [str(script), *args]
    sys.path.insert(0, str(script.resolve().parent))
    sys.modules["precice"] = precice
    try:
        yield
    finally:
        sys.argv, sys.path[:] = argv, path
        sys.modules.pop("precice", None)
        if real is not None:
            sys.modules["precice"] = real
