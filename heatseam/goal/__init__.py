"""Goal-oriented error estimates: weak forms on triangles, their adjoints, and refinement."""
