"""Nonlinear heat conduction: its equations, their solution, and what it shows of a state."""
