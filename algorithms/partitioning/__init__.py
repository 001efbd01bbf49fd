"""Splitting a graph into k parts with few edges between them."""
