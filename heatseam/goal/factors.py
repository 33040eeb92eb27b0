"""Moved to `heatseam.fem.factors`."""

from heatseam.fem.factors import Factors as Factors
