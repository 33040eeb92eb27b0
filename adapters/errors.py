"""Errors meant for the user. Each message gives the fact, its cause and a remedy."""


class InputError(ValueError):
    """The input is wrong, and nothing has been solved. Exit status 2."""


class RunError(RuntimeError):
    """The run cannot go on. Exit status 1."""


class SolveFailed(RunError):
    """One implicit solve failed; a shorter step may succeed. Names the place and the cause."""


class PartnerStopped(RunError):
    """The other participant ended the run, so the cause lies with it."""


def cause_of(error: BaseException) -> str:
    """What to tell the user, also of an error that was not written for them."""
    if isinstance(error, InputError | RunError):
        return str(error)
    if isinstance(error, KeyboardInterrupt):
        return "The run was interrupted."
    if isinstance(error, MemoryError):
        return "The memory ran out. Use a coarser mesh."
    if isinstance(error, OSError):
        return f"The system refused an operation: {error}. Check permissions and free space."
    return f"Unexpected {type(error).__name__}: {error}"
