"""The fluid's linear algebra on ranks: PETSc's GMRES, and its multigrid cycle over our levels."""
