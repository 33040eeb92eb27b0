"""Errors meant for the user. Each message gives the fact, its cause and a remedy."""


class InputError(ValueError):
    """The input is wrong, and nothing has been solved. Exit status 2."""


class RunError(RuntimeError):
    """The run cannot go on. Exit status 1."""


class SolveFailed(RunError):
    """One implicit solve failed; a shorter step may succeed. Names the place and the cause."""


class PartnerStopped(RunError):
    """The other participant ended the run, so the cause lies with it."""
