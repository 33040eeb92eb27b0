"""Timings of heatseam beside OpenFOAM and CalculiX: python -m benchmarks"""
