"""Predictions of the coupling's rate, and the experiments of `heatseam study`."""
