"""Turbulence models. Each owns its unknowns, their scales and its wall treatment."""
