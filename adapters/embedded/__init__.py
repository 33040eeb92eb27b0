"""The coupler for machines without libprecice: pyprecice's API for two serial participants."""

from adapters.embedded.errors import ConfigurationError
from adapters.embedded.participant import Participant, get_version_information

__all__ = ["ConfigurationError", "Participant", "get_version_information"]
