"""The released name of `solid_participant.mechanics`."""
