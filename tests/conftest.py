import importlib.util
import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def real_precice():
    """The name of the real library's coupler; skips the test where it is missing."""
    if importlib.util.find_spec("precice") is None:
        pytest.skip("pyprecice is not installed, so the real preCICE cannot be run")
    return "precice"


@pytest.fixture(params=["embedded", "precice"])
def coupler(request):
    return request.getfixturevalue("real_precice") if request.param == "precice" else "embedded"
