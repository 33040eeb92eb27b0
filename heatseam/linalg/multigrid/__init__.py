"""An algebraic multigrid that keeps the unknowns of a cell together."""
