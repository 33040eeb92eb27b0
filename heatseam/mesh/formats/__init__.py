"""Readers of mesh files. Each gives a `RawMesh`."""
