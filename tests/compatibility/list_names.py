"""Write released-names.txt: run it with a checkout of a release first on the Python path.

A line is `module`, `module:name` or `module:Class.member`, then the parameters of a callable.
"""

import inspect
import pkgutil
from importlib import import_module
from pathlib import Path

PACKAGES = "adapters heatseam fluid_participant solid_participant openfoam_participant"
# Beside every `__all__` and all that the modules of `adapters` define, the manual gives these.
DOCUMENTED = """
    heatseam.case.schema heatseam.goal heatseam.inputs heatseam.mesh heatseam.output
    heatseam.problems heatseam.report heatseam.running heatseam.study heatseam.cli:main
    heatseam.output.results:Results openfoam_participant
    fluid_participant.solver:FluidSolver fluid_participant.taylor_hood
    solid_participant.solver:SolidSolver solid_participant.estimation solid_participant.stress
"""
WITH_MEMBERS = "Results", "Participant", "Solver", "Interface", "Trace", "Case"


def public_names():
    yield from DOCUMENTED.split()
    for package in map(import_module, PACKAGES.split()):
        inner = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for name in [package.__name__, *(m.name for m in inner if "__main__" not in m.name)]:
            module = import_module(name)
            yield from (f"{name}:{item}" for item in getattr(module, "__all__", ()))
            if package.__name__ == "adapters":
                yield name
                for item, value in vars(module).items():
                    if item[0] != "_" and getattr(value, "__module__", None) == name:
                        yield f"{name}:{item}"


def parameters(value):
    """Their names; `*` stands before those that are given by keyword only."""
    try:
        found = list(inspect.signature(value).parameters.values())
    except (TypeError, ValueError):
        return []
    plain = [p.name for p in found if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    keywords = [p.name for p in found if p.kind is p.KEYWORD_ONLY]
    return plain + ["*", *keywords] * bool(keywords)


def lines():
    for name in sorted(set(public_names())):
        value = pkgutil.resolve_name(name)
        yield " ".join([name, *parameters(value)])
        if name.rpartition(":")[2] in WITH_MEMBERS:
            for member, method in vars(value).items():
                if member[0] != "_":
                    yield " ".join([f"{name}.{member}", *parameters(method)])


if __name__ == "__main__":
    Path(__file__).with_name("released-names.txt").write_text("\n".join(lines()) + "\n")
