"""The solid on MPI ranks, with PETSc. Only ranks import the modules here."""
