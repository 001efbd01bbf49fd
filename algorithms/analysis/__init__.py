"""What a whole graph looks like: its structure, communities, central vertices and spectrum."""
