"""Every public name of release 0.1.0 still imports, and takes the arguments that it took."""

import inspect
import pkgutil
from pathlib import Path

import pytest

LINES = Path(__file__).with_name("released-names.txt").read_text().splitlines()
RELEASED = {name: parameters for name, *parameters in map(str.split, LINES)}


def refusal(value, parameters):
    """Why a call that the release took would now fail, if it would."""
    positional = parameters[: parameters.index("*")] if "*" in parameters else parameters
    signature = inspect.signature(value)
    if list(signature.parameters)[: len(positional)] != positional:
        return f"took ({', '.join(parameters)}), and now takes {signature}"
    try:
        signature.bind(*positional, **dict.fromkeys(parameters[len(positional) + 1 :]))
    except TypeError as error:
        return str(error)
    return None


@pytest.mark.parametrize("module", sorted({name.partition(":")[0] for name in RELEASED}))
def test_released_names_import_and_take_their_arguments(module):
    names = [name for name in RELEASED if name.partition(":")[0] == module]
    values = {name: pkgutil.resolve_name(name) for name in names}
    refusals = {name: refusal(values[name], RELEASED[name]) for name in names if RELEASED[name]}
    assert {name: why for name, why in refusals.items() if why} == {}


def test_a_changed_signature_is_noticed():
    assert refusal(lambda a, b, c=1, *, d=2: None, ["a", "b", "*", "d"]) is None
    assert refusal(lambda b, a: None, ["a", "b"])
    assert refusal(lambda a, b: None, ["a"])
    assert refusal(lambda a: None, ["a", "*", "d"])
