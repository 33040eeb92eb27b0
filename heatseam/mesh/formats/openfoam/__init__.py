"""OpenFOAM's polyMesh."""
