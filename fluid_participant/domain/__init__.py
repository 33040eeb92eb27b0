"""A problem on its mesh: boundary data, properties, and the layout of the unknowns."""
