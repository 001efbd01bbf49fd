"""One graph spread over shards: which rows go to each, and how their answers add up."""
