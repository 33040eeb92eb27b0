"""Solving a stage: Anderson's and Newton's methods, and pseudo-time continuation."""
