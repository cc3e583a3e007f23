"""The checks that every net passes, with one module for each kind of element or constraint."""
