"""Separate streams of different fluids, behind one solver contract."""
