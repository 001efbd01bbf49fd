"""Pure computing: sketches and solvers over NumPy arrays."""
