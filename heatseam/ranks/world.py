"""Importing this module starts MPI and PETSc."""

import zlib
from typing import Any

import petsc4py
from mpi4py import MPI

__all__ = ["MPI", "PETSc", "communicator"]

if not MPI.Is_initialized():
    MPI.Init_thread(MPI.THREAD_FUNNELED)
# Python's handlers stay: PETSc's would make a partner's closed socket a fatal signal.
petsc4py.init(["heatseam", "-no_signal_handler"])

from petsc4py import PETSc  # noqa: E402


def communicator(name: str) -> Any:
    """The ranks of this participant. One `mpiexec` may have started both."""
    return MPI.COMM_WORLD.Split(zlib.crc32(name.encode()) >> 1, MPI.COMM_WORLD.rank)
