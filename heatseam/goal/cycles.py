"""Moved to `heatseam.estimation.cycles`."""

from heatseam.estimation.cycles import Cycles as Cycles
