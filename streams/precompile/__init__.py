"""Compiling kernels ahead of time, by running on samples all that uses them."""
