"""Moved to `heatseam.fem.interface_terms`."""

from heatseam.fem.interface_terms import same_operator as same_operator
