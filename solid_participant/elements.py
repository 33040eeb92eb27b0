"""Moved to `heatseam.fem.elements`."""

from heatseam.fem.elements import lagrange as lagrange
