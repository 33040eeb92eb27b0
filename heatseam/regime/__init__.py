"""A case's dimensionless numbers, and warnings where its models or meshes do not suit them."""
