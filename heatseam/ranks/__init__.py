"""Solving on MPI ranks. Only `world` and the modules that import it need mpi4py and PETSc."""
