"""From a case file to the solvers' plain data."""

from heatseam.case.checks import check_case
from heatseam.case.loading import load_case
from heatseam.case.model import Case, OutputSettings
from heatseam.case.overrides import parse_override

__all__ = ["Case", "OutputSettings", "check_case", "load_case", "parse_override"]
