"""Solvers that prove: mixed-integer and constraint models generated from the net."""
