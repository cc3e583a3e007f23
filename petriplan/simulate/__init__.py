"""Numba kernels that turn decisions into a timed plan."""
