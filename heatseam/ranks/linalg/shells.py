"""Python functions as PETSc's matrices and preconditioners."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from adapters.arrays import Array
from heatseam.ranks.world import PETSc


@dataclass(frozen=True)
class Shell:
    """`action(x, y)` fills y from x. It sees this rank's entries in the `shape`."""

    action: Callable[[Array, Array], None]
    shape: tuple[int, int]

    def mult(self, _: object, x: Any, y: Any) -> None:
        self.action(x.array_r.reshape(self.shape), y.array_w.reshape(self.shape))

    apply = mult


def shell_matrix(comm: Any, size: int, shell: Shell) -> Any:
    """`size` counts this rank's rows."""
    matrix = PETSc.Mat().createPython([(size, PETSc.DECIDE)] * 2, shell, comm)
    matrix.setUp()
    return matrix


@contextmanager
def unwrapped() -> Iterator[None]:
    """A shell's own error, such as a lack of memory, says more than PETSc's code for it."""
    try:
        yield
    except PETSc.Error as error:
        raise (error.__cause__ or error.__context__ or error) from None
