"""The released name of `heatseam.estimation`."""
