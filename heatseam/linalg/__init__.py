"""Solvers of sparse linear systems whose entries are small dense blocks."""
