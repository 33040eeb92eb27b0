"""Steady laminar flow and energy by Taylor-Hood elements: quadratic u and T, linear p."""
