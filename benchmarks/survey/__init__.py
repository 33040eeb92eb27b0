"""Ordinary conjugate cases, drawn at random and judged against textbook correlations."""
