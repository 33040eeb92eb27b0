"""Finite elements on scikit-fem's bases, for heat, stress, Taylor-Hood flow and adjoints."""
