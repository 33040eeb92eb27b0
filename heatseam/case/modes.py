"""Which way of solving a case's keys select."""

from heatseam.case.schema.root import CaseKeys


def is_taylor_hood(keys: CaseKeys) -> bool:
    return keys.fluid is not None and keys.fluid.method == "taylor-hood"


def runs_in_cycles(keys: CaseKeys) -> bool:
    """Whether the run is a series of solves, each with an error estimate."""
    return keys.goal is not None or (is_taylor_hood(keys) and keys.solid is not None)


def passes_gradient(keys: CaseKeys) -> bool:
    return keys.coupling is not None and keys.coupling.flux == "gradient"


def solid_takes_temperature(keys: CaseKeys) -> bool:
    """What `coupling.dirichlet: auto` means where the solid's flux is the subject."""
    return is_taylor_hood(keys) or passes_gradient(keys)
