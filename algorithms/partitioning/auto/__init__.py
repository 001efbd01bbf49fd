"""The method `auto`: many starts, refined and combined, and kept up as the graph changes."""
