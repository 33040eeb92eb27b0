"""The command line. Each command imports what it needs, so that `--help` is instant."""

import argparse
import io
import json
import os
import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from adapters.errors import InputError, cause_of
from adapters.settings import Coupler
from heatseam.running.joining import join
from heatseam.running.mpiexec import RANKS
from heatseam.running.starting import collect_rarely, single_threaded, started_early
from heatseam.study.arguments import add_study_options

if TYPE_CHECKING:
    from heatseam.case import Case
    from heatseam.running.participant import Build

FAILED, BAD_INPUT = 1, 2


def main(arguments: Sequence[str] | None = None) -> int:
    """Without `arguments`, the process is taken to be heatseam's alone."""
    try:
        options = _parser().parse_args(arguments)
    finally:
        _print("")  # flushes the help
    options.own_process = arguments is None
    if options.command is _exec:  # the script's own errors and signals are its own
        return _exec(options)
    _prepare_process()
    return guarded(lambda: options.command(options))


def participant_main(name: str, build: "Build", arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog=f"python -m {name}_participant",
        description=f"Run the {name} of a case. Start its partner, if any, with the same options.",
    )
    _add_run_options(parser)
    hint = "which of the case's solids, if it has two" if name == "solid" else argparse.SUPPRESS
    parser.add_argument("--name", default=name, help=hint)
    parser.add_argument("--launched", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args(arguments)
    _prepare_process()
    return guarded(lambda: join(options, build, lambda: _load(options), arguments))


def _prepare_process() -> None:
    os.environ.update(single_threaded())
    for name, mode in ("stdin", "r"), ("stdout", "w"), ("stderr", "w"):
        if getattr(sys, name) is None:  # it is closed, and a file of the run would take its place
            setattr(sys, name, Path(os.devnull).open(mode))  # noqa: SIM115
    collect_rarely()


def guarded(command: Callable[[], None]) -> int:
    """The command's exit status. Any error becomes a message."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    endings = [n for n in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) == signal.SIG_DFL]
    for number in endings:
        signal.signal(number, signal.default_int_handler)
    try:
        command()
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("HEATSEAM_DEBUG"):
            raise
        with suppress(OSError):
            print(f"error: {cause_of(error)}", file=sys.stderr, flush=True)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    finally:
        for number in endings:
            signal.signal(number, signal.SIG_DFL)
        with suppress(OSError):
            _print("")
    return 0


def _print(text: str) -> None:
    """A reader that has left, as `head` does, is no error."""
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="heatseam",
        description="Conjugate heat transfer by co-simulation.",
        epilog="Exit status: 0 done, 1 the run failed, 2 bad input.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(command: Callable[[argparse.Namespace], object], text: str) -> argparse.ArgumentParser:
        added = commands.add_parser(command.__name__.lstrip("_"), help=text, description=text)
        added.set_defaults(command=command)
        return added

    _add_run_options(add(_run, "run a case"))
    check = add(_check, "validate a case without running it")
    _add_case_options(check)
    _add_ranks_option(check, required=False)
    check.add_argument("--json", action="store_true", help="print the findings as JSON")
    partition = add(_partition, "cut a case's meshes into parts, once, for runs on MPI ranks")
    _add_case_options(partition)
    _add_ranks_option(partition, required=True)
    hint = "default: parts, beside the case file"
    partition.add_argument("--out", metavar="DIR", type=Path, help=hint)
    init = add(_init, "copy a tutorial, or list them")
    init.add_argument("tutorial", nargs="?", metavar="TUTORIAL")
    init.add_argument("folder", nargs="?", metavar="DIR", type=Path, help="default: ./TUTORIAL")
    _add_case_options(add(_config, "print a case's preCICE configuration"))
    report = add(_report, "write a results folder's report.html again")
    report.add_argument("folder", metavar="DIR", type=Path)
    report.add_argument(
        "--picture", metavar="PNG", type=Path, help="also save the temperatures as one picture"
    )
    add_study_options(add(_study, "measure rates, work or error bars in a series of runs"))
    script = add(_exec, "run a pyprecice script on the embedded coupler")
    script.add_argument("script", metavar="SCRIPT", type=Path)
    script.add_argument("arguments", metavar="ARGS", nargs=argparse.REMAINDER).required = False
    return parser


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:  # type: ignore[override]
        from importlib.metadata import version

        _print(f"heatseam {version('heatseam')}\n")
        parser.exit()


def _add_case_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE", help="a YAML file, or a folder with case.yaml")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key of the case, as in time.end=50; may be repeated",
    )


def _add_run_options(parser: argparse.ArgumentParser) -> None:
    _add_case_options(parser)
    parser.add_argument(
        "--out", metavar="DIR", type=Path, help="default: results, beside the case file"
    )
    parser.add_argument(
        "--coupler",
        choices=get_args(Coupler),
        default="auto",
        help="auto takes the real preCICE if pyprecice imports",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace earlier results")
    parser.add_argument(
        "--resume",
        action="store_true",
        help="continue an interrupted run, or a finished one to a later time.end",
    )
    _add_ranks_option(parser, required=False)
    parser.add_argument(
        "--parts", metavar="DIR", type=Path, help="run on the parts that `heatseam partition` made"
    )


def _add_ranks_option(parser: argparse.ArgumentParser, required: bool) -> None:
    parser.add_argument(
        "--ranks",
        metavar="N",
        required=required,
        help="MPI ranks: the fluid's, or by name, as in fluid=8,solid=2",
    )


def _load(options: argparse.Namespace) -> "Case":
    from heatseam.case import load_case, parse_override

    return load_case(options.case, dict(map(parse_override, options.set)))


def _run(options: argparse.Namespace) -> None:
    ranks = options.ranks or os.environ.get(RANKS)
    with started_early(Path(options.case), wanted=not (ranks or options.parts)) as early:
        from adapters.coupler import put_off_mpi
        from heatseam.running.launcher import launch

        if options.own_process:
            put_off_mpi()
        case, how = _load(options), (options.coupler, options.overwrite, True, options.resume)
        spent = time.process_time() * options.own_process
        launch(case, options.out, *how, early, spent, ranks, options.parts)


def _partition(options: argparse.Namespace) -> None:
    import shlex

    from heatseam.running.parallel.partitioning import partition_case
    from heatseam.running.parallel.request import ranks_of

    case = _load(options)
    case.ranks = ranks_of(case, options.ranks)
    folder = (options.out or case.path.parent / "parts").expanduser()
    for line in partition_case(case, folder):
        _print(f"{line}\n")
    _print(f"Run on them with --parts {shlex.quote(str(folder))}\n")


def _check(options: argparse.Namespace) -> None:
    from heatseam.output.terminal.text import findings_text
    from heatseam.running.parallel.request import ranks_of
    from heatseam.running.plan import findings_of

    case = _load(options)
    case.ranks = ranks_of(case, options.ranks)
    findings = findings_of(case)
    text = json.dumps(findings, indent=2) if options.json else findings_text(case, findings)
    _print(f"{text}\n")


def _init(options: argparse.Namespace) -> None:
    import shlex

    from heatseam.examples import copy_tutorial, tutorials

    if options.tutorial is None:
        _print("".join(f"{name}\n" for name in tutorials()))
        return
    folder = copy_tutorial(options.tutorial, options.folder)
    _print(f"Copied to {folder}. Run it with: heatseam run {shlex.quote(str(folder))}\n")


def _config(options: argparse.Namespace) -> None:
    from heatseam.running.plan import configuration, dirichlet_side

    case = _load(options)
    if case.configuration:
        _print(case.configuration.path.read_text(encoding="utf-8", errors="replace"))
        return
    if not case.coupled:
        raise InputError(
            f"{case.path} has only a {next(iter(case.sides))}, so nothing is coupled. "
            "Give a case with both a fluid and a solid."
        )
    _print(configuration(case, dirichlet_side(case)))


def _report(options: argparse.Namespace) -> None:
    from heatseam.report.page import rebuild

    for path in rebuild(options.folder, options.picture):
        _print(f"Wrote {path}\n")


def _study(options: argparse.Namespace) -> None:
    from adapters.coupler import put_off_mpi
    from heatseam.study.bench import run_study

    if options.own_process:
        put_off_mpi()
    run_study(options)


def _exec(options: argparse.Namespace) -> int:
    from adapters.embedded.script import run_script

    return run_script(options.script, options.arguments)
