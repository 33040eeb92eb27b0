"""CGNS files: their tree of nodes, and the mesh in it."""
