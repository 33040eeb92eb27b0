"""The fluid's and the solid's problems, built from their keys and checked."""
