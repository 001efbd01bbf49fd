"""Minimum cuts, exact and by random contraction, and the clustering that is built on them."""
