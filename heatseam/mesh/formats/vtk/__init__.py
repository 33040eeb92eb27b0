"""VTK's cell types and data arrays, which several formats share."""
