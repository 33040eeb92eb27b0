"""What the finite-volume fluid shows of a state."""
