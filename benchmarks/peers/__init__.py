"""The same cases in other programs. Meshing and solving are timed; writing the input is not."""
