"""Conjugate heat transfer by co-simulation."""
