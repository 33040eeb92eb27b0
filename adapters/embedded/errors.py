"""The embedded coupler's refusals."""

from adapters.errors import InputError

USE_REAL_LIBRARY = "Use the real preCICE library (pyprecice) for it"


class ConfigurationError(InputError, RuntimeError):
    """A refused configuration. Also a RuntimeError, which is what pyprecice scripts expect."""
