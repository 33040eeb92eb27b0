"""Linear solves with the fluid's Jacobian."""
