"""The finite-volume fluid."""
