"""Triangle counts of a graph that arrives as a stream of additions and deletions."""
