"""Gradients and limiters, and the parts of them that a sparse Jacobian leaves out."""
