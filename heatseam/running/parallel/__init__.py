"""Before ranks start: how many were asked for, and the parts of their meshes."""
