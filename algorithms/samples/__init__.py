"""Seeded sample data, for demos and benchmarks."""
