"""What a run tells the person who waits for it, through the logger `adapters.progress`."""

import logging

log = logging.getLogger(__name__)


def tell(text: str) -> None:
    """A line that stays, such as the cause of a retry."""
    log.info("%s", text)


def residual(solver: str, size: float) -> None:
    """The newest error of a nonlinear solve, over the sizes of its unknowns."""
    log.debug("%s residual %.1e", solver, size)
