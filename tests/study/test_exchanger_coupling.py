"""A thin wall between two streams, whose heat travels far along the interface."""

import pytest

import heatseam
from heatseam.case import load_case
from heatseam.running.prediction import Prediction
from tests.runs.cases import TUTORIALS

EXCHANGER = TUTORIALS / "counterflow-exchanger"


def test_the_wall_does_not_take_the_temperature():
    """It would answer a difference between its sides with its whole conductance."""
    prediction = Prediction(load_case(EXCHANGER))
    assert prediction.worst("solid", robin=True) > 50
    assert prediction.best_side == "fluid"


@pytest.mark.validation
@pytest.mark.parametrize(("share", "sweeps", "effectiveness"), [(1, 20, 0.77), (1 / 7, 40, 1.0)])
def test_a_long_exchanger_converges(tmp_path, share, sweeps, effectiveness):
    """A seventh of the flow makes NTU about 10, and the oil leaves as cold as the water comes."""
    flows = {"oil-in": 1e-3 * share, "water-in": 1.5e-3 * share}
    changes = {f"fluid.boundaries.{name}.mass-flow": flow for name, flow in flows.items()}
    summary = heatseam.run(EXCHANGER, out=tmp_path, overrides=changes).summary
    oil, water = (summary["streams"][name]["heat-duty"] for name in ("oil", "water"))
    assert summary["stage-solves"]["fluid"] <= sweeps
    assert water == pytest.approx(-oil, rel=1e-3)
    assert water / (flows["oil-in"] * 2000 * 75) == pytest.approx(effectiveness, abs=0.01)
