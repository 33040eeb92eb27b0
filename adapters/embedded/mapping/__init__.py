"""Mappings of data between meshes."""
