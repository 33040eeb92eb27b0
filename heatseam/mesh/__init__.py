"""Meshes: the one in-memory form, grids, and files."""
