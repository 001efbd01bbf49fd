"""The graph that solvers take, the store that a stream keeps it in, and its spectrum."""
