"""Moved to `heatseam.estimation.table`."""

from heatseam.estimation.table import Table as Table
