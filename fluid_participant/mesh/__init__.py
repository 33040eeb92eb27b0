"""Cells and faces, as the finite volumes see them."""
