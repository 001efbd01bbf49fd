"""The LSH index: the sets that it holds, their buckets, and the searches over them."""
