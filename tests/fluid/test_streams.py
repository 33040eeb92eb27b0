"""Cases with separate streams that must be refused."""

from pathlib import Path

import pytest

from adapters.errors import InputError
from heatseam.case import load_case

EXCHANGER = Path(__file__).parents[2] / "tutorials/counterflow-exchanger"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"fluid.materials.oel": "water"}, "materials.oel: the mesh has no such region"),
        ({"fluid.materials": {"water": "water"}}, "0 materials"),
        ({"fluid.material": "water"}, "cannot stand beside"),
    ],
)
def test_refusals(overrides, message):
    with pytest.raises(InputError, match=message):
        load_case(EXCHANGER, overrides).fluid_problem()
