"""The finite-element solid."""
