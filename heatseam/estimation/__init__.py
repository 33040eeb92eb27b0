"""Goal-oriented error estimates: adjoints, the parts of the error, and refinement."""
