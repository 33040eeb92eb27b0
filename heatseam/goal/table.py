"""Moved to `heatseam.estimation.table`."""

from heatseam.estimation.table import Table as Table
from heatseam.estimation.table import goal_rows as goal_rows
