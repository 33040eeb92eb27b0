"""VTK's files: a .vtu, its cells, and the pieces that ranks write."""
