"""TRIÈST-IMPR: a reservoir of edges, and the triangles counted as each new edge arrives."""
