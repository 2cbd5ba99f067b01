"""Compiling with numba, and the compiled loops that belong to no one model."""
